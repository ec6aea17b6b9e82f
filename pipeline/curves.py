"""Text on a curve: the band that it runs in, and that band laid straight."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.stages import Curve, Pixels

Points = NDArray[np.float64]
POINTS = 96  # along each edge of a curve
MOST_TURN = 3.6  # radians
OVER_THE_SIDE = 0.35  # the cosine by which a part may run on past the upright


@dataclass(frozen=True)
class Band:
    """Its top and bottom edges, as points that pair up and are evenly spaced along its middle."""

    top: Points
    bottom: Points

    @classmethod
    def of(cls, curve: Curve) -> "Band":
        return cls(np.array(curve[0], float), np.array(curve[1], float))

    @classmethod
    def along(cls, middle: Points, height: float) -> "Band":
        travelled = np.r_[0, np.hypot(*np.diff(middle, axis=0).T).cumsum()]
        even = np.column_stack([np.interp(np.linspace(0, travelled[-1], POINTS), travelled, axis) for axis in middle.T])
        ahead = np.gradient(even, axis=0, edge_order=2)
        down = ahead[:, ::-1] * (-1, 1) / np.hypot(*ahead.T)[:, None] * height / 2
        return cls(even - down, even + down)

    @property
    def curve(self) -> Curve:
        return tuple((x, y) for x, y in self.top.tolist()), tuple((x, y) for x, y in self.bottom.tolist())

    @property
    def length(self) -> float:
        return float(np.hypot(*np.diff(self.top + self.bottom, axis=0).T).sum() / 2)

    @property
    def height(self) -> float:
        return float(np.hypot(*(self.top - self.bottom).T).mean())

    def at(self, shares: Points) -> Points:
        """The points at these shares of its length and height."""
        place = shares[..., 0] * (len(self.top) - 1)
        first = place.astype(int).clip(0, len(self.top) - 2)
        on, down = (place - first)[..., None], shares[..., 1:]
        top, bottom = (edge[first] * (1 - on) + edge[first + 1] * on for edge in (self.top, self.bottom))
        return top * (1 - down) + bottom * down

    def part(self, corners: Points) -> "Band":
        """Between four corners, given in shares and clockwise from the top left."""
        return Band(*(self.at(np.linspace(corners[start], corners[end], POINTS)) for start, end in ((0, 1), (3, 2))))

    def upright(self) -> "Band":
        """Running from left to right at its middle, as text on the top and on the bottom of a seal does."""
        middle = len(self.top) // 2
        return self if self.top[middle + 1, 0] >= self.top[middle, 0] else Band(self.bottom[::-1], self.top[::-1])

    def upright_parts(self) -> list["Band"]:
        """Itself and, if it goes round most of a circle, its upper and lower parts, which may face opposite ways."""
        headings = np.unwrap(np.angle(np.diff(self.top + self.bottom, axis=0) @ (1, 1j)))
        parts = [self.upright()]
        for way in (1, -1) if np.ptp(headings) > MOST_TURN else ():
            edges = np.flatnonzero(np.diff(np.r_[False, way * np.cos(headings) > -OVER_THE_SIDE, False])) / len(
                headings
            )
            start, end = max(edges.reshape(-1, 2), key=np.ptp)
            corners = np.array([(start, 0), (end, 0), (end, 1), (start, 1)])
            if 0.25 < end - start < 0.9:
                parts.append(self.part(corners if way > 0 else np.roll(corners, 2, axis=0)))
        return parts

    def straightened(self, picture: Pixels, width: int, height: int) -> Pixels:
        factor = max(round(self.height / height), 1)  # sampling alone would alias
        across = (np.arange(width * factor) + 0.5) / (width * factor)
        top, bottom = (self.at(np.column_stack([across, np.full_like(across, edge)])) for edge in (0, 1))
        down = ((np.arange(height * factor) + 0.5) / (height * factor))[:, None, None]
        places = (top * (1 - down) + bottom * down - 0.5).astype(np.float32)
        flat = cv2.remap(picture, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return cv2.resize(flat, (width, height), interpolation=cv2.INTER_AREA)
