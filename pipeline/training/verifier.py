"""Fitting the verifiers (dissertation, sections 3.2 and 3.3): feature selection, a grid search, an RBF SVM."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_score
from sklearn.svm import SVC

from pipeline.errors import SetupError
from pipeline.layout import overlaps
from pipeline.localise.gradient import localise
from pipeline.model import Bounds, Machine
from pipeline.training.examples import Example
from pipeline.verify.features import ALL, SELECTED, features
from pipeline.verify.svm import scaled

Table = NDArray[np.float64]
Answers = NDArray[np.bool_]

EXAMPLES_A_CLASS = 4000
EXAMPLES_AN_IMAGE = 60  # of each class, so that one textured photograph does not fill the set
SEARCH_EXAMPLES, SELECTION_EXAMPLES = 2000, 1000
GRID = {"C": [1, 8, 64], "gamma": [0.5, 2, 8]}
FOLDS = 10
TAIL = 0.5  # per cent of text, at each end of a feature's histogram
TELLING = 0.05  # a feature whose bounds turn away less of the rest than this is not used


@dataclass(frozen=True)
class Fit:
    svm: Machine
    histogram: Bounds
    regions: int
    cost: float
    accuracy: float  # cross-validated


def regions_of(example: Example, random: np.random.Generator) -> tuple[Table, Answers]:
    """The features of candidates that are clearly letters, or clearly not. Holes and fragments are neither."""
    words, regions, answers = example.boxes, [], []
    for region in localise(example.picture):
        shares = overlaps(region.box, words)
        heights = (region.box[3] - region.box[1]) / (words[:, 3] - words[:, 1])
        is_letter = bool(((shares > 0.6) & (heights > 0.5) & (heights < 1.5)).any())
        if is_letter or not ((shares > 0.2) & (heights < 2)).any():
            regions.append(region)
            answers.append(is_letter)
    is_text = np.array(answers, bool)
    chosen = _balanced(is_text, EXAMPLES_AN_IMAGE, random)
    return features(example.picture, [regions[place] for place in chosen]), is_text[chosen]


def fit(found: Sequence[tuple[Table, Answers]], random: np.random.Generator, *, select: bool) -> Fit:
    table, is_text = (np.concatenate(each) for each in zip(*found, strict=True))
    if min(letters := int(is_text.sum()), len(is_text) - letters) < 2 * FOLDS:
        raise SetupError(
            f"too little to learn from: {letters} letters and {len(is_text) - letters} other shapes were found, "
            f"and {2 * FOLDS} of each are needed; give more images, with a box for each word"
        )
    chosen = random.permutation(_balanced(is_text, EXAMPLES_A_CLASS, random))
    table, is_text = table[chosen], is_text[chosen]
    low, high = np.percentile(table, [0.5, 99.5], axis=0)
    points = scaled(table, low, high)
    columns = np.array(_selected(points, is_text, random) if select else SELECTED)
    search = _search(points[:, columns], is_text, SEARCH_EXAMPLES, random)
    svc = SVC(**search.best_params_).fit(points[:, columns], is_text)
    machine = Machine(
        columns,
        low[columns],
        high[columns],
        svc.support_vectors_.round(4),
        svc.dual_coef_[0],
        svc.intercept_[0],
        float(svc.gamma),
    )
    return Fit(machine, bounds(table, is_text), len(points), svc.C, float(search.best_score_))


def backward_elimination(columns: Sequence[int], accuracy: Callable[[list[int]], float]) -> list[int]:
    """Drop the feature that is missed least, for as long as that loses nothing (section 3.2.1)."""
    kept, best = list(columns), accuracy(list(columns))
    while len(kept) > 1:
        subsets = [[each for each in kept if each != dropped] for dropped in kept]
        score, subset = max((accuracy(each), each) for each in subsets)
        if score < best:
            break
        kept, best = subset, score
    return kept


def bounds(table: Table, is_text: Answers) -> Bounds:
    """The dissertation read these off its histograms by eye."""
    low, high = np.percentile(table[is_text], [TAIL, 100 - TAIL], axis=0)
    refused = ((table[~is_text] < low) | (table[~is_text] > high)).mean(axis=0)
    columns = np.flatnonzero(refused >= min(TELLING, refused.max()))
    return Bounds(columns, low[columns], high[columns])


def _selected(points: np.ndarray, is_text: Answers, random: np.random.Generator) -> list[int]:
    machine = SVC(**_search(points, is_text, SELECTION_EXAMPLES, random).best_params_)
    few = _balanced(is_text, SELECTION_EXAMPLES // 2, random)
    return backward_elimination(
        ALL, lambda columns: cross_val_score(machine, points[few][:, columns], is_text[few], cv=FOLDS).mean()
    )


def _search(points: np.ndarray, is_text: Answers, most: int, random: np.random.Generator) -> GridSearchCV:
    few = _balanced(is_text, most // 2, random)
    return GridSearchCV(SVC(), GRID, cv=StratifiedKFold(FOLDS), refit=False).fit(points[few], is_text[few])


def _balanced(is_text: Answers, most: int, random: np.random.Generator) -> NDArray[np.intp]:
    return np.concatenate([random.permutation(np.flatnonzero(is_text == answer))[:most] for answer in (True, False)])
