"""Letters into lines by cutting a minimum spanning tree at the least energy (Ikica and Peer, sections 2.2 and 2.3)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import KDTree

from pipeline.group import outlines
from pipeline.model import Model, TreeWeights
from pipeline.stages import Line, Region

Boxes = NDArray[np.float64]
Members = tuple[int, ...]

REACH, MOST_HEIGHT_RATIO = 2.6, 2.5  # letters further apart in heights, or less alike, are never neighbours
FARTHEST = 0.85  # a link of more learned distance is cut without a search; neighbours were taught 0, and others 1
BEAM = 5
LEAST_SCORE = 0.45


@dataclass(frozen=True)
class Tree:
    boxes: Boxes
    links: NDArray[np.intp]  # pairs of places in `boxes`, the shortest first
    cut_features: NDArray[np.float64]  # a row for each link


@dataclass(frozen=True)
class Partition:
    energy: float  # less that of cutting every link
    kept: tuple[bool, ...]
    lines: tuple[Members, ...]  # for each letter, the line that it is in


class TreeGrouper:
    def __init__(self, model: Model) -> None:
        self._weights = model.tree

    def __call__(self, regions: Sequence[Region]) -> Sequence[Line]:
        """Regions that are whole lines already pass through."""
        layers = defaultdict(list)
        for region in regions:
            if not region.whole_line:
                layers[region.layer].append(region)
        found = []
        for letters in layers.values():
            boxes, scores = np.array([each.box for each in letters], float), np.array([each.score for each in letters])
            for places, tree in trees(boxes, self._weights.distance):
                for members in dict.fromkeys(partitions(tree, self._weights)[0].lines):
                    if (score := float(scores[places[list(members)]].mean())) >= LEAST_SCORE:
                        found.append((tree.boxes[list(members)], score))
        whole = [Line(region.box, region.score, region.quad, region.curve) for region in regions if region.whole_line]
        return whole + outlines.lines(found)


def neighbours(boxes: Boxes) -> NDArray[np.intp]:
    """The pairs of letters that are worth measuring."""
    centres, heights = (boxes[:, :2] + boxes[:, 2:]) / 2, _sides(boxes)[:, 1]
    near = KDTree(centres).query_ball_point(centres, np.maximum(REACH * heights, _sides(boxes)[:, 0] + heights))
    one, other = np.repeat(np.arange(len(boxes)), list(map(len, near))), np.concatenate(near).astype(np.intp)
    alike = (one != other) & (np.abs(np.log(heights[one] / heights[other])) < math.log(MOST_HEIGHT_RATIO))
    codes = np.unique((np.minimum(one, other) * len(boxes) + np.maximum(one, other))[alike])
    return np.column_stack(np.divmod(codes, len(boxes)))


def pair_features(boxes: Boxes, pairs: NDArray[np.intp]) -> NDArray[np.float64]:
    """Equation 1's: how unlike the heights and the widths are, the distances across and down, and a constant."""
    one, other = boxes[pairs[:, 0]], boxes[pairs[:, 1]]
    unlike = 1 - np.minimum(_sides(one), _sides(other)) / np.maximum(_sides(one), _sides(other))
    height = np.maximum(_sides(one), _sides(other))[:, 1]
    across = _gaps(one, other)[:, 0] / height
    down = np.abs(one[:, 1::2] - other[:, 1::2]).min(axis=1) / height  # the nearer of the tops and of the bottoms
    return np.column_stack([unlike, across, down.clip(max=1), np.ones(len(pairs))])


def trees(boxes: Boxes, weights: NDArray[np.float64]) -> Iterator[tuple[NDArray[np.intp], Tree]]:
    """The parts of the spanning tree that links of a likely length hold together, with their places in `boxes`."""
    pairs = neighbours(boxes)
    distances = pair_features(boxes, pairs) @ weights
    likely = distances < FARTHEST
    lifted = distances[likely] - distances.min(initial=0) + 1  # to the library, a length of 0 is no link
    forest = minimum_spanning_tree(coo_array((lifted, pairs[likely].T), shape=(len(boxes),) * 2)).tocoo()
    links = np.column_stack([forest.row, forest.col])[np.argsort(forest.data, kind="stable")]
    one, other = boxes[links[:, 0]], boxes[links[:, 1]]
    height = np.maximum(_sides(one), _sides(other))[:, 1]
    between_centres = np.hypot(*((one - other)[:, :2] + (one - other)[:, 2:]).T) / 2
    between_boxes = np.hypot(*_gaps(one, other).T)
    features = np.column_stack(
        [pair_features(boxes, links) @ weights, between_centres / height, between_boxes / height]
    )
    count, labels = connected_components(forest, directed=False)
    for label in range(count):
        places, inside = np.flatnonzero(labels == label), labels[links[:, 0]] == label
        yield places, Tree(boxes[places], np.searchsorted(places, links[inside]), features[inside])


def partitions(tree: Tree, weights: TreeWeights) -> list[Partition]:
    """The best ways to cut it, best first, by a beam search that decides on the shortest links first."""
    rows, line_weights = tree.boxes.tolist(), weights.line.tolist()

    @cache
    def energy(members: Members) -> float:
        return sum(map(float.__mul__, line_weights, line_features([rows[each] for each in members])))

    beam = [Partition(0.0, (), tuple((each,) for each in range(len(rows))))]
    for (one, other), of_cut in zip(tree.links.tolist(), (tree.cut_features @ weights.cut).tolist(), strict=True):
        options: list[tuple[float, Partition, Members]] = [(each.energy, each, ()) for each in beam]
        for each in beam:
            joined = each.lines[one] + each.lines[other]
            change = energy(joined) - energy(each.lines[one]) - energy(each.lines[other]) - of_cut
            options.append((each.energy + change, each, joined))
        beam = [_extended(*option) for option in sorted(options, key=lambda option: option[0])[:BEAM]]
    return beam


def line_features(boxes: Sequence[Sequence[float]]) -> tuple[float, float, float]:
    """Equation 2's, in letter heights: the regression's error, the line's height beyond a letter's, and a count."""
    if (count := len(boxes)) == 1:
        return 0.0, 0.0, 1.0
    xs, ys = [(box[0] + box[2]) / 2 for box in boxes], [(box[1] + box[3]) / 2 for box in boxes]
    heights = [max(box[3] - box[1], 1) for box in boxes]
    mean_x, mean_y, usual = sum(xs) / count, sum(ys) / count, sum(heights) / count
    spread = sum((x - mean_x) ** 2 for x in xs) + usual**2  # the second term keeps two close letters level
    slope = sum((x - mean_x) * (y - mean_y) for x, y in zip(xs, ys, strict=True)) / spread
    offsets = [(y - mean_y - slope * (x - mean_x)) / math.hypot(1, slope) for x, y in zip(xs, ys, strict=True)]
    top = min(offset - height / 2 for offset, height in zip(offsets, heights, strict=True))
    bottom = max(offset + height / 2 for offset, height in zip(offsets, heights, strict=True))
    return sum(offset**2 for offset in offsets) / usual**2, (bottom - top) / usual - 1, 1.0


def _extended(energy: float, before: Partition, joined: Members) -> Partition:
    lines = list(before.lines)
    for member in joined:
        lines[member] = joined
    return Partition(energy, (*before.kept, bool(joined)), tuple(lines))


def _sides(boxes: Boxes) -> Boxes:
    return (boxes[:, 2:] - boxes[:, :2]).clip(1)


def _gaps(one: Boxes, other: Boxes) -> Boxes:
    return (np.maximum(one[:, :2], other[:, :2]) - np.minimum(one[:, 2:], other[:, 2:])).clip(0)
