"""A line cut out of its picture and laid level, with the way back to the picture's coordinates."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.results import Box
from pipeline.stages import Line, Pixels

UPRIGHT_RATIO = 1.5  # an outline this much taller than wide holds vertical text


@dataclass(frozen=True)
class Strip:
    picture: Pixels
    corners: NDArray[np.float64]  # clockwise from where reading starts

    @classmethod
    def of(cls, picture: Pixels, line: Line) -> "Strip":
        left, top, right, bottom = line.box
        return cls(picture, np.array(line.quad or [(left, top), (right, top), (right, bottom), (left, bottom)], float))

    @property
    def length(self) -> float:
        return max(math.dist(self.corners[0], self.corners[1]), 1.0)

    @property
    def height(self) -> float:
        return max(math.dist(self.corners[0], self.corners[3]), 1.0)

    @property
    def is_vertical(self) -> bool:
        return self.height >= UPRIGHT_RATIO * self.length

    def turned(self, quarters: int) -> "Strip":
        """To read text that runs this many quarter turns clockwise."""
        return Strip(self.picture, np.roll(self.corners, -quarters, axis=0))

    def part(self, left: float, top: float, right: float, bottom: float) -> "Strip":
        """A rectangle of this one, given in shares of its length and height."""
        origin, along, down = self.corners[0], self.corners[1] - self.corners[0], self.corners[3] - self.corners[0]
        shares = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
        return Strip(self.picture, origin + shares[:, :1] * along + shares[:, 1:] * down)

    @property
    def box(self) -> Box:
        (left, top), (right, bottom) = self.corners.min(axis=0), self.corners.max(axis=0)
        return round(left), round(top), round(right), round(bottom)

    def pixels(self, height: int, stretch: float = 1.0, *, sharp: bool = False) -> Pixels:
        """Tesseract reads better from the `sharp`, slower enlargement, and the networks from the other."""
        width = max(round(self.length * height / self.height * stretch), 1)
        factor = max(round(self.height / height + 0.3), 1)  # warping alone would alias when it reduces
        origin = self.corners[0]
        along, down = (self.corners[1] - origin) / (width * factor), (self.corners[3] - origin) / (height * factor)
        warped = cv2.warpAffine(
            self.picture,
            np.column_stack([along, down, origin + (along + down) / 2 - 0.5]),
            (width * factor, height * factor),
            flags=cv2.WARP_INVERSE_MAP | (cv2.INTER_CUBIC if sharp and factor == 1 else cv2.INTER_LINEAR),
            borderMode=cv2.BORDER_REPLICATE,
        )
        return cv2.resize(warped, (width, height), interpolation=cv2.INTER_AREA) if factor > 1 else warped
