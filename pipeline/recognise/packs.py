"""Lines read side by side in one run of a network, since a run costs as much as several letters before it reads any."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

from pipeline.networks.models import MOST_LINES
from pipeline.recognise.ctc import LetterNetwork, snug_together
from pipeline.recognise.looks import Look
from pipeline.recognise.strip import Strip
from pipeline.stages import Extractor


@dataclass(frozen=True)
class Cropping:
    height: int  # pixels
    trim: float  # the share of an outline that is cut off above and below
    stretch: float = 1.0


class Pack:
    """Lines that a network may be asked for. The first to be asked for takes the next ones along."""

    def __init__(self, network: Callable[[], LetterNetwork], cropping: Cropping, longest: float, extract: Extractor):
        self._network, self._cropping, self._longest, self._extract = network, cropping, longest, extract
        self._lines: list[Strip] = []
        self._looks: dict[int, Look] = {}

    def add(self, line: Strip) -> Callable[[], Look]:
        self._lines.append(line)
        return partial(self._look, len(self._lines) - 1)

    def _look(self, place: int) -> Look:
        if place not in self._looks:
            waiting = [each for each in range(place, len(self._lines)) if each not in self._looks]
            lines = fitting((self._lines[each] for each in waiting), self._longest)
            self._looks.update(zip(waiting, self._side_by_side(lines), strict=False))
        return self._looks[place]

    def _side_by_side(self, lines: Sequence[Strip]) -> list[Look]:
        height, trim = self._cropping.height, self._cropping.trim
        trimmed = [line.part(0, trim, 1, 1 - trim) for line in lines]
        natural = [each.length * height / each.height for each in trimmed]
        widths = snug_together([width * self._cropping.stretch for width in natural])
        crops = [each.pixels(height, width / was) for each, width, was in zip(trimmed, widths, natural, strict=True)]
        read = zip(lines, trimmed, crops, self._network().side_by_side(crops), strict=True)
        return [Look(*each, self._extract) for each in read]


def fitting(lines: Iterable[Strip], longest: float) -> list[Strip]:
    """The first line, and those after it that fit in an input which is `longest` line heights long."""
    taken: list[Strip] = []
    length = 0.0
    for line in islice(lines, MOST_LINES):
        if (length := length + line.length / line.height) > longest and taken:
            break
        taken.append(line)
    return taken
