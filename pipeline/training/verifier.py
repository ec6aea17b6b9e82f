"""Fitting the verifier (dissertation, section 3.3): scaling, grid search with 10-fold cross-validation, RBF SVM."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.svm import SVC

from pipeline.layout import overlaps
from pipeline.localise.gradient import localise
from pipeline.training.generated import Sample
from pipeline.verify.features import SELECTED, features
from pipeline.verify.svm import Model, scaled

EXAMPLES_A_CLASS = 4000
EXAMPLES_AN_IMAGE = 60  # of each class, so that one textured photograph does not fill the set
SEARCH_EXAMPLES = 2000
GRID = {"C": [1, 8, 64], "gamma": [0.5, 2, 8]}
FOLDS = 10


@dataclass(frozen=True)
class Fit:
    model: Model
    examples: int
    cost: float
    accuracy: float  # cross-validated


def fit(samples: Iterable[Sample], random: np.random.Generator) -> Fit:
    tables, answers = zip(*(_examples(sample, random) for sample in samples), strict=True)
    table, is_text = np.concatenate(tables), np.concatenate(answers)
    chosen = random.permutation(_balanced(is_text, EXAMPLES_A_CLASS, random))
    table, is_text = table[chosen], is_text[chosen]
    low, high = np.percentile(table, [0.5, 99.5], axis=0).astype(np.float32)
    points = scaled(table, low, high)
    search = GridSearchCV(SVC(), GRID, cv=StratifiedKFold(FOLDS), refit=False)
    search.fit(points[:SEARCH_EXAMPLES], is_text[:SEARCH_EXAMPLES])
    machine = SVC(**search.best_params_).fit(points, is_text)
    vectors, weights = machine.support_vectors_.astype(np.float32), machine.dual_coef_[0].astype(np.float32)
    model = Model(np.array(SELECTED), low, high, vectors, weights, float(machine.intercept_[0]), machine.gamma)
    return Fit(model, len(points), machine.C, float(search.best_score_))


def _examples(sample: Sample, random: np.random.Generator) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Candidates that are clearly letters, or clearly not. Holes and fragments of letters are neither."""
    words = np.array(sample.boxes).reshape(-1, 4)
    regions, answers = [], []
    for region in localise(sample.picture):
        shares = overlaps(region.box, words)
        heights = (region.box[3] - region.box[1]) / (words[:, 3] - words[:, 1])
        is_letter = bool(((shares > 0.6) & (heights > 0.5) & (heights < 1.5)).any())
        if is_letter or not ((shares > 0.2) & (heights < 2)).any():
            regions.append(region)
            answers.append(is_letter)
    is_text = np.array(answers, bool)
    chosen = _balanced(is_text, EXAMPLES_AN_IMAGE, random)
    return features(sample.picture, [regions[place] for place in chosen], SELECTED), is_text[chosen]


def _balanced(is_text: NDArray[np.bool_], most: int, random: np.random.Generator) -> NDArray[np.intp]:
    return np.concatenate([random.permutation(np.flatnonzero(is_text == answer))[:most] for answer in (True, False)])
