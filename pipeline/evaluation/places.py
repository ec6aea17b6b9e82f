"""How well the text was located (dissertation, section 5.3.1) and grouped (Ikica and Peer, section 3)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pipeline.evaluation.labels import TrueWord, lines_of
from pipeline.evaluation.tally import Tally
from pipeline.results import Box

ACCEPTED, RECOGNISED = 0.4, 0.7  # shares of a located box that is text, and of a true box that is located


def area_tally(truth: Sequence[Box], located: Sequence[Box]) -> Tally:
    """Equations 5.2 and 5.3. A pixel in two boxes counts once."""
    wanted, given = _covered(truth), _covered(located)
    shared = wanted + given - _covered([*truth, *located])
    return Tally(shared, given, shared, wanted)


def icdar_tally(truth: Sequence[Box], located: Sequence[Box]) -> Tally:
    """Equations 5.4 to 5.7: each box counts as much as its best match."""
    one, other = _array(truth)[:, None], _array(located)
    enclosing = (np.maximum(one[..., 2:], other[:, 2:]) - np.minimum(one[..., :2], other[:, :2])).prod(axis=2)
    matches = _shared(truth, located) / enclosing.clip(1)
    right, found = (float(matches.max(axis=axis, initial=0).sum()) for axis in (0, 1))
    return Tally(right, len(located), found, len(truth))


def least_box_tally(words: Sequence[TrueWord], located: Sequence[Box]) -> Tally:
    """Equations 5.9 and 5.10: characters found, against the located boxes that are mostly not text."""
    characters = [box for word in words for box in _characters(word)]
    shared = _shared(characters, located)
    accepted = shared.sum(axis=0) >= ACCEPTED * _areas(located)
    found = int((shared[:, accepted] > RECOGNISED * _areas(characters)[:, None]).any(axis=1).sum())
    return Tally(found, found + int((~accepted).sum()), found, len(characters))


def line_tally(words: Sequence[TrueWord], located: Sequence[Box]) -> Tally:
    """A line is right if one located line holds all its words and no other word."""
    boxes = [word.box for word in words]
    holds = _shared(boxes, located) > RECOGNISED * _areas(boxes)[:, None]
    held = {frozenset(words[place] for place in np.flatnonzero(column).tolist()) for column in holds.T}
    lines = lines_of(words)
    right = sum(frozenset(line) in held for line in lines)
    return Tally(right, len(located), right, len(lines))


def _characters(word: TrueWord) -> list[Box]:
    """Without cuts, a word's characters are taken to be equally wide."""
    left, top, right, bottom = word.box
    sides = [left, *word.cuts, right] if word.cuts else np.linspace(left, right, max(len(word.text), 1) + 1).tolist()
    return [(round(start), top, round(end), bottom) for start, end in pairwise(sides) if round(start) < round(end)]


def _covered(boxes: Sequence[Box]) -> float:
    array = _array(boxes)
    xs, ys = np.unique(array[:, ::2]), np.unique(array[:, 1::2])
    cells = np.zeros((len(ys[1:]), len(xs[1:])), bool)
    for (x0, x1), (y0, y1) in zip(xs.searchsorted(array[:, ::2]), ys.searchsorted(array[:, 1::2]), strict=True):
        cells[y0:y1, x0:x1] = True
    return float(np.diff(ys) @ cells @ np.diff(xs))


def _shared(rows: Sequence[Box], columns: Sequence[Box]) -> NDArray[np.float64]:
    one, other = _array(rows)[:, None], _array(columns)
    return (np.minimum(one[..., 2:], other[:, 2:]) - np.maximum(one[..., :2], other[:, :2])).clip(0).prod(axis=2)


def _areas(boxes: Sequence[Box]) -> NDArray[np.float64]:
    return (_array(boxes)[:, 2:] - _array(boxes)[:, :2]).prod(axis=1)


def _array(boxes: Sequence[Box]) -> NDArray[np.float64]:
    return np.array(boxes, float).reshape(-1, 4)
