"""Cutting a block into lines at the valleys of its edges' projection profiles (Song et al., section 2.2)."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from pipeline.layout import overlaps
from pipeline.results import Box
from pipeline.stages import Region

VALLEY = 0.3  # of the way from a block's emptiest rows to the lower of the peaks on either side
WORD_GAP, SPACE = 1.1, 0.7  # line heights: the widest gap within a block's line, and between two blocks'
LEAST_HEIGHT = 7  # pixels of the map
LEAST_LENGTH = 1.3  # line heights
LEAST_STROKES = 4  # edges that a row through a word crosses
STROKES_A_HEIGHT = (1.2, 14)  # and how many in each line height of its length
BODY, REACH = 0.35, 0.55  # of the peak, the rows of the letters' bodies; of their height, ascenders and descenders
MOST_CUTS = 6
MARGIN = 0.2  # line heights
SAME_LINE, SAME_HEIGHT = 0.8, 1.35
MOST_LINES = 150


def lines_in(crossings: NDArray[np.bool_], block: Box, cuts: int = MOST_CUTS) -> list[Box]:
    """`crossings` marks where a row enters an edge. Rows and columns are cut in turn, until no valley is left."""
    left, top, right, bottom = block
    lines = []
    for start, end in _rows(np.count_nonzero(crossings[top:bottom, left:right], axis=1)):
        band = crossings[top + start : top + end, left:right]
        for first, last in runs(np.asarray(band.any(axis=0)), WORD_GAP * (end - start)):
            box = (left + first, top + start, left + last, top + end)
            if box != block and cuts:
                lines += lines_in(crossings, box, cuts - 1) if last - first >= LEAST_HEIGHT else []
            elif _is_line(band[:, first:last]):
                lines.append(_with_ascenders(crossings, box))
    return lines


def runs(marked: NDArray[np.bool_], bridged: float = 0) -> list[tuple[int, int]]:
    """The starts and ends of the marked stretches, with gaps up to a width bridged."""
    places = np.flatnonzero(marked)
    breaks = np.flatnonzero(places[1:] - places[:-1] > bridged + 1)
    return list(
        zip(
            [*places[:1].tolist(), *places[breaks + 1].tolist()],
            [*(places[breaks] + 1).tolist(), *(places[-1:] + 1).tolist()],
            strict=True,
        )
    )


def regions(lines: Iterable[tuple[Box, float]]) -> list[Region]:
    """From boxes on maps at given scales: on the picture, with margins, and each line once."""
    boxes = np.array([np.divide(box, scale) for box, scale in lines]).reshape(-1, 4)
    boxes = _joined(boxes[np.argsort(boxes[:, 0] - boxes[:, 2], kind="stable")][: 10 * MOST_LINES])
    boxes = boxes[np.argsort(boxes[:, 0] - boxes[:, 2], kind="stable")]
    heights = boxes[:, 3] - boxes[:, 1]
    kept = np.zeros(len(boxes), bool)
    for place, box in enumerate(boxes):
        alike = np.abs(np.log(heights / heights[place])) < np.log(SAME_HEIGHT)
        kept[place] = not (kept & alike & (overlaps(box, boxes) > SAME_LINE)).any()
    grown = (boxes + np.outer(heights * MARGIN, (-1, -1, 1, 1)))[kept][:MOST_LINES].round().astype(int).tolist()
    return [Region((left, top, right, bottom), whole_line=True) for left, top, right, bottom in grown]


def _joined(boxes: NDArray[np.float64]) -> NDArray[np.float64]:
    """The words of one line are often found in blocks of their own."""
    rows, count = np.empty_like(boxes), 0
    for box in boxes[np.argsort(boxes[:, 0], kind="stable")]:
        _, top, right, bottom = rows[:count].T
        lower, gap = np.minimum(bottom - top, box[3] - box[1]), box[0] - right
        is_level = np.maximum(bottom, box[3]) - np.minimum(top, box[1]) < SAME_HEIGHT * lower
        if len(before := np.flatnonzero(is_level & (gap > -SPACE * lower) & (gap < SPACE * lower))):
            rows[before[0], 1:] = min(top[before[0]], box[1]), box[2], max(bottom[before[0]], box[3])
        else:
            rows[count], count = box, count + 1
    return rows[:count]


def _rows(counts: NDArray[np.intp]) -> list[tuple[int, int]]:
    """The hills of a profile, cut at its valleys and trimmed of their foothills."""
    if len(counts) < LEAST_HEIGHT or counts.max() < LEAST_STROKES:
        return []
    shoulders = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
    hills = runs((counts > VALLEY * shoulders) & (counts > 0))
    if len(hills) == 1:
        body = np.flatnonzero(counts >= BODY * counts.max())
        hills = [(int(body[0]), int(body[-1]) + 1)] if len(counts) > (1 + 2 * REACH) * np.ptp(body) else hills
    return [(start, end) for start, end in hills if end - start >= LEAST_HEIGHT]


def _is_line(band: NDArray[np.bool_]) -> bool:
    height, width = band.shape
    strokes = np.count_nonzero(band, axis=1).max()
    is_dense = STROKES_A_HEIGHT[0] <= strokes * height / width <= STROKES_A_HEIGHT[1]
    return bool(width >= LEAST_LENGTH * height and strokes >= LEAST_STROKES and is_dense)


def _with_ascenders(crossings: NDArray[np.bool_], line: Box) -> Box:
    """Outwards to the first empty row, or to where the next line's edges begin."""
    left, top, right, bottom = line
    counts = np.count_nonzero(crossings[top:bottom, left:right], axis=1)
    reach = round(REACH * np.count_nonzero(counts >= BODY * counts.max()))
    above, below = crossings[max(top - reach, 0) : top][::-1], crossings[bottom : bottom + reach]
    up, down = (
        int(np.count_nonzero(rows[:, left:right], axis=1).argmin()) if len(rows) else 0 for rows in (above, below)
    )
    return left, top - up, right, bottom + down


def crossings(edges: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Where a row enters an edge. Counted so, a rule or a thick edge weighs no more than a letter's thin one."""
    entered = edges.copy()
    entered[:, 1:] &= ~edges[:, :-1]
    return entered
