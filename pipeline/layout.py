"""Putting lines from several looks at an image together, in reading order."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from itertools import pairwise

import numpy as np

from pipeline.results import Box, Word

Words = tuple[Word, ...]

SAME_PLACE = 0.5  # of the smaller box
SAME_LETTERS = 0.5  # of the shorter word
SURE = 0.85  # a word that is less sure gives way to any other in its place
CORE = 0.2  # of its height, left off a line's top and bottom, where it may touch its neighbours
COLUMN_GAP = 1.5  # line heights


def around(boxes: Iterable[Box]) -> Box:
    left, top, right, bottom = zip(*boxes, strict=True)
    return min(left), min(top), max(right), max(bottom)


def overlaps(box: Box | np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of `others`, the share of the smaller box that the two have in common."""
    sides = np.minimum(others[:, 2:], box[2:]) - np.maximum(others[:, :2], box[:2])
    areas = np.prod(others[:, 2:] - others[:, :2], axis=1)
    return np.prod(sides.clip(0), axis=1) / np.minimum(areas, (box[2] - box[0]) * (box[3] - box[1])).clip(1)


def without_doubles(lines: Sequence[Words]) -> list[Words]:
    """Where two lines have a word in the same place, keep the surer and fuller reading, and join what is left."""
    words = [(word, number) for number, line in enumerate(lines) for word in line]
    words.sort(key=lambda pair: -(pair[0].confidence ** 3) * len(pair[0].text))
    boxes, owners = np.array([word.box for word, _ in words]), np.array([number for _, number in words])
    kept = np.zeros(len(words), bool)
    homes = np.arange(len(lines))  # lines that read the same word are one line
    for place, (word, number) in enumerate(words):
        rivals = np.flatnonzero(kept & (owners != number) & (overlaps(word.box, boxes) > SAME_PLACE))
        doubles = [rival for rival in rivals if _alike(word.text, words[rival][0].text)]
        kept[place] = not doubles and (not len(rivals) or word.confidence >= SURE)
        if doubles:
            homes[homes == homes[number]] = homes[owners[doubles[0]]]
    survivors = {pair for pair, keep in zip(words, kept, strict=True) if keep}
    parts = defaultdict(list)
    for number, line in enumerate(lines):
        if left := tuple(word for word in line if (word, number) in survivors):
            parts[homes[number]].append(left)
    return [line for pieces in parts.values() for line in _rejoined(pieces)]


def _rejoined(pieces: list[Words]) -> list[Words]:
    """As one line from left to right, if that is how they lie."""
    words = sorted((word for piece in pieces for word in piece), key=lambda word: word.box[0])
    is_row = all(one.box[1] < other.box[3] and other.box[1] < one.box[3] for one, other in pairwise(words))
    runs_right = all(piece[0].box[0] <= piece[-1].box[0] for piece in pieces)
    return [tuple(words)] if len(pieces) > 1 and is_row and runs_right else pieces


def reading_order(lines: Sequence[Words]) -> list[Words]:
    """Cut the page at its widest gap, across or down, and again in each part."""
    boxes = np.array([around(word.box for word in line) for line in lines], float).reshape(-1, 4)
    heights = boxes[:, 3] - boxes[:, 1]
    boxes[:, 1] += CORE * heights
    boxes[:, 3] -= CORE * heights
    order: list[int] = []
    parts = [np.arange(len(lines))]
    while parts:
        part = parts.pop()
        if len(part) < 2:
            order.extend(part)
            continue
        across, above, below = _widest_gap(boxes, part, axis=1)
        down, left, right = _widest_gap(boxes, part, axis=0)
        if down > 0 and (across <= 0 or down > max(across, COLUMN_GAP * float(np.median(heights[part])))):
            parts += [right, left]
        elif across > 0:
            parts += [below, above]
        else:
            order.extend(part[np.lexsort((boxes[part, 0], boxes[part, 1] // np.median(heights[part]).clip(1)))])
    return [lines[number] for number in order]


def _alike(one: str, other: str) -> bool:
    """The boxes of slanted lines overlap too, so a double must also share most of its letters."""
    blocks = SequenceMatcher(None, one.casefold(), other.casefold(), autojunk=False).get_matching_blocks()
    return sum(block.size for block in blocks) > SAME_LETTERS * min(len(one), len(other))


def _widest_gap(boxes: np.ndarray, part: np.ndarray, axis: int) -> tuple[float, np.ndarray, np.ndarray]:
    ordered = part[np.argsort(boxes[part, axis], kind="stable")]
    gaps = boxes[ordered[1:], axis] - np.maximum.accumulate(boxes[ordered, axis + 2])[:-1]
    cut = int(gaps.argmax()) + 1
    return float(gaps.max()), ordered[:cut], ordered[cut:]
