"""The PP-OCRv6 recognition network: a level line in, its letters with their places out."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline import networks
from pipeline.stages import Pixels

STEP = 8  # pixels of input for each output column
SPACE = -1
LAST_PLAIN = "\u017f"  # the end of Latin Extended-A
SETTLED = 17.0  # above this logit, another character was hardly ever seen to come near a plain one
NEGLIGIBLE = 9.0  # classes whose logit is this far below the best add nothing to the softmax


@dataclass(frozen=True)
class Letter:
    text: str
    confidence: float
    place: float  # its centre, as a share of the line's length
    space_before: float  # the probability of a space between it and the letter before


class LetterNetwork:
    """The network's last layer scores 18,710 classes, and is a fifth of its cost. So that layer is applied here:
    for the plain characters first, and for all of them only at the steps where no plain one scores high.
    """

    def __init__(self) -> None:
        model = networks.load("rec")
        characters = model.get_rt_info(["framework", "character"]).astype(str).rstrip("\n").split("\n")
        self._alphabet = ["", *characters, " "]
        _accept_any_height(model)
        body, self._weights, self._bias = _without_head(model)
        self._network = networks.Network(body)
        self._plain = np.flatnonzero([each <= LAST_PLAIN for each in self._alphabet])
        self._plain_weights = np.ascontiguousarray(self._weights[:, self._plain])

    def __call__(self, line: Pixels) -> list[Letter]:
        width = line.shape[1]
        best, sure, space = self._classify(self._network(line, padded(width)).T[: -(-width // STEP) + 1])
        starts = np.flatnonzero(np.diff(best, prepend=-1))
        letters: list[Letter] = []
        after = 0
        for start, end in pairwise([*starts, len(best)]):
            if (text := self._alphabet[best[start]]).strip():
                gap = float(space[after : start + 1].max()) if letters else 0.0
                letters.append(Letter(text, float(sure[start:end].max()), (start + end) / 2 * STEP / width, gap))
                after = end - 1
        return letters

    def _classify(self, features: NDArray[np.float32]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each step: its best class, the probability of that, and the probability of a space."""
        logits = features @ self._plain_weights + self._bias[self._plain]
        best, sure, space = _softmax(logits)
        best = self._plain[best]
        if (unsettled := logits.max(axis=1) < SETTLED).any():
            best[unsettled], sure[unsettled], space[unsettled] = _softmax(
                features[unsettled] @ self._weights + self._bias
            )
        return best, sure, space


def _softmax(logits: NDArray[np.float32]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    best = logits.argmax(axis=1)
    peak = logits[np.arange(len(best)), best]
    steps, rivals = np.divmod(np.flatnonzero(logits > peak[:, None] - NEGLIGIBLE), logits.shape[1])
    sure = 1 / np.bincount(steps, np.exp(logits[steps, rivals] - peak[steps]))
    return best, sure, sure * np.exp(logits[:, SPACE] - peak)


def _without_head(model: "networks.openvino.Model") -> tuple["networks.openvino.Model", np.ndarray, np.ndarray]:
    """The model up to its last layer, giving a column of features a step, and that layer's weights and bias."""
    addition = next(node for node in reversed(model.get_ordered_ops()) if node.get_type_name() == "Add")
    product = _source(addition, 0)
    weights, bias = (np.array(_source(node, 1).get_data()) for node in (product, addition))
    return networks.openvino.Model([product.input_value(0)], model.get_parameters()), weights, bias.ravel()


def _source(node: Any, place: int) -> Any:
    source = node.input_value(place).get_node()
    return _source(source, 0) if source.get_type_name() == "Identity" else source


def padded(width: int) -> int:
    """Each new input shape costs OpenVINO about 50 ms, so widths go up in steps of about a quarter."""
    step = max(2 ** (width.bit_length() - 3), 32)
    return -(-width // step) * step


def _accept_any_height(model: "networks.openvino.Model") -> None:
    """The network was trained on lines 32, 48 and 64 pixels high, but its file pools exactly the rows of 48."""
    ops = networks.openvino.opset13
    pool = next(node for node in model.get_ordered_ops() if node.get_type_name() == "AvgPool")
    rows = ops.reduce_mean(pool.input_value(0), np.array([2]), keep_dims=True)
    columns = ops.avg_pool(rows, [1, 2], [0, 0], [0, 0], [1, 2], exclude_pad=True)
    pool.output(0).replace(columns.output(0))
    model.reshape([1, 3, -1, -1])
