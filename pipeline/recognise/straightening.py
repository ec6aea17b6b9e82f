"""A line that still bends in its outline, followed by its own strokes: the detector cuts across tight curves."""

import math
from itertools import product

import cv2
import numpy as np

from pipeline.curves import Band, Points
from pipeline.recognise.strip import Strip
from pipeline.stages import Line, Pixels

HEIGHT, ROOM = 48, 0.25  # of the outline, and the share of that which is added above and below
LEAST_HEIGHT, LEAST_LENGTH = 20, 1.5  # pixels; heights
MOST_INK = 0.5  # of the outline's height: ink that fills it leaves no room to bend
SLICES = 16
BENDS, SLOPES = np.linspace(-0.7, 0.7, 15), np.linspace(-0.3, 0.3, 7)  # of the ends against the middle, in heights
LEAST_BEND = 0.15
SHARPER = 1.12  # how much better the strokes must line up along the curve than along any straight line
INK = 0.45  # of the strongest row's strokes
MARGIN, REACHES = 0.25, (0.5, 3)  # in heights of the ink: above and below, and beyond the ends


def straightened(picture: Pixels, strip: Strip) -> list[Strip]:
    """The line as long as it was, and prolonged. Nothing if its strokes lie as well along a straight line."""
    if strip.height < LEAST_HEIGHT or strip.length < LEAST_LENGTH * strip.height:
        return []
    area = strip.part(0, -ROOM, 1, 1 + ROOM)
    crop = area.pixels(rows := round(HEIGHT * (1 + 2 * ROOM))).astype(np.float32)
    across, down = (np.abs(cv2.Sobel(crop, -1, *way)).max(axis=2) for way in ((1, 0), (0, 1)))
    strokes = cv2.resize((across - down / 2).clip(0), (SLICES, rows), interpolation=cv2.INTER_AREA)
    places = np.linspace(-1, 1, 2 * SLICES + 1)[1::2]
    shapes = np.array(list(product(BENDS, SLOPES)))
    drops = np.rint(HEIGHT * (shapes[:, :1] * places**2 + shapes[:, 1:] * places)).astype(int)
    padded = np.pad(strokes - strokes.mean(), ((2 * HEIGHT, 2 * HEIGHT), (0, 0)))
    profiles = padded[2 * HEIGHT + np.arange(rows)[:, None] + drops[:, None], np.arange(SLICES)].mean(axis=2)
    sharpness = (profiles.clip(0) ** 2).sum(axis=1)
    bend, slope = shapes[best := sharpness.argmax()]
    if sharpness[best] <= SHARPER * sharpness[np.abs(shapes[:, 0]) < LEAST_BEND].max():
        return []
    profile = cv2.blur(profiles[best][:, None] + strokes.mean(), (1, 3))[:, 0]
    weak = np.r_[-1, np.flatnonzero(profile < INK * profile.max()), rows]
    top, bottom = weak[weak < profile.argmax()].max() + 1, weak[weak > profile.argmax()].min()
    if bottom - top > MOST_INK * HEIGHT:
        return []
    height = (bottom - top) * (1 + 2 * MARGIN) * math.dist(*strip.on_picture(np.array([(0.5, 0), (0.5, 1)]))) / HEIGHT
    along = np.linspace(-1, 1, 40)
    middle = ((top + bottom) / 2 + HEIGHT * (bend * along**2 + slope * along)) / rows
    points = area.on_picture(np.column_stack([(along + 1) / 2, middle]))
    bands = (Band.along(_prolonged(points, reach * height / (1 + 2 * MARGIN)), height) for reach in REACHES)
    return [Strip.of(picture, Line(strip.box, curve=band.curve)) for band in bands]


def _prolonged(points: Points, length: float) -> Points:
    """At both ends, turning as it does on average."""
    path = points @ (1, 1j)
    for _ in range(2):
        steps = np.diff(path)
        turn = np.angle(steps[-1] / steps[0]) / np.abs(steps).sum()
        headings = np.angle(steps[-1]) + turn * np.linspace(0, length, 10)
        path = np.r_[path, path[-1] + np.cumsum(np.exp(1j * headings) * length / 10)][::-1]
    return np.column_stack([path.real, path.imag])
