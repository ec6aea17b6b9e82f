"""Letters into lines by single-link clustering (dissertation, section 5.1)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.results import Box
from pipeline.stages import Grouper, Line, Region

CUT = 1.25  # city-block distance between two boxes' top, bottom, centre and height, in heights of the taller
WIDEST_GAP = 1.2  # heights of the taller
LEAST_SCORE = 0.45  # mean over a line's width
IN_STEP = 0.03  # heights
LEAST_HEIGHT = 5
LEAST_LENGTH = 1.1  # heights: a lone letter is no keyword, and most lone contours are no letter
LONG = 2.5  # heights
LEAST_SLOPE = 0.06
LEAST_TURNED_LETTERS, LEAST_TURNED_SCORE = 4, 0.6  # slanted and vertical lines are rare, so they need more evidence
MARGIN = 0.2  # heights, around a line
MOST_LINES = 400


def grouper() -> Grouper:
    return group


def group(regions: Sequence[Region]) -> Sequence[Line]:
    """Regions that are whole lines already pass through."""
    lines = [Line(region.box, region.score, region.quad, region.curve) for region in regions if region.whole_line]
    letters = [region for region in regions if not region.whole_line]
    if not letters:
        return lines
    boxes, scores = np.array([each.box for each in letters]), np.array([each.score for each in letters])
    level: list[tuple[NDArray[np.int64], float]] = []
    spare = np.ones(len(boxes), bool)  # in no line that is long enough to be sure of its direction
    for chain in _clusters(boxes):
        if (score := _score(boxes[chain], scores[chain])) >= LEAST_SCORE and (slanted := _slanted(boxes[chain], score)):
            lines.append(slanted)
            spare[chain] = False
            continue
        for row in _rows(boxes, chain):
            box, score = _around(boxes[row]), _score(boxes[row], scores[row])
            if score >= LEAST_SCORE and _is_line(box, LEAST_LENGTH):
                level.append((box, score))
                spare[row] = not _is_line(box, LONG)
    lines += _vertical(boxes[spare], scores[spare])
    return lines + [Line(_with_margin(box), score) for box, score in _outermost(level, [line.box for line in lines])]


def _slanted(boxes: NDArray[np.int64], score: float) -> Line | None:
    """The chain as one line, if its letters' centres lie on a slope."""
    x, y = (boxes[:, 0] + boxes[:, 2]) / 2, (boxes[:, 1] + boxes[:, 3]) / 2
    height = float(np.median(boxes[:, 3] - boxes[:, 1]))
    if len(boxes) < LEAST_TURNED_LETTERS or np.ptp(x) < LONG * height or np.ptp(y) < height * 0.7:
        return None
    slope, level = np.polyfit(x, y, 1)
    off = y - slope * x - level
    if abs(slope) < LEAST_SLOPE or np.abs(off).max() > height / 2:
        return None
    reach = np.abs(off) + (boxes[:, 3] - boxes[:, 1]) / 2
    along = np.array([1, slope]) / np.hypot(1, slope)
    down = np.array([-along[1], along[0]]) * (reach.max() * along[0] + MARGIN * height / 2)
    start, end = (np.array([at, slope * at + level]) for at in (boxes[:, 0].min(), boxes[:, 2].max()))
    start, end = start - along * MARGIN * height, end + along * MARGIN * height
    a, b, c, d = ((float(across), float(up)) for across, up in (start - down, end - down, end + down, start + down))
    return Line(_with_margin(_around(boxes)), score, (a, b, c, d))


def _vertical(boxes: NDArray[np.int64], scores: NDArray[np.float64]) -> list[Line]:
    """The same clustering with the axes swapped."""
    chains = _clusters(turned := boxes[:, [1, 0, 3, 2]]) if len(boxes) else []
    found = [
        (_around(turned[each]), _score(turned[each], scores[each]))
        for each in chains
        if len(each) >= LEAST_TURNED_LETTERS
    ]
    margined = (
        (_with_margin(box), score) for box, score in found if score >= LEAST_TURNED_SCORE and _is_line(box, LONG)
    )
    return [Line((left, top, right, bottom), score) for (top, left, bottom, right), score in margined]


def _clusters(boxes: NDArray[np.int64]) -> list[NDArray[np.intp]]:
    """Cutting a single-link tree at one height leaves the connected components of the closer pairs."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    left, top, right, bottom = boxes.T
    height = bottom - top
    vectors = np.column_stack([top, bottom, (top + bottom) / 2, height])
    one, other = _level_pairs(top, bottom)
    taller = np.maximum(height[one], height[other])
    near = np.maximum(left[one], left[other]) - np.minimum(right[one], right[other]) <= WIDEST_GAP * taller
    one, other, taller = one[near], other[near], taller[near]
    close = np.abs(vectors[one] - vectors[other]).sum(axis=1) <= CUT * taller
    graph = coo_array((np.ones(close.sum(), bool), (one[close], other[close])), shape=(len(boxes),) * 2)
    labels = connected_components(graph, directed=False)[1]
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _level_pairs(top: np.ndarray, bottom: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs in which the second box starts in the upper part of the first."""
    order = np.argsort(top, kind="stable")
    reach = np.searchsorted(top[order], (top + 0.6 * (bottom - top))[order], side="right")
    counts = reach - np.arange(len(top)) - 1
    first = np.repeat(np.arange(len(top)), counts)
    second = first + 1 + np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return order[first], order[second]


def _rows(boxes: NDArray[np.int64], members: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """The paper's correction for a chain that ran over several lines: split off what ends above the lowest top."""
    rows = []
    while len(members) > 3:
        top, bottom = boxes[members, 1], boxes[members, 3]
        above = bottom <= top.max()
        if not above.any() or bottom.max() - top.min() < 2 * np.median(bottom - top):
            break
        rows.append(members[~above])
        members = members[above]
    return [*rows, members]


def _around(boxes: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


def _score(boxes: NDArray[np.int64], scores: NDArray[np.float64]) -> float:
    """The mean over the width, but at least a pass for a believed letter with two more of just its top and bottom."""
    widths, best = (boxes[:, 2] - boxes[:, 0]).clip(1), boxes[scores.argmax()]
    in_step = np.abs(boxes[:, 1::2] - best[1::2]).max(axis=1) <= IN_STEP * (best[3] - best[1])
    return max(float(scores @ widths / widths.sum()), LEAST_SCORE * bool(scores.max() > 0.8 and in_step.sum() >= 3))


def _is_line(box: NDArray[np.int64], least_length: float) -> bool:
    return bool(box[3] - box[1] >= LEAST_HEIGHT and box[2] - box[0] >= least_length * (box[3] - box[1]))


def _outermost(
    found: list[tuple[NDArray[np.int64], float]], others: list[Box]
) -> list[tuple[NDArray[np.int64], float]]:
    """Drop the lines made of another line's holes and broken parts. A long, much lower one is text of its own."""
    found = sorted(found, key=lambda each: -(each[0][2] - each[0][0]) * each[1])[:MOST_LINES]
    boxes = np.array([*others, *(box for box, _ in found)]).reshape(-1, 4)
    heights = boxes[:, 3] - boxes[:, 1]
    kept = []
    for place, (box, score) in enumerate(found, len(others)):
        inside = (boxes[:place, :2] <= box[:2] + 1).all(axis=1) & (boxes[:place, 2:] >= box[2:] - 1).all(axis=1)
        if not (inside & ((not _is_line(box, LONG)) | (heights[:place] < 2.2 * heights[place]))).any():
            kept.append((box, score))
    return kept


def _with_margin(box: NDArray[np.int64]) -> Box:
    left, top, right, bottom = box.tolist()
    margin = max(round(MARGIN * (bottom - top)), 1)
    return left - margin, top - margin, right + margin, bottom + margin
