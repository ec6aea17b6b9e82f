"""A PP-OCRv6 recognition network: a level line in, its letters with their places out."""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.networks import files, models
from pipeline.stages import Pixels

STEP = 8  # pixels of input for each row of output
GAP, GREY = 16, 128  # between lines that lie side by side
REACH = 24  # steps: so far around a scout or a kana, all classes are scored
SQUEEZE = 0.87
SPACE = -1
FIRST_KANA, LAST_KANA, SCOUTS_EVERY = "\u3041", "\u30ff", 12
# A scout whose logit is so near the best may stand for a character that beats it. What the tiny network passes over
# leaves a gap, which sends the line to the small one.
NEAR = {"tiny": 4.0, "small": 8.0}
NEGLIGIBLE = 9.0  # classes whose logit is this far below the best add nothing to the softmax


class Letter(NamedTuple):
    text: str
    confidence: float
    place: float  # its centre, as a share of the line's length
    space_before: float  # the probability of a space between it and the letter before


class LetterNetwork:
    """The last layer scores thousands of Han characters, for a fifth of the cost. So it is applied here: first with
    only a few of them as scouts, and with all only in a line where a scout scores.
    """

    def __init__(self, size: files.Size) -> None:
        self._network, self._layer = models.recogniser(size)
        self._near = NEAR[size]
        self._alphabet = ["", *files.characters(size), " "]
        is_han = (characters := np.array(self._alphabet)) > LAST_KANA
        self._is_kana = (characters >= FIRST_KANA) & ~is_han
        self._few = np.flatnonzero(~is_han | (np.arange(len(is_han)) % SCOUTS_EVERY == 0))
        self._is_scout = is_han[self._few]
        self._few_layer = None if self._layer is None else self._layer.take(self._few, axis=1)

    def __call__(self, line: Pixels) -> list[Letter]:
        return self.side_by_side([line])[0]

    def side_by_side(self, lines: Sequence[Pixels]) -> list[list[Letter]]:
        """Of one height, in one run."""
        *starts, end = accumulate((-(-line.shape[1] // STEP) * STEP + GAP for line in lines), initial=0)
        picture = np.full((len(lines[0]), end - GAP, 3), GREY, np.uint8)
        for line, start in zip(lines, starts, strict=True):
            picture[:, start : start + line.shape[1]] = line
        features = self._network(picture, width := padded(end - GAP), starts)
        step = width / len(features)
        read = []
        for line, start in zip(lines, starts, strict=True):
            first = round(start / step)
            read.append(slice(first, first + math.ceil(line.shape[1] / step) + 1))
        best, sure, space = (each.tolist() for each in self._classes(features[: read[-1].stop], read))
        return [
            self._letters(best[steps], sure[steps], space[steps], step / line.shape[1])
            for line, steps in zip(lines, read, strict=True)
        ]

    def _classes(self, features: NDArray[np.float32], lines: Sequence[slice]) -> tuple[np.ndarray, ...]:
        if self._layer is None or self._few_layer is None:
            return _softmax(features)[:3]
        features = cv2.copyMakeBorder(features, 0, 0, 0, 1, cv2.BORDER_CONSTANT, value=1)  # for the bias
        best, sure, space, (steps, rivals) = _softmax(features @ self._few_layer, self._near)
        best = self._few[best]
        is_near_han = self._is_kana[best]
        is_near_han[steps[self._is_scout[rivals]]] = True
        if is_near_han.any():
            for own in (is_near_han[line] for line in lines):
                if len(scouted := np.flatnonzero(own)):
                    own[max(scouted[0] - REACH, 0) : scouted[-1] + REACH] = True
            best[is_near_han], sure[is_near_han], space[is_near_han], _ = _softmax(features[is_near_han] @ self._layer)
        return best, sure, space

    def _letters(self, best: list[int], sure: list[float], space: list[float], step: float) -> list[Letter]:
        letters: list[Letter] = []
        start = after = 0
        for code, run in groupby(best):
            end = start + len(list(run))
            if (text := self._alphabet[code]).strip():
                gap = max(space[after : start + 1]) if letters else 0.0
                letters.append(Letter(text, max(sure[start:end]), (start + end) / 2 * step, gap))
                after = end - 1
            start = end
        return letters


def _softmax(logits: NDArray[np.float32], near: float = 0) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each step, its best class, the probability of that and of a space; and where which classes came near."""
    best = logits.argmax(axis=1)
    peak = logits[np.arange(len(best)), best]
    steps, rivals = np.divmod(np.flatnonzero(logits > peak[:, None] - NEGLIGIBLE), logits.shape[1])
    behind = logits[steps, rivals] - peak[steps]
    sure = 1 / np.bincount(steps, np.exp(behind))
    return best, sure, sure * np.exp(logits[:, SPACE] - peak), np.array([steps, rivals])[:, behind > -near]


def snug(width: float) -> int:
    """The width of input just below this one, if a line can be squeezed to it; padding would cost as much as text."""
    below = int(width) // _step(int(width)) * _step(int(width))
    return below if below >= SQUEEZE * width else max(round(width), 1)


def snug_together(widths: Sequence[float]) -> list[int]:
    """As `snug`, for lines that lie side by side."""
    gaps = GAP * (len(widths) - 1)
    room = snug(sum(widths) + gaps) - gaps
    starts = (round(start * room / sum(widths) / STEP) * STEP for start in accumulate(widths[:-1], initial=0))
    return [max(end - start, STEP) for start, end in pairwise([*starts, room])]


def padded(width: int) -> int:
    return -(-width // _step(width)) * _step(width)


def _step(width: int) -> int:
    """Each new input shape costs time and memory, so widths go up in steps of about a quarter, and then an eighth."""
    return max(2 ** (width.bit_length() - 3 - (width >= 512)), 32)
