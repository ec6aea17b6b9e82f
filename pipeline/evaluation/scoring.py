"""Every measure of one recipe, gathered image by image."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from pipeline.errors import SetupError, UnreadableImage
from pipeline.evaluation import extraction, places, text
from pipeline.evaluation.labels import ILLEGIBLE, Label, TrueWord, contents
from pipeline.evaluation.tally import Tally
from pipeline.extract import recurrent_kmeans
from pipeline.layout import overlaps
from pipeline.methods import Recipe
from pipeline.reader import first_picture
from pipeline.results import Box
from pipeline.tracing import STEPS, Trace, Tracer

DIGITS = 4


class Scorer:
    def __init__(self, recipe: Recipe, max_pixels: int) -> None:
        self._recipe, self._max_pixels = recipe, max_pixels
        self._tracer = Tracer(recipe)
        self._tallies: defaultdict[str, Tally] = defaultdict(Tally)
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self._counts: Counter[str] = Counter()
        self._errors: list[float] = []
        self._recurrences: list[int] = []

    def add(self, label: Label) -> str | None:
        """Returns why the image could not be read, if so. Its text then counts as missed."""
        self._counts["images"] += 1
        try:
            trace = self._tracer.trace(contents(label.image), self._max_pixels)
        except UnreadableImage as error:
            self._counts["unreadable"] += 1
            self._compare(label, None)
            return str(error)
        self._compare(label, trace)
        for step, seconds in trace.seconds.items():
            self._seconds[step] += seconds
        if label.words and (label.mask or self._recurs):
            self._try_extractor(label, label.words)
        return None

    def report(self) -> dict[str, Any]:
        """A measure for which the labels hold nothing is None."""
        read = max(self._counts["images"] - self._counts["unreadable"], 1)
        characters = self._tallies["characters"]
        return {
            "reader": self._recipe.label,
            "images": self._counts["images"],
            "unreadable": self._counts["unreadable"],
            "keywords": self._shares("keywords"),
            "characters": {
                "recognition_rate": _rounded(characters.recall),
                "precision": _rounded(characters.precision),
            },
            "localisation": {name: self._shares(name) for name in ("area", "icdar", "minimum_box")},
            "lines_grouped": _rounded(self._tallies["lines"].recall),
            "extraction_error": _rounded(fmean(self._errors) if self._errors else None),
            "recurrences": _rounded(fmean(self._recurrences) if self._recurrences else None),
            "milliseconds": {step: round(1000 * self._seconds[step] / read, 1) for step in (*STEPS, "total")},
        }

    @property
    def _recurs(self) -> bool:
        return self._recipe.stages["extractor"] == "kmeans"

    def _compare(self, label: Label, trace: Trace | None) -> None:
        illegible = np.array([word.box for word in label.words or () if word.text == ILLEGIBLE]).reshape(-1, 4)

        def counts(box: Box) -> bool:
            return not (overlaps(box, illegible) > 0.5).any()

        words = [word for word in (trace.reading.words if trace else ()) if counts(word.box)]
        read = " ".join(word.text for word in words)
        self._tallies["keywords"] += text.keyword_tally(label.text, read)
        self._tallies["characters"] += text.character_tally(label.text, read)
        if label.words is not None:
            truth = [word for word in label.words if word.text != ILLEGIBLE]
            boxes, lines = [word.box for word in truth], list(filter(counts, trace.line_boxes if trace else ()))
            self._tallies["area"] += places.area_tally(boxes, lines)
            self._tallies["icdar"] += places.icdar_tally(boxes, [word.box for word in words])
            self._tallies["minimum_box"] += places.least_box_tally(truth, lines)
            self._tallies["lines"] += places.line_tally(truth, lines)

    def _try_extractor(self, label: Label, words: Sequence[TrueWord]) -> None:
        picture = first_picture(contents(label.image), self._max_pixels)
        crops = list(extraction.true_lines(picture, words))
        if self._recurs:
            self._recurrences += [recurrent_kmeans.cluster(crop)[1] for crop in crops]
        if not label.mask:
            return
        try:
            mask = first_picture(contents(label.mask), self._max_pixels)
        except UnreadableImage as error:
            raise SetupError(f"{label.mask!s}: {error}") from error
        if mask.shape != picture.shape:
            raise SetupError(f"{label.mask!s} must be of the same size as {label.name}")
        for crop, is_text in zip(crops, extraction.true_text(mask, words), strict=True):
            self._errors.append(extraction.probability_of_error(self._tracer.extract(crop), is_text))

    def _shares(self, name: str) -> dict[str, float | None]:
        return {share: _rounded(getattr(self._tallies[name], share)) for share in ("precision", "recall", "f1")}


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, DIGITS)
