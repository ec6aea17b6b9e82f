"""Fitting Ikica and Peer's grouper: its distance by least squares, its energy by least classification error."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from pipeline.errors import SetupError
from pipeline.group import spanning_tree
from pipeline.group.spanning_tree import Boxes, Tree
from pipeline.localise import strokes
from pipeline.model import TreeWeights
from pipeline.training.examples import Example

STEEPEST = 25  # degrees; every other image is turned, so that slanted lines are learnt too
NO_LINE = -1
LEAST_PAIRS = 20
MOST_TREES, MOST_LINKS = 1500, 60
LENGTH = 2.0  # of the weights; left free, they shrink to where every mistake looks small
ROUNDS, RATE, SHARPNESS = 3, 0.05, 2.0  # equation 3's epsilon falls from this rate, and its xi


@dataclass(frozen=True)
class Letters:
    boxes: Boxes
    lines: NDArray[np.intp]  # the true line of each


@dataclass(frozen=True)
class Fit:
    weights: TreeWeights
    trees: int
    accuracy: float  # the share of links that it keeps or cuts rightly, in the trees that it learnt from


def letters_of(example: Example, random: np.random.Generator) -> Iterator[Letters]:
    height, width = example.picture.shape[:2]
    turn = cv2.getRotationMatrix2D((width / 2, height / 2), random.uniform(-1, 1) * STEEPEST * random.integers(2), 1)
    regions = strokes.localise(cv2.warpAffine(example.picture, turn, (width, height), borderMode=cv2.BORDER_REPLICATE))
    for layer in {each.layer for each in regions} if len(example.boxes) else ():
        boxes = np.array([each.box for each in regions if each.layer == layer], float)
        centres = cv2.transform((boxes[:, None, :2] + boxes[:, None, 2:]) / 2, cv2.invertAffineTransform(turn))
        heights = (boxes[:, 3] - boxes[:, 1])[:, None] / (example.boxes[:, 3] - example.boxes[:, 1])
        inside = ((centres >= example.boxes[:, :2]) & (centres <= example.boxes[:, 2:])).all(axis=2)
        inside &= (heights > 0.45) & (heights < 1.6)
        yield Letters(boxes, np.where(inside.any(axis=1), example.lines[inside.argmax(axis=1)], NO_LINE))


def fit(found: Sequence[Letters], random: np.random.Generator) -> Fit:
    distance = _distance(found)
    cases = [case for letters in found for case in _cases(letters, distance)]
    cases = [cases[place] for place in random.permutation(len(cases))[:MOST_TREES]]
    vector = np.array([0.5, 0.2, 0.5, -1.0, 0.0, 0.0])  # of a line's features and a cut link's: cut where it is long
    for step in range(ROUNDS * len(cases)):
        tree, truth = cases[step % len(cases)]
        beam = spanning_tree.partitions(tree, TreeWeights(distance, vector[:3], vector[3:]))
        rival = next(each.kept for each in beam if each.kept != truth)
        difference = _features(tree, truth) - _features(tree, rival)
        loss = expit(SHARPNESS * vector @ difference)
        vector -= RATE * (1 - step / ROUNDS / len(cases)) * SHARPNESS * loss * (1 - loss) * difference
        vector *= LENGTH / np.linalg.norm(vector)
    weights = TreeWeights(distance, vector[:3], vector[3:])
    right = [np.equal(spanning_tree.partitions(tree, weights)[0].kept, truth) for tree, truth in cases]
    return Fit(weights, len(cases), float(np.concatenate(right).mean()) if right else 0.0)


def _distance(found: Sequence[Letters]) -> NDArray[np.float64]:
    """Weights that give 0 for a letter and the next in its line, and 1 for a letter and what is not in its line."""
    tables, targets = [np.zeros((0, 5))], [np.zeros(0, bool)]
    for letters in found:
        pairs = spanning_tree.neighbours(letters.boxes)
        one, other = letters.lines[pairs.T]
        rank = np.lexsort((letters.boxes[:, 0], letters.lines)).argsort()
        is_next = (one == other) & (one != NO_LINE) & (np.abs(rank[pairs[:, 0]] - rank[pairs[:, 1]]) == 1)
        tables.append(spanning_tree.pair_features(letters.boxes, pairs[is_next | (one != other)]))
        targets.append(~is_next[is_next | (one != other)])
    table, apart = np.concatenate(tables), np.concatenate(targets)
    if min(apart.sum(), (~apart).sum()) < LEAST_PAIRS:
        raise SetupError("too few lines of letters were found to learn grouping from: give more images")
    balance = np.sqrt(np.where(apart, 1 / apart.sum(), 1 / (~apart).sum()))
    return np.linalg.lstsq(table * balance[:, None], apart * balance)[0]


def _cases(letters: Letters, distance: NDArray[np.float64]) -> Iterator[tuple[Tree, tuple[bool, ...]]]:
    """Trees with text, and which links to keep. Those among other shapes are left out: either answer would do."""
    for places, tree in spanning_tree.trees(letters.boxes, distance):
        one, other = letters.lines[places][tree.links.T]
        matters = (one != NO_LINE) | (other != NO_LINE)
        if 2 <= matters.sum() <= MOST_LINKS:
            kept = tuple((one == other)[matters].tolist())
            yield Tree(tree.boxes, tree.links[matters], tree.cut_features[matters]), kept


def _features(tree: Tree, kept: Sequence[bool]) -> NDArray[np.float64]:
    """Summed over the lines and over the cut links, so that the energy is their product with the weights."""
    lines = [(each,) for each in range(len(tree.boxes))]
    for one, other in tree.links[list(kept)].tolist():
        for member in (joined := lines[one] + lines[other]):
            lines[member] = joined
    of_lines = np.sum([spanning_tree.line_features(tree.boxes[list(each)].tolist()) for each in set(lines)], axis=0)
    return np.concatenate([of_lines, tree.cut_features[np.logical_not(kept)].sum(axis=0)])
