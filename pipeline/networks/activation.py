"""A cheaper stand-in for GELU, which takes a sixth of the tiny recogniser's time."""

from typing import Any

import numpy as np

from pipeline.networks.graphs import ops

# Hard-swish between two leaky ReLUs, all of which run inside the convolution before them. Fitted to GELU by least
# squares: from -4 to 4 it is within 0.05, and beyond that within 3%.
BEFORE, AFTER = (0.9816, 0.3808), (-3.0591, 0.8936)  # a shift, and the slope below zero
INTO, OUT_OF = (2.1898, -2.0467), (0.4715, 1.2732)  # a scale and a shift


def with_cheap_gelu(network: Any) -> Any:
    """Its file spells GELU as x * (1 + erf(x / sqrt(2))) * 0.5."""
    for erf in (node for node in network.get_ordered_ops() if node.get_type_name() == "Erf"):
        last = erf
        for _ in range(3):
            last = next(iter(last.output(0).get_target_inputs())).get_node()
        last.output(0).replace(gelu(erf.input_value(0).get_node().input_value(0)).output(0))
    return network


def gelu(features: Any) -> Any:
    return _linear(_leaky(ops.hswish(_linear(_leaky(features, *BEFORE), *INTO)), *AFTER), *OUT_OF)


def _leaky(features: Any, shift: float, slope: float) -> Any:
    return ops.prelu(ops.add(features, np.float32(shift)), np.array([slope], np.float32))


def _linear(features: Any, scale: float, shift: float) -> Any:
    return ops.add(ops.multiply(features, np.float32(scale)), np.float32(shift))
