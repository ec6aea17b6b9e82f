"""8-bit arithmetic for the recognisers' wide 1 x 1 convolutions, which are most of its cost."""

import platform
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.networks.graphs import constant, ops

RANGES = Path(__file__).with_name("ranges.npz")  # `make calibration` measures them
LEAST_CHANNELS = 96
# Without VNNI, a processor adds pairs of products in 16 bits. With weights of 7 bits that cannot overflow, so
# the sums are the same with VNNI and without.
WEIGHT_LEVELS, INPUT_LEVELS = 63, 255
EVENING = 0.35  # how far a narrow channel's range is widened towards the widest, which makes its weights finer


def is_faster_here() -> bool:
    """It is measured on x86 alone."""
    return platform.machine().lower() in ("x86_64", "amd64")


def wide_convolutions(model: Any) -> Iterator[Any]:
    """Not those that narrow by more than half: they squeeze and excite on one pixel, which costs nothing."""
    for node in model.get_ordered_ops():
        if node.get_type_name() == "Convolution" and node.get_friendly_name().startswith("Conv."):
            fewer, more = sorted(list(node.get_input_shape(1))[:2])
            if list(node.get_input_shape(1))[2:] == [1, 1] and fewer >= LEAST_CHANNELS and more <= 2 * fewer:
                yield node


def quantised(model: Any, size: str) -> Any:
    with np.load(RANGES) as measured:
        for node in list(wide_convolutions(model)):
            low, high, mean = measured[f"{size} {node.get_friendly_name()}"].astype(np.float32)
            node.output(0).replace(_in_bytes(node, low, high, mean).output(0))
    return model


def _in_bytes(node: Any, low: NDArray[np.float32], high: NDArray[np.float32], mean: NDArray[np.float32]) -> Any:
    """Each input channel is mapped to 0..255 by its own range, and the weights and a bias undo that."""
    weights = constant(node)[..., 0, 0]
    reach = (high - low) * np.abs(weights).max(axis=0) + 1e-9
    widening = np.minimum((reach.max() / reach) ** EVENING, 8)
    low, high = low * widening - 1e-4, high * widening + 1e-4
    step = (high - low) / INPUT_LEVELS
    scaled = weights * step
    unit = np.abs(scaled).max(axis=1, keepdims=True) / WEIGHT_LEVELS + 1e-20
    levels = np.rint(scaled / unit)
    bias = weights @ mean - (levels * unit) @ ((mean - low) / step)  # so that rounding leaves the mean output as it was

    def along(values: np.ndarray) -> NDArray[np.float32]:
        return np.asarray(values, np.float32).reshape(1, -1, 1, 1)

    limits = map(ops.constant, (along(low), along(high), along(np.array(0)), along(np.array(INPUT_LEVELS))))
    inputs = ops.fake_quantize(node.input_value(0), *limits, INPUT_LEVELS + 1)
    kernel = ops.convert(ops.constant(levels.astype(np.int8)[..., None, None]), np.float32)
    kernel = ops.multiply(kernel, unit.astype(np.float32)[..., None, None])
    return ops.add(ops.convolution(inputs, kernel, [1, 1], [0, 0], [0, 0], [1, 1]), along(bias))
