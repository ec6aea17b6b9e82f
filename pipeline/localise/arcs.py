"""The arc that the core of a curved line follows."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.polynomial import Polynomial

from pipeline.curves import Band, Points

MOST_POINTS = 600
LEAST_GAIN = 1.1  # how much thinner a core must be along its arc than along a straight line
HINT_OF_GAIN, SLENDER = 1.06, 2.5  # a core this much longer than thick, where a wave gains less, follows no arc
LEAST_LENGTH = 3.5  # times its thickness
EVEN_SPREAD = math.sqrt(12)  # the width of an even spread, in standard deviations
REACH = 0.6  # of its length: the detector often loses a line's ends, where they turn steep
RING = 1.0  # radians; a line that turns further may be on a seal, with more text round it


@dataclass(frozen=True)
class Arc:
    """Its distance from a centre varies with the angle, so it may be part of an ellipse or a wave."""

    centre: Points
    radius: Polynomial
    start: float
    end: float
    thickness: float
    gain: float

    @property
    def length(self) -> float:
        return float(self.radius((self.start + self.end) / 2)) * (self.end - self.start)

    def band(self, height: float) -> Band:
        return self._band(self.start, self.end, height, margin=height / 2)

    def surroundings(self, height: float) -> Band:
        """Prolonged at both ends."""
        turn = self.end - self.start
        beyond = math.pi - turn / 2 if turn > RING else REACH * turn
        return self._band(self.start - beyond, self.end + beyond, height, margin=0)

    def _band(self, start: float, end: float, height: float, margin: float) -> Band:
        more = margin * (self.end - self.start) / self.length
        angles = np.linspace(start - more, end + more, 200)
        inside = angles.clip(self.start, self.end)
        fade = 0.15 * (self.end - self.start)
        radii = self.radius(inside) + self.radius.deriv()(inside) * fade * np.tanh((angles - inside) / fade)
        middle = self.centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        return Band.along(middle, height).upright()


def fit(points: Points) -> Arc | None:
    """None if the points lie as well along a straight line."""
    points = points[:: len(points) // MOST_POINTS + 1]
    mean = points.mean(axis=0)
    variances, axes = np.linalg.eigh(np.cov(points.T))
    thickness, length = EVEN_SPREAD * np.sqrt(variances.clip(1e-6))
    if length > SLENDER * thickness and _gain_of_a_wave((points - mean) @ axes / length) < HINT_OF_GAIN:
        return None
    centre = mean + _centre(points - mean, axes[:, 0], length)
    offsets = (points - centre) @ (1, 1j)
    middle = np.angle(np.mean(offsets / np.abs(offsets).clip(1e-6)))
    angles, radii = middle + np.angle(offsets * np.exp(-1j * middle)), np.abs(offsets)
    is_long = np.ptp(angles) * radii.mean() > 12 * min(EVEN_SPREAD * radii.std(), thickness)
    start, end = float(angles.min()), float(angles.max())
    powers = np.vander((2 * angles - start - end) / max(end - start, 1e-9), 5 if is_long else 3, increasing=True)
    terms = np.linalg.lstsq(powers, radii)[0]
    thin = max(EVEN_SPREAD * float(np.std(radii - powers @ terms)), 1.0)
    if thickness / thin < LEAST_GAIN or radii.mean() <= thin:
        return None
    arc = Arc(centre, Polynomial(terms, (start, end)), start, end, thin, thickness / thin)
    return arc if arc.length >= LEAST_LENGTH * thin else None


def _gain_of_a_wave(points: Points) -> float:
    """Much quicker to fit than an arc. Each point is given across and along its line."""
    across, powers = points[:, 0], np.vander(points[:, 1], 5)
    rest = across - powers @ cv2.solve(powers.T @ powers, powers.T @ points[:, :1], flags=cv2.DECOMP_SVD)[1][:, 0]
    return math.sqrt(across @ across / max(rest @ rest, 1e-12))


def _centre(points: Points, across: Points, length: float) -> Points:
    """Of the circle that fits best, by Taubin's method, which a thick arc does not mislead. It is never very far."""
    squares = (points**2).sum(axis=1)
    scale = 2 * math.sqrt(squares.mean())
    bend, *slope = np.linalg.svd(np.column_stack([(squares - squares.mean()) / scale, points]), full_matrices=False)[2][
        2
    ]
    if abs(bend) * 20 * length < scale / 2:
        return across * 20 * length
    return -np.array(slope) * scale / (2 * bend)
