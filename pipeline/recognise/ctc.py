"""The PP-OCRv6 recognition network: a level line in, its letters with their places out."""

from dataclasses import dataclass

import numpy as np

from pipeline import networks
from pipeline.stages import Pixels

STEP = 8  # pixels of input for each output column
BLANK, SPACE = 0, -1


@dataclass(frozen=True)
class Letter:
    text: str
    confidence: float
    place: float  # its centre, as a share of the line's length
    space_before: float  # the probability of a space between it and the letter before


class LetterNetwork:
    def __init__(self) -> None:
        model = networks.load("rec")
        self._alphabet = ["", *model.get_rt_info(["framework", "character"]).astype(str).rstrip("\n").split("\n"), " "]
        _accept_any_height(model)
        self._network = networks.Network(networks.without_last_step(model))

    def __call__(self, line: Pixels) -> list[Letter]:
        height, width = line.shape[:2]
        logits = self._network(line, height, networks.padded(max(width, 2 * STEP)))[: -(-width // STEP) + 1]
        best = logits.argmax(axis=1)
        odds = np.exp((logits - logits.max(axis=1, keepdims=True)).clip(-30))
        total = odds.sum(axis=1)
        sure, space = 1 / total, odds[:, SPACE] / total
        starts = np.flatnonzero(np.diff(best, prepend=-1))
        letters, after = [], 0
        for start, end in zip(starts, [*starts[1:], len(best)], strict=True):
            if (text := self._alphabet[best[start]]).strip():
                gap = float(space[after : start + 1].max()) if letters else 0.0
                letters.append(Letter(text, float(sure[start:end].max()), (start + end) / 2 * STEP / width, gap))
                after = end - 1
        return letters


def _accept_any_height(model: "networks.openvino.Model") -> None:
    """The network was trained on lines 32, 48 and 64 pixels high, but its file pools exactly the rows of 48."""
    ops = networks.openvino.opset13
    pool = next(node for node in model.get_ordered_ops() if node.get_type_name() == "AvgPool")
    rows = ops.reduce_mean(pool.input_value(0), np.array([2]), keep_dims=True)
    columns = ops.avg_pool(rows, [1, 2], [0, 0], [0, 0], [1, 2], exclude_pad=True)
    pool.output(0).replace(columns.output(0))
    model.reshape([1, 3, -1, -1])
