"""The likeliest spellings of a stretch of CTC output, by prefix beam search."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

WIDTH = 12
FAINT = 0.002  # a glyph that is less likely than this at a step is not tried
BLANK = 0

Spelling = tuple[int, ...]


def spellings(probabilities: NDArray[np.float32]) -> dict[Spelling, float]:
    """From steps x glyphs to each spelling's probability, summed over the ways in which the steps can give it."""
    choices: list[list[tuple[int, float]]] = [[] for _ in probabilities]
    steps, codes = np.nonzero(probabilities > FAINT)
    for step, code, chance in zip(steps.tolist(), codes.tolist(), probabilities[steps, codes].tolist(), strict=True):
        choices[step].append((code, chance))
    beam: dict[tuple[Spelling, int], float] = {((), BLANK): 1.0}  # with the glyph of the latest step
    for choice in filter(None, choices):
        following: defaultdict[tuple[Spelling, int], float] = defaultdict(float)
        for (spelling, latest), so_far in beam.items():
            for code, chance in choice:
                following[spelling if code in (BLANK, latest) else (*spelling, code), code] += so_far * chance
        beam = following if len(following) <= 2 * WIDTH else dict(sorted(following.items(), key=_chance)[-2 * WIDTH :])
    found: defaultdict[Spelling, float] = defaultdict(float)
    for (spelling, _), chance in beam.items():
        found[spelling] += chance
    return dict(sorted(found.items(), key=_chance)[-WIDTH:])


def _chance(entry: tuple[object, float]) -> float:
    return entry[1]
