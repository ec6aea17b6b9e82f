"""The pipeline, keeping what each stage gave and how long it took."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from pipeline import sketches
from pipeline.methods import Recipe
from pipeline.reader import Reader, decode
from pipeline.results import Box, Reading, Word
from pipeline.sketches import Sketches
from pipeline.stages import Line, Pixels, Region

STEPS = ("decode", "localise", "verify", "group", "extract", "recognise")


@dataclass(frozen=True)
class Pass:
    """One way through the stages. An image has several if it is animated, transparent, very long or looked at again."""

    picture: Pixels
    origin: tuple[int, int]  # in its scene
    candidates: Sequence[Region]
    verified: Sequence[Region]
    lines: Sequence[Line]
    words: Sequence[Sequence[Word]]  # of each line
    maps: Sketches  # the localiser's
    doubted: Sequence[Word]


@dataclass(frozen=True)
class Trace:
    reading: Reading
    passes: Sequence[Pass]
    scale: float  # of the image as a browser shows it, to its scenes
    seconds: dict[str, float]

    def on_image(self, box: Box, within: Pass) -> Box:
        left, top, right, bottom = (
            round((at + by) * self.scale) for at, by in zip(box, within.origin * 2, strict=True)
        )
        return max(left, 0), max(top, 0), min(right, self.reading.width), min(bottom, self.reading.height)

    @property
    def line_boxes(self) -> list[Box]:
        return [self.on_image(line.box, each) for each in self.passes for line in each.lines]


class Tracer(Reader):
    def __init__(self, recipe: Recipe, *, with_sketches: bool = False) -> None:
        super().__init__(recipe)
        self.extract = self._extract
        self._with_sketches = with_sketches
        self._passes: list[Pass] = []
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self._latest: dict[str, tuple[Any, Sketches]] = {}
        for step in STEPS[1:]:
            setattr(self, f"_{step}", self._watched(step, getattr(self, f"_{step}")))
        self._look_again = self._look_again and self._watched("localise", self._look_again)

    def trace(self, data: bytes, max_pixels: int) -> Trace:
        self._passes, self._seconds = [], defaultdict(float)
        began = time.perf_counter()
        decoded = self._watched("decode", decode)(data, max_pixels)
        reading = self._read(decoded)
        self._seconds["recognise"] -= self._seconds["extract"]  # which it calls
        seconds = {**self._seconds, "total": time.perf_counter() - began}
        return Trace(reading, self._passes, decoded.width / decoded.scenes[0].width, seconds)

    def _read_regions(
        self, picture: Pixels, origin: tuple[int, int], regions: Sequence[Region]
    ) -> tuple[Sequence[Line], Sequence[Sequence[Word]]]:
        found = super()._read_regions(picture, origin, regions)
        (candidates, maps), (verified, _), (lines, _), (words, looks) = (
            self._latest[step] for step in ("localise", "verify", "group", "recognise")
        )
        self._passes.append(Pass(picture, origin, candidates, verified, lines, words, maps, looks.doubted))
        return found

    def _watched(self, step: str, stage: Callable[..., Any]) -> Callable[..., Any]:
        def watched(*given: Any) -> Any:
            began = time.perf_counter()
            with sketches.collected() if self._with_sketches else nullcontext(Sketches()) as drawn:
                result = stage(*given)
            self._seconds[step] += time.perf_counter() - began
            self._latest[step] = result, drawn
            return result

        return watched
