"""Fitting the curves that stand in for GELU, each to the values that its channel takes."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import leastsq
from scipy.special import ndtr

from pipeline.networks.activation import Curve
from pipeline.networks.models import Floats

REACH, BINS_A_UNIT = 12, 8
INPUTS = np.linspace(-REACH, REACH, 2 * REACH * BINS_A_UNIT + 1)
SAMPLES = 300  # of a channel's values in one picture
UNSEEN = 2e-4  # the weight of values that a channel never took, so that its curve stays near GELU there too
CLOSE_ENOUGH = 0.006  # a layer whose root mean square error is below this does without the second leaky ReLU
# Where each search starts: the curves that are nearest to GELU from -4 to 4.
WITH_ONE_BEND = (1.92, 2.3, 0.3, -2.36, 0.52, 0.01)
WITH_TWO_BENDS = (2.19, 2.15, 0.38, -2.05, -3.06, 0.89, 0.47, 1.27)


def histograms(outputs: Iterable[Sequence[Floats]]) -> list[np.ndarray]:
    """For each layer, how often each channel is near each of INPUTS. `outputs` has all layers for each picture."""
    totals: dict[int, np.ndarray] = {}
    for layers in outputs:
        for number, layer in enumerate(layers):
            values = layer.reshape(layer.shape[1], -1)
            bins = np.rint((values[:, :: values.shape[1] // SAMPLES | 1].clip(-REACH, REACH) + REACH) * BINS_A_UNIT)
            places = bins.astype(int) + len(INPUTS) * np.arange(len(bins))[:, None]
            counts = np.bincount(places.ravel(), minlength=len(bins) * len(INPUTS)).reshape(len(bins), -1)
            totals[number] = totals.get(number, 0) + counts
    return list(totals.values())


def fitted(histogram: np.ndarray) -> Floats:
    """A layer's curves, as the rows of a `Curve`."""
    seen = gaussian_filter1d(histogram / histogram.sum(axis=1, keepdims=True), 1, axis=1)
    prior = np.exp(-np.abs(INPUTS) / 1.5)
    weights = np.sqrt(seen + UNSEEN * prior / prior.sum())
    for start in (WITH_ONE_BEND, WITH_TWO_BENDS):
        found = [leastsq(_errors, start, (each,), ftol=1e-3, maxfev=300, full_output=True)[0] for each in weights]
        if np.mean([np.square(_errors(*each)).sum() for each in zip(found, weights, strict=True)]) < CLOSE_ENOUGH**2:
            break
    return np.array([_curve(each) for each in found], np.float32).T


def along(curve: Curve, inputs: np.ndarray) -> np.ndarray:
    bent = _leaky(inputs * curve.scale + curve.first_shift, curve.first_slope) + curve.middle_shift
    bent = _leaky(bent * (bent / 6 + 0.5).clip(0, 1) + curve.last_shift, curve.last_slope)
    return bent * curve.out_scale + curve.out_shift


def _errors(steps: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (along(_curve(steps), INPUTS) - INPUTS * ndtr(INPUTS)) * weights


def _curve(steps: np.ndarray) -> Curve:
    no_second_bend = (0, 1) if len(steps) == len(WITH_ONE_BEND) else ()
    return Curve._make([*steps[:4], *no_second_bend, *steps[4:]])


def _leaky(values: np.ndarray, slope: Floats) -> np.ndarray:
    return np.where(values > 0, values, values * slope)
