"""Changes to the networks' graphs that make them cheaper, and leave their results as they were."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.networks.runtime import openvino

ops = openvino.opset13


def with_cheap_enlarging(detector: Any) -> Any:
    """The detector without its closing sigmoid. It ends by doubling its map twice, with transposed convolutions
    that do not overlap. Those are two plain 1 x 1 convolutions, which leave a pixel's 16 logits in its channels.
    """
    last_sum = _last(detector, "Add")
    second = _source(last_sum, 0)
    first_sum = _source(_source(second, 0), 0)
    first = _source(first_sum, 0)
    widening = np.einsum("ioyx->yxoi", constant(first)).reshape(-1, constant(first).shape[0])
    # The second step's row a and column b, inside the first one's row y and column x.
    narrowing = np.einsum("yY,xX,iab->yaxbYXi", np.eye(2), np.eye(2), constant(second)[:, 0]).reshape(16, -1)
    hidden = ops.relu(_pointwise(first.input_value(0), widening, np.tile(constant(first_sum).ravel(), 4)))
    logits = _pointwise(hidden, narrowing, np.tile(constant(last_sum).ravel(), 16))
    return openvino.Model([ops.depth_to_space(logits, "blocks_first", 4)], detector.get_parameters())


def without_last_layer(recogniser: Any) -> tuple[Any, NDArray[np.float32], NDArray[np.float32]]:
    addition = _last(recogniser, "Add")
    product = _source(addition, 0)
    body = openvino.Model([product.input_value(0)], recogniser.get_parameters())
    return body, constant(product), constant(addition).ravel()


def for_any_height(recogniser: Any) -> Any:
    """It was trained on lines 32, 48 and 64 pixels high, but its file pools exactly the rows of 48.

    The convolution before the pooling is linear, so it is moved after it, where it has a sixth of the pixels.
    """
    pool = _last(recogniser, "AvgPool")
    residual_sum = _source(pool, 0)
    bias_sum = _source(residual_sum, 1)
    projection = _source(bias_sum, 0)
    weights, bias = constant(projection)[..., 0, 0], constant(bias_sum)
    projected = _pointwise(_pooled(projection.input_value(0)), weights, bias)
    pool.output(0).replace(ops.add(_pooled(residual_sum.input_value(0)), projected).output(0))
    recogniser.reshape([1, 3, -1, -1])
    return recogniser


def _pooled(features: Any) -> Any:
    rows = ops.reduce_mean(features, np.array([2]), keep_dims=True)
    return ops.avg_pool(rows, [1, 2], [0, 0], [0, 0], [1, 2], exclude_pad=True)


def _pointwise(features: Any, weights: np.ndarray, bias: np.ndarray) -> Any:
    kernel = np.ascontiguousarray(weights[..., None, None], np.float32)
    return ops.add(ops.convolution(features, kernel, [1, 1], [0, 0], [0, 0], [1, 1]), bias.reshape(1, -1, 1, 1))


def _last(model: Any, kind: str) -> Any:
    return next(node for node in reversed(model.get_ordered_ops()) if node.get_type_name() == kind)


def _source(node: Any, place: int) -> Any:
    source = node.input_value(place).get_node()
    return _source(source, 0) if source.get_type_name() == "Identity" else source


def constant(node: Any, place: int = 1) -> NDArray[np.float32]:
    """One of a node's inputs, whatever reshaping leads to it."""
    source = _source(node, place)
    while source.get_type_name() != "Constant":
        source = _source(source, 0)
    return np.array(source.get_data())
