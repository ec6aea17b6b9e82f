"""The PP-OCRv6 recognition network: a level line in, its letters with their places out."""

from dataclasses import dataclass

import numpy as np

from pipeline import networks
from pipeline.stages import Pixels

STEP = 8  # pixels of input for each output column
SPACE = -1
NEGLIGIBLE = 9.0  # classes whose logit is this far below the best add nothing to the softmax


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
        width = line.shape[1]
        logits = self._network(line, padded(width))[: -(-width // STEP) + 1]
        best = logits.argmax(axis=1)
        peak = logits[np.arange(len(best)), best]
        steps, rivals = np.divmod(np.flatnonzero(logits > peak[:, None] - NEGLIGIBLE), logits.shape[1])
        sure = 1 / np.bincount(steps, np.exp(logits[steps, rivals] - peak[steps]))
        space = sure * np.exp(logits[:, SPACE] - peak)
        starts = np.flatnonzero(np.diff(best, prepend=-1))
        letters: list[Letter] = []
        after = 0
        for start, end in zip(starts, [*starts[1:], len(best)], strict=True):
            if (text := self._alphabet[best[start]]).strip():
                gap = float(space[after : start + 1].max()) if letters else 0.0
                letters.append(Letter(text, float(sure[start:end].max()), (start + end) / 2 * STEP / width, gap))
                after = end - 1
        return letters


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
