"""Changes to the networks' graphs that make them cheaper, and leave their results as they were."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.networks.runtime import openvino

ops = openvino.opset13
MOST_ROWS = 12  # of features, for a line of 48 pixels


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


def with_cheap_gates(detector: Any) -> Any:
    """Its neck has x + x * gate(mean(x)), which is x * (1 + gate). Where x is a convolution that adds channels,
    the mean is taken before that.
    """
    for total in (node for node in detector.get_ordered_ops() if node.get_type_name() == "Add"):
        features, gated = _source(total, 0), _source(total, 1)
        if gated.get_type_name() != "Multiply" or _source(gated, 0).get_name() != features.get_name():
            continue
        total.output(0).replace(ops.multiply(features, ops.add(gated.input_value(1), np.float32(1))).output(0))
        users = (each.get_node() for each in features.output(0).get_target_inputs())
        mean, weights = next(each for each in users if each.get_type_name() == "ReduceMean"), constant(features)
        if len(weights) > weights.shape[1]:
            before = ops.reduce_mean(features.input_value(0), np.array([2, 3]), keep_dims=True)
            mean.output(0).replace(ops.convolution(before, weights, [1, 1], [0, 0], [0, 0], [1, 1]).output(0))
    return detector


def with_cheap_stem(network: Any) -> Any:
    """Where a convolution takes two parts joined, each part gets its own half of it: joining copies them both."""
    joined = next(node for node in network.get_ordered_ops() if node.get_type_name() == "Concat" and _is_planes(node))
    whole = next_node(joined)
    halves = zip(joined.input_values(), np.split(constant(whole), 2, axis=1), strict=True)
    whole.output(0).replace(ops.add(*(like(whole, part, weights.copy()) for part, weights in halves)).output(0))
    return network


def like(convolution: Any, features: Any, weights: Any) -> Any:
    """One with the same strides and padding."""
    how = convolution.get_attributes()
    return ops.convolution(
        features, weights, *map(how.get, ("strides", "pads_begin", "pads_end", "dilations", "auto_pad"))
    )


def by_channel(values: Any) -> NDArray[np.float32]:
    return np.ascontiguousarray(values, np.float32).reshape(1, -1, 1, 1)


def _is_planes(node: Any) -> bool:
    return len(node.get_output_partial_shape(0)) == 4


def for_pixels(network: Any) -> Any:
    """For RGB pixels as a picture holds them, in place of planes of blue, green and red."""
    planes = network.get_parameters()[0]
    pixels = ops.parameter([1, -1, -1, 3], np.float32)
    for user in planes.output(0).get_target_inputs():
        first = user.get_node()
        first.input(1).replace_source_output(ops.constant(constant(first)[:, ::-1].copy()).output(0))
    planes.output(0).replace(ops.transpose(pixels, np.array([0, 3, 1, 2])).output(0))
    return openvino.Model([network.get_results()[0].input_value(0)], [pixels, *network.get_parameters()[1:]])


def last_layer(recogniser: Any) -> NDArray[np.float32]:
    """A column for each class: its weights, then its bias."""
    addition = _last(recogniser, "Add")
    return np.vstack([constant(_source(addition, 0)), constant(addition).ravel()])


def without_last_layer(recogniser: Any) -> Any:
    product = _source(_last(recogniser, "Add"), 0)
    return openvino.Model([product.input_value(0)], recogniser.get_parameters())


def for_any_height(recogniser: Any) -> Any:
    """It was trained on lines 32, 48 and 64 pixels high, but its file pools exactly the rows of 48.

    The convolution before the pooling is linear, so it is moved after it, where it has a sixth of the pixels.
    """
    pool = _last(recogniser, "AvgPool")
    residual_sum = _source(pool, 0)
    bias_sum = _source(residual_sum, 1)
    projection = _source(bias_sum, 0)
    weights, bias = constant(projection)[..., 0, 0], constant(bias_sum)
    projected = _pointwise(row_means(projection.input_value(0), 2), weights, bias)
    pool.output(0).replace(ops.add(row_means(residual_sum.input_value(0), 2), projected).output(0))
    recogniser.reshape([1, 3, -1, -1])
    return recogniser


def row_means(features: Any, columns: int = 1) -> Any:
    """Of all rows, of which there are 2 to 12. Pooling is several times as quick as ReduceMean."""
    return ops.avg_pool(features, [MOST_ROWS, columns], [0, 0], [MOST_ROWS - 2, 0], [MOST_ROWS, columns], True)


def _pointwise(features: Any, weights: np.ndarray, bias: np.ndarray) -> Any:
    kernel = np.ascontiguousarray(weights[..., None, None], np.float32)
    return ops.add(ops.convolution(features, kernel, [1, 1], [0, 0], [0, 0], [1, 1]), by_channel(bias))


def _last(model: Any, kind: str) -> Any:
    return next(node for node in reversed(model.get_ordered_ops()) if node.get_type_name() == kind)


def next_node(node: Any) -> Any:
    return next(iter(node.output(0).get_target_inputs())).get_node()


def _source(node: Any, place: int) -> Any:
    source = node.input_value(place).get_node()
    return _source(source, 0) if source.get_type_name() == "Identity" else source


def constant(node: Any, place: int = 1) -> NDArray[np.float32]:
    """One of a node's inputs, whatever reshaping leads to it."""
    source = _source(node, place)
    while source.get_type_name() != "Constant":
        source = _source(source, 0)
    return np.array(source.get_data())
