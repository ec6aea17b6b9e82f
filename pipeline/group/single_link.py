"""Letters into lines by single-link clustering (dissertation, section 5.1)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.stages import Grouper, Line, Region

CUT = 1.25  # city-block distance between two boxes' top, bottom, centre and height, in heights of the taller
WIDEST_GAP = 1.2  # heights of the taller
LEAST_SCORE = 0.45  # mean over a line's width
LEAST_HEIGHT = 5
LEAST_LENGTH = 1.1  # heights: a lone letter is no keyword, and most lone contours are no letter
MARGIN = 0.2  # heights, around a line
MOST_LINES = 400


def grouper() -> Grouper:
    return group


def group(regions: Sequence[Region]) -> Sequence[Line]:
    """Regions that are whole lines already pass through."""
    lines = [Line(region.box, region.score, region.quad) for region in regions if region.whole_line]
    letters = [region for region in regions if not region.whole_line]
    if not letters:
        return lines
    boxes, scores = np.array([each.box for each in letters]), np.array([each.score for each in letters])
    found = [(_around(boxes[members]), _score(boxes[members], scores[members])) for members in _clusters(boxes)]
    kept = _outermost([(box, score) for box, score in found if score >= LEAST_SCORE and _is_line(box)])
    return lines + [Line(_with_margin(box), score) for box, score in kept]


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
    clusters = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    return [row for members in clusters for row in _rows(boxes, members)]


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
    widths = (boxes[:, 2] - boxes[:, 0]).clip(1)
    return float(scores @ widths / widths.sum())


def _is_line(box: NDArray[np.int64]) -> bool:
    return bool(box[3] - box[1] >= LEAST_HEIGHT and box[2] - box[0] >= LEAST_LENGTH * (box[3] - box[1]))


def _outermost(found: list[tuple[NDArray[np.int64], float]]) -> list[tuple[NDArray[np.int64], float]]:
    """Drop the lines made of another line's holes and broken parts. A long, much lower one is text of its own."""
    found = sorted(found, key=lambda each: -(each[0][2] - each[0][0]) * each[1])[:MOST_LINES]
    boxes = np.array([box for box, _ in found]).reshape(-1, 4)
    heights = boxes[:, 3] - boxes[:, 1]
    kept = []
    for place, (box, score) in enumerate(found):
        inside = (boxes[:place, :2] <= box[:2] + 1).all(axis=1) & (boxes[:place, 2:] >= box[2:] - 1).all(axis=1)
        is_short = box[2] - box[0] < 2.5 * heights[place]
        if not (inside & (is_short | (heights[:place] < 2.2 * heights[place]))).any():
            kept.append((box, score))
    return kept


def _with_margin(box: NDArray[np.int64]) -> tuple[int, int, int, int]:
    left, top, right, bottom = box.tolist()
    margin = max(round(MARGIN * (bottom - top)), 1)
    return left - margin, top - margin, right + margin, bottom + margin
