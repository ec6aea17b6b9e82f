"""The networks, each run on one thread: by OpenVINO, or by ONNX Runtime where that is not installed."""

import importlib
import importlib.util
from collections.abc import Sequence
from functools import cache
from typing import Any, Protocol

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.networks.files import Size
from pipeline.stages import Pixels

Floats = NDArray[np.float32]
# The tiny networks cost a third as much, and do as well on banners and logos. Pictures from 640 x 480 up are often
# photographs, where they lose text.
TINY_PIXELS = 300_000
MOST_LINES = 12  # in one input
LEVELS = np.linspace(-1, 1, 256, dtype=np.float32)


class Network(Protocol):
    def __call__(self, picture: Pixels, width: int, starts: Sequence[int] = (0,)) -> Floats:
        """The output for a picture padded to this width. It is valid until the next call.

        A recogniser may be given several lines side by side, which begin at `starts`.
        """


def detector(size: Size) -> Network:
    """From a picture to one plane of logits."""
    return runtime().detector(size)


def recogniser(size: Size) -> tuple[Network, Floats | None]:
    """From a line to a row of features for each step along it; and the last layer, with a column of weights for each
    class and its bias at the end. Without that layer, the features are the classes' logits.
    """
    return runtime().recogniser(size)


def multiscript() -> Network:
    """From a line to the logits of each step's glyph, followed by those of its script."""
    return runtime().multiscript()


def as_input(picture: Pixels, width: int) -> Floats:
    """A batch of one, from -1 to 1 and padded with grey."""
    levels = cv2.LUT(picture, LEVELS)
    if spare := width - picture.shape[1]:
        levels = cv2.copyMakeBorder(levels, 0, 0, 0, spare, cv2.BORDER_CONSTANT, value=0)
    return levels[None]


@cache
def runtime() -> Any:
    return importlib.import_module(
        "pipeline.networks.compiled" if importlib.util.find_spec("openvino") else "pipeline.networks.fallback"
    )
