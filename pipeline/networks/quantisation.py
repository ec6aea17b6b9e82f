"""8-bit arithmetic for the wide convolutions, which are most of the networks' cost."""

import platform
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.networks.graphs import by_channel, constant, like, ops
from pipeline.networks.models import Floats

RANGES = Path(__file__).with_name("ranges.npz")  # `make calibration` chooses the convolutions and measures these
# Without VNNI, a processor adds the products of two neighbouring channels in 16 bits. While their weights add up to no
# more than this, that cannot overflow, so the sums are the same with VNNI and without.
PAIR_LEVELS, INPUT_LEVELS = 126, 255
# How far a narrow channel's range is widened towards the widest, which makes its weights finer.
EVENING = {"recogniser": 0.2, "detector": 0.35}


def is_faster_here() -> bool:
    """It is measured on x86 alone."""
    return platform.machine().lower() in ("x86_64", "amd64")


def quantised(model: Any, name: str) -> Any:
    with np.load(RANGES) as measured:
        for node in model.get_ordered_ops():
            if (key := f"{name} {node.get_friendly_name()}") in measured:
                job = name.rpartition("-")[2]
                node.output(0).replace(_in_bytes(node, job, *measured[key].astype(np.float32)).output(0))
    return model


def _in_bytes(node: Any, job: str, low: Floats, high: Floats, mean: Floats) -> Any:
    """Each input channel is mapped to 256 levels by its own range, and the weights and a bias undo that."""
    weights = constant(node)
    reach = (high - low) * np.abs(weights).max(axis=(0, 2, 3)) + 1e-9
    widening = np.minimum((reach.max() / reach) ** EVENING[job], 8)
    low, high, least = low * widening - 1e-4, high * widening + 1e-4, 0
    if weights[0, 0].size > 1:  # the padding's 0 must stay 0
        high = np.maximum(high, -low)
        low, least = high * np.float32(-128 / 127), -128
    step = (high - low) / INPUT_LEVELS
    scaled = weights * by_channel(step)
    # A recogniser's convolutions are all 1 x 1, so it is known which weights are paired. Elsewhere any two may be.
    pairs = np.hstack([scaled, scaled[:, ::2] + scaled[:, 1::2]]) if job == "recogniser" else 2 * scaled
    unit = np.abs(pairs).max(axis=(1, 2, 3), keepdims=True) / PAIR_LEVELS + 1e-20
    levels = np.rint(scaled / unit)
    # So that rounding leaves the mean output as it was.
    bias = (weights * by_channel(mean) - levels * unit * by_channel((mean - low) / step + least)).sum(axis=(1, 2, 3))
    kernel = ops.multiply(ops.convert(ops.constant(levels.astype(np.int8)), np.float32), unit)
    return ops.add(like(node, _rounded(node.input_value(0), low, high, least), kernel), by_channel(bias))


def _rounded(features: Any, low: Floats, high: Floats, least: int) -> Any:
    """As early as it can be: joining and enlarging then move a quarter of the bytes."""
    source = features.get_node()
    if source.get_type_name() == "Concat":
        ends = np.cumsum([part.get_partial_shape()[1].get_length() for part in source.input_values()])[:-1]
        parts = zip(source.input_values(), np.split(low, ends), np.split(high, ends), strict=True)
        return ops.concat([_rounded(*part, least) for part in parts], 1)
    if source.get_type_name() == "Interpolate":
        source.input(0).replace_source_output(_rounded(source.input_value(0), low, high, least).output(0))
        source.validate_and_infer_types()
        return source
    limits = (ops.constant(by_channel(each)) for each in (low, high, least, least + INPUT_LEVELS))
    return ops.fake_quantize(features, *limits, INPUT_LEVELS + 1)
