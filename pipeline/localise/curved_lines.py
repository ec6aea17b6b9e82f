"""More looks at logos, seals and arches, where the detector's first outlines are ragged or cut short."""

from collections.abc import Sequence

import numpy as np

from pipeline.curves import Band
from pipeline.layout import overlaps
from pipeline.localise import merging, outlines, seals
from pipeline.localise.detector import Detector
from pipeline.localise.outlines import Outline
from pipeline.networks.files import Size
from pipeline.stages import Line, Pixels, Region

MOST_ZOOMS, ZOOM_REACH, ZOOM_SIDE, MOST_ZOOM = 2, 0.75, 352, 3  # the reach is in lengths of the outline
LEAST_ZOOMED = 110  # pixels of an unread line's shorter side: smaller ones are mostly icons
FLAT_HEIGHT, FLAT_LINE = 96, 34  # pixels of a straightened band, and of the line in its middle
END_ROOM = 0.25  # heights: the detector cuts off letters where the band strays from them
LONG = 2.3  # times its shorter side: such a box is a line in ornate letters, which no other look would help
MOST_ARCS = 12
CLEARLY_CURVED = 1.8  # see Arc.gain; a line that bends less is read as a straight one too


def around(detect: Detector, picture: Pixels, unread: Sequence[Line], read: Sequence[Line]) -> list[Region]:
    """What else is seen around the largest unread lines: alone at another scale, and along a circle's rim."""
    done = np.array([line.box for line in read if not line.curve], int).reshape(-1, 4)
    more: list[Region] = []
    seen = np.zeros((0, 4), int)
    for line in sorted(unread, key=_shorter_side, reverse=True):
        if len(seen) == MOST_ZOOMS or _shorter_side(line) < LEAST_ZOOMED:
            break
        if (overlaps(line.box, seen) > 0.8).any() or merging.is_covered(line.box, done) or _is_long(line):
            continue
        corners = np.reshape(line.box, (2, 2))
        reach = ZOOM_REACH * np.ptp(corners, axis=0).max()
        box = np.r_[corners.mean(axis=0) - reach, corners.mean(axis=0) + reach].clip(0).astype(int)
        seen, part = np.vstack([seen, box]), picture[box[1] : box[3], box[0] : box[2]]
        closer = merging.sure(detect(part, min(ZOOM_SIDE / max(part.shape), MOST_ZOOM), "small", (box[0], box[1])))
        more += regions(
            detect, picture, [each for each in closer if not merging.is_covered(each.region.box, done)], "small"
        )
        if closer and (band := seals.ring(picture, line.box)):
            more += _along(detect, picture, band, "small")
    return more


def _is_long(line: Line) -> bool:
    return max(line.box[2] - line.box[0], line.box[3] - line.box[1]) > LONG * _shorter_side(line)


def _shorter_side(line: Line) -> int:
    return min(line.box[2] - line.box[0], line.box[3] - line.box[1])


def regions(detect: Detector, picture: Pixels, found: Sequence[Outline], size: Size) -> list[Region]:
    """Of all outlines, with each arc followed."""
    lines = [each.region for each in found if not each.arc or each.arc.gain < CLEARLY_CURVED]
    arcs = sorted(((each.arc, each.region.score) for each in found if each.arc), key=lambda pair: -pair[0].length)
    for number, (arc, score) in enumerate(arcs):
        height = arc.thickness + 2 * outlines.grown(arc.length, arc.thickness)
        along = (
            _along(detect, picture, arc.surroundings(height * FLAT_HEIGHT / FLAT_LINE), size)
            if number < MOST_ARCS
            else []
        )
        lines += [*along, outlines.curved(arc.band(height), score)]
    return lines


def _along(detect: Detector, picture: Pixels, band: Band, size: Size) -> list[Region]:
    """The detector sees a line better once it is straight, and finds its lost ends."""
    width = max(round(band.length * FLAT_HEIGHT / band.height), FLAT_HEIGHT)
    lines = []
    for each in merging.sure(detect(band.straightened(picture, width, FLAT_HEIGHT), 1, size)):
        shares = np.array(each.region.quad) / (width, FLAT_HEIGHT)
        if abs(shares[:, 1].mean() - 0.5) < 0.25 and np.ptp(shares[:, 0]) * width > 1.5 * outlines.height(each.region):
            shares[:, 0] += np.array([-1, 1, 1, -1]) * END_ROOM * outlines.height(each.region) / width
            lines += [outlines.curved(part, each.region.score) for part in band.part(shares).upright_parts()]
    return lines
