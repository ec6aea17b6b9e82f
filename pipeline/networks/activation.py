"""A cheaper curve in place of GELU, which takes a sixth of a network's time.

The curve is a hard-swish between two leaky ReLUs, all of which run inside the convolution before them. One such curve
cannot follow GELU everywhere. But a channel's values lie in a narrow range, so each channel has a curve of its own.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pipeline.networks.graphs import by_channel, constant, like, next_node, ops
from pipeline.networks.models import Floats

CURVES = Path(__file__).with_name("activations.npz")  # `make calibration` fits these


class Curve(NamedTuple):
    """Its steps, in order. Each has a value for each channel."""

    scale: Floats
    first_shift: Floats
    first_slope: Floats  # below zero
    middle_shift: Floats  # the hard-swish follows this
    last_shift: Floats
    last_slope: Floats
    out_scale: Floats
    out_shift: Floats


class Gelu(NamedTuple):
    source: Any
    result: Any
    convolution: Any  # the next one


def gelus(network: Any) -> list[Gelu]:
    """Those that a 1 x 1 convolution follows, perhaps after a mean. The files spell x * (1 + erf(x / sqrt(2))) / 2."""
    found = []
    for erf in (node for node in network.get_ordered_ops() if node.get_type_name() == "Erf"):
        result = next_node(next_node(next_node(erf)))
        after = next_node(result)
        convolution = next_node(after) if after.get_type_name() == "AvgPool" else after
        if constant(convolution)[0, 0].size == 1:
            found.append(Gelu(erf.input_value(0).get_node().input_value(0), result, convolution))
    return found


def with_cheap_gelu(network: Any, name: str) -> Any:
    """A curve's last scale and shift go into the next convolution."""
    with np.load(CURVES) as fitted:
        for number, (source, result, convolution) in enumerate(gelus(network)):
            if (key := f"{name} {number}") not in fitted:
                continue
            curve, weights = Curve(*map(by_channel, fitted[key])), constant(convolution)
            bent = ops.prelu(ops.add(ops.multiply(source, curve.scale), curve.first_shift), curve.first_slope)
            bent = ops.hswish(ops.add(bent, curve.middle_shift))
            if (curve.last_slope != 1).any():
                bent = ops.prelu(ops.add(bent, curve.last_shift), curve.last_slope)
            result.output(0).replace(bent.output(0))
            scaled = like(convolution, convolution.input_value(0), weights * curve.out_scale)
            bias = by_channel((weights * curve.out_shift).sum(axis=(1, 2, 3)))
            convolution.output(0).replace(ops.add(scaled, bias).output(0))
            scaled.set_friendly_name(convolution.get_friendly_name())
    return network
