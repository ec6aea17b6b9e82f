"""Overlapping tiles of a very tall or very wide picture."""

import math
from dataclasses import dataclass

from pipeline.results import Box

LONGEST_WHOLE, THINNEST_WHOLE = 2200, 2.2  # a picture longer in pixels and in proportion than these is tiled
TILE_LENGTH = 1400
TALL_OVERLAP, WIDE_OVERLAP = 200, 500  # more than a large word's height, and than its width
SLACK = 16  # two tiles place a word a little differently; both may keep it, so that neither loses it


@dataclass(frozen=True)
class Tile:
    box: Box
    core: Box  # it answers for the words whose centres are here

    def answers_for(self, word: Box) -> bool:
        x, y = (word[0] + word[2]) / 2, (word[1] + word[3]) / 2
        return self.core[0] <= x <= self.core[2] and self.core[1] <= y <= self.core[3]


def tiles(width: int, height: int) -> list[Tile]:
    short, long = sorted((width, height))
    if long <= max(LONGEST_WHOLE, THINNEST_WHOLE * short):
        return [Tile((0, 0, width, height), (0, 0, width, height))]
    tall = height > width
    overlap = max(TALL_OVERLAP, short // 4) if tall else max(WIDE_OVERLAP, min(4 * short, 1200), short)
    count = math.ceil((long - overlap) / max(TILE_LENGTH - overlap, short, 2 * overlap))
    step = (long - overlap) / count

    def span(start: float, end: float) -> Box:
        return (0, round(start), width, round(end)) if tall else (round(start), 0, round(end), height)

    return [
        Tile(
            span(n * step, (n + 1) * step + overlap),
            span(
                n * step + overlap / 2 - SLACK if n else 0,
                (n + 1) * step + overlap / 2 + SLACK if n < count - 1 else long,
            ),
        )
        for n in range(count)
    ]
