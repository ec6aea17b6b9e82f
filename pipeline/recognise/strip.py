"""A line cut out of its picture and laid level, with the way back to the picture's coordinates."""

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.curves import Band, Points
from pipeline.results import Box
from pipeline.stages import Line, Pixels

UPRIGHT_RATIO = 1.5  # an outline this much taller than wide holds vertical text
STRAIGHTENED_HEIGHT, LONGEST_STRAIGHTENED = 48, 8000
RIM = np.array([(along, edge) for along in np.linspace(0, 1, 9) for edge in (0, 1)])


@dataclass(frozen=True)
class Strip:
    picture: Pixels
    corners: NDArray[np.float64]  # clockwise from where reading starts
    band: Band | None = None  # where `picture` lies in the real one, if it is a line that was straightened or closed up
    is_closed_up: bool = False  # so its only wide gaps are between words
    is_in_screenshot: bool = False

    @classmethod
    def of(cls, picture: Pixels, line: Line) -> "Strip":
        left, top, right, bottom = line.box
        if line.curve:
            return cls._straightened(picture, Band.of(line.curve))
        return cls(picture, np.array(line.quad or [(left, top), (right, top), (right, bottom), (left, bottom)], float))

    @classmethod
    def _straightened(cls, picture: Pixels, line: Band) -> "Strip":
        """With a third of the band spare above and below, for looks that reach beyond the line."""
        band = line.part(np.array([(0, -1), (1, -1), (1, 2), (0, 2)]))
        height = round(min(max(line.height, 8), STRAIGHTENED_HEIGHT))
        width = min(max(round(line.length * height / line.height), 1), LONGEST_STRAIGHTENED)
        corners = np.array([(0, height), (width, height), (width, 2 * height), (0, 2 * height)], float)
        return cls(band.straightened(picture, width, 3 * height), corners, band)

    @cached_property
    def _frame(self) -> tuple[float, ...]:
        """Its origin, and its sides along and down from there. Plain numbers are quicker than arrays this small."""
        (x, y), (along_x, along_y), _, (down_x, down_y) = self.corners.tolist()
        return x, y, along_x - x, along_y - y, down_x - x, down_y - y

    @cached_property
    def length(self) -> float:
        return max(math.hypot(*self._frame[2:4]), 1.0)

    @cached_property
    def height(self) -> float:
        return max(math.hypot(*self._frame[4:]), 1.0)

    @property
    def is_vertical(self) -> bool:
        return self.height >= UPRIGHT_RATIO * self.length

    def turned(self, quarters: int) -> "Strip":
        """To read text that runs this many quarter turns clockwise."""
        return self._with(np.roll(self.corners, -quarters, axis=0))

    def part(self, left: float, top: float, right: float, bottom: float) -> "Strip":
        """A rectangle of this one, given in shares of its length and height."""
        x, y, along_x, along_y, down_x, down_y = self._frame
        shares = ((left, top), (right, top), (right, bottom), (left, bottom))
        corners = [(x + along * along_x + down * down_x, y + along * along_y + down * down_y) for along, down in shares]
        return self._with(np.array(corners))

    def _with(self, corners: NDArray[np.float64]) -> "Strip":
        return Strip(self.picture, corners, self.band, self.is_closed_up, self.is_in_screenshot)

    def on_picture(self, shares: Points) -> Points:
        """Where the points at these shares of its length and height lie in the picture that it was cut from."""
        return self.band.at(self._at(shares) / self.picture.shape[1::-1]) if self.band else self._at(shares)

    def _at(self, shares: Points) -> Points:
        origin, along, down = self.corners[0], self.corners[1] - self.corners[0], self.corners[3] - self.corners[0]
        return origin + shares[:, :1] * along + shares[:, 1:] * down

    @property
    def box(self) -> Box:
        xs, ys = (self.on_picture(RIM) if self.band else self.corners).T.tolist()
        return round(min(xs)), round(min(ys)), round(max(xs)), round(max(ys))

    def pixels(self, height: int, stretch: float = 1.0, *, sharp: bool = False) -> Pixels:
        """Tesseract reads better from the `sharp`, slower enlargement, and the networks from the other."""
        width = max(round(self.length * height / self.height * stretch), 1)
        factor = max(round(self.height / height + 0.3), 1)  # warping alone would alias when it reduces
        x, y, along_x, along_y, down_x, down_y = self._frame
        rows = (
            (along / (width * factor), down / (height * factor), start)
            for along, down, start in ((along_x, down_x, x), (along_y, down_y, y))
        )
        warped = cv2.warpAffine(
            self.picture,
            np.array([(along, down, start + (along + down) / 2 - 0.5) for along, down, start in rows]),
            (width * factor, height * factor),
            flags=cv2.WARP_INVERSE_MAP | (cv2.INTER_CUBIC if sharp and factor == 1 else cv2.INTER_LINEAR),
            borderMode=cv2.BORDER_REPLICATE,
        )
        return cv2.resize(warped, (width, height), interpolation=cv2.INTER_AREA) if factor > 1 else warped
