"""A PP-OCRv6 recognition network: a level line in, its letters with their places out."""

import math
from dataclasses import dataclass
from itertools import groupby

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.networks import files, models
from pipeline.stages import Pixels

SQUEEZE = 0.87
SPACE = -1
LAST_KANA, SCOUTS_EVERY = "\u30ff", 12
NEGLIGIBLE = 9.0  # classes whose logit is this far below the best add nothing to the softmax


@dataclass(frozen=True)
class Letter:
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
        self._alphabet = ["", *files.characters(size), " "]
        is_han = np.array(self._alphabet) > LAST_KANA
        self._few = np.flatnonzero(~is_han | (np.arange(len(is_han)) % SCOUTS_EVERY == 0))
        self._is_scout = is_han[self._few]
        self._few_layer = None if self._layer is None else np.ascontiguousarray(self._layer[self._few].T)

    def __call__(self, line: Pixels) -> list[Letter]:
        width = line.shape[1]
        features = self._network(line, padded(width))
        step = padded(width) / len(features) / width  # as a share of the line
        return self._letters(*(each.tolist() for each in self._classes(features[: math.ceil(1 / step - 1e-6) + 1])), step)

    def _classes(self, features: NDArray[np.float32]) -> tuple[np.ndarray, ...]:
        if self._layer is None:
            return _softmax(features)[:3]
        features = cv2.copyMakeBorder(features, 0, 0, 0, 1, cv2.BORDER_CONSTANT, value=1)  # for the bias
        best, sure, space, rivals = _softmax(features @ self._few_layer)
        return _softmax(features @ self._layer.T)[:3] if self._is_scout[rivals].any() else (self._few[best], sure, space)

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


def _softmax(logits: NDArray[np.float32]) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each step, its best class, the probability of that and of a space; and every class that came near."""
    best = logits.argmax(axis=1)
    peak = logits[np.arange(len(best)), best]
    steps, rivals = np.divmod(np.flatnonzero(logits > peak[:, None] - NEGLIGIBLE), logits.shape[1])
    sure = 1 / np.bincount(steps, np.exp(logits[steps, rivals] - peak[steps]))
    return best, sure, sure * np.exp(logits[:, SPACE] - peak), rivals


def snug(width: float) -> int:
    """The width of input just below this one, if a line can be squeezed to it; padding would cost as much as text."""
    below = int(width) // _step(int(width)) * _step(int(width))
    return below if below >= SQUEEZE * width else max(round(width), 1)


def padded(width: int) -> int:
    return -(-width // _step(width)) * _step(width)


def _step(width: int) -> int:
    """Each new input shape costs time and memory, so widths go up in steps of about a quarter."""
    return max(2 ** (width.bit_length() - 3), 32)
