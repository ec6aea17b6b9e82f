"""From the detector's map to the outline of each line."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.curves import Band, Points
from pipeline.localise import arcs
from pipeline.stages import Line, Region

TEXT_LEVEL = 0.1  # the probability at which a pixel is text; the usual 0.3 breaks lines at glare and wide spacing
PARTING_LEVEL = 0.7  # lines that have run together come apart here
LEAST_SCORE = 0.45  # the mean probability inside a line
HINT_SCORE = 0.2  # enough to earn a closer look
GROWTH = 1.4  # the network marks a line's shrunken core; the usual ratio of 1.6 is for a thinner one
LEVEL_DEGREES = 2.0
SOLID = 0.84  # of its rectangle; a core that fills less may be curved, or be several lines
SHORTEST_ARC = 44  # pixels of the map
LEAST_PIECE = 0.08  # of a core
MOST_LINES = 1500
CORNERS = ((-1, -1), (1, -1), (1, 1), (-1, 1))
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Outline:
    region: Region
    arc: arcs.Arc | None = None


def outlines(logits: NDArray[np.float32], to_picture: Points, origin: Points, *, finds_arcs: bool) -> Iterator[Outline]:
    """`origin` is where the map's top left lies in the picture."""
    for core, corner in _cores(logits > _logit(TEXT_LEVEL)):
        (x, y), (height, width) = corner, core.shape
        own = logits[y : y + height, x : x + width]
        whole = _rectangle(core, own, to_picture, origin + corner * to_picture)
        if whole.score < HINT_SCORE:
            continue
        if whole.score < LEAST_SCORE or _solidity(core) >= SOLID:
            yield Outline(whole)
            continue
        pieces = [
            each for each in _cores(core & (own > _logit(PARTING_LEVEL))) if each[0].sum() > LEAST_PIECE * core.sum()
        ]
        widths = [piece.shape[1] for piece, _ in pieces if piece.shape[1] > 1.5 * len(piece)]  # not stacked letters
        if sum(widths) < 1.25 * width:  # no line is above another
            yield Outline(whole, _arc(core, to_picture, origin + corner * to_picture) if finds_arcs else None)
            continue
        for piece, (left, top) in pieces:
            place = origin + (corner + np.array([left, top])) * to_picture
            region = _rectangle(piece, own[top : top + len(piece), left : left + piece.shape[1]], to_picture, place)
            yield Outline(region, _arc(piece, to_picture, place) if finds_arcs else None)


def straight(corners: Points, score: float) -> Region:
    line = Line.around(corners, score)
    return Region(line.box, score, whole_line=True, quad=line.quad)


def curved(band: Band, score: float) -> Region:
    points = np.concatenate([band.top, band.bottom])
    (left, top), (right, bottom) = np.floor(points.min(axis=0)), np.ceil(points.max(axis=0))
    return Region((int(left), int(top), int(right), int(bottom)), score, whole_line=True, curve=band.curve)


def grown(length: float, thickness: float) -> float:
    """The margin between a core and its line's outline."""
    return GROWTH * length * thickness / (2 * (length + thickness))


def height(region: Region) -> float:
    if region.curve:
        return Band.of(region.curve).height
    assert region.quad
    return min(math.dist(region.quad[0], region.quad[1]), math.dist(region.quad[1], region.quad[2]))


def _arc(core: Mask, to_picture: Points, origin: Points) -> arcs.Arc | None:
    return arcs.fit((np.argwhere(core)[:, ::-1] + 0.5) * to_picture + origin)


def _logit(probability: float) -> float:
    return math.log(probability / (1 - probability))


def _cores(marked: Mask) -> Iterator[tuple[Mask, NDArray[np.int_]]]:
    """Each connected part, with its top left corner."""
    contours, family = cv2.findContours(marked.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    outer = (contour for number, contour in enumerate(contours) if family[0, number, 3] < 0)
    parts = [(*cv2.boundingRect(contour), contour[0, 0].tolist()) for contour in outer]
    for x, y, width, height, (seed_x, seed_y) in sorted(parts, key=lambda part: -part[2] * part[3])[:MOST_LINES]:
        if min(width, height) >= 2:
            own = marked[y : y + height, x : x + width].astype(np.uint8)
            cv2.floodFill(own, None, (seed_x - x, seed_y - y), 2, flags=8)
            yield own == 2, np.array([x, y])


def _rim(core: Mask) -> NDArray[np.int32]:
    return np.concatenate(cv2.findContours(core.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0])[:, 0]


def _solidity(core: Mask) -> float:
    if (area := np.count_nonzero(core)) >= SOLID * core.size or max(core.shape) < SHORTEST_ARC:
        return 1
    return float(area / np.prod(np.add(cv2.minAreaRect(_rim(core))[1], 1)))


def _rectangle(core: Mask, logits: NDArray[np.float32], to_picture: Points, origin: Points) -> Region:
    """The grown rectangle around a line's core, clockwise from its top left."""
    (x, y), (width, height), degrees = cv2.minAreaRect(((_rim(core) + 0.5) * to_picture).astype(np.float32))
    (across, down), (left, top), turns = to_picture.tolist(), origin.tolist(), round(degrees / 90)
    degrees -= 90 * turns
    width, height = (height + across, width + down) if turns % 2 else (width + across, height + down)
    is_level = abs(degrees) < LEVEL_DEGREES and len(core) * down <= height + 2 * down
    if is_level or max(width, height) < 1.5 * min(width, height):  # a near square has no direction
        width, height, degrees = core.shape[1] * across, len(core) * down, 0
        x, y = width / 2, height / 2
    margin, turn = grown(width, height), cmath.rect(1, math.radians(degrees))
    halves = (complex(a * (width / 2 + margin), b * (height / 2 + margin)) * turn for a, b in CORNERS)
    chances = 1 / (1 + np.exp(-logits[core]))
    score = float(chances.sum()) / len(chances)
    return straight(np.array([(half.real + x + left, half.imag + y + top) for half in halves]), score)
