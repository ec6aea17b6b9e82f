"""Song et al.'s localiser (section 2): dense edges at three scales, refined by projection profiles."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline import sketches
from pipeline.localise import profiles, scaling
from pipeline.results import Box
from pipeline.stages import Localiser, Pixels, Region

SCALES = (0.5, 1, 2)
HEADLINE_SCALES = (0.25, 0.125)  # the paper's three lose letters over about 60 pixels high
MIDDLE_PIXELS = 1_000_000  # a larger picture is reduced to this, and the scales taken from there
WINDOW = 4
EDGE_SHARE, EDGE_RANGE = 0.8, (50, 200)  # of Otsu's threshold on the Sobel magnitude
BRIDGE = 3  # windows; the gap between two letters of a word
LONGEST_STROKE = 60  # pixels; a longer straight edge is a frame or a rule, at this scale


def localiser() -> Localiser:
    return localise


def localise(picture: Pixels) -> Sequence[Region]:
    middle = min(math.sqrt(MIDDLE_PIXELS / picture[..., 0].size), 1)
    lines = []
    for step in (*SCALES, *HEADLINE_SCALES):
        edges, upright = find_edges(scaling.resized(picture, middle * step))
        marks = marking_map(edges)
        if step in SCALES:
            sketches.draw(f"Edges at {step:g}x", edges.copy)
            sketches.draw(f"Marking map at {step:g}x", marks.copy)
        crossings = profiles.crossings(upright)
        lines += [(line, middle * step) for block in blocks(marks) for line in profiles.lines_in(crossings, block)]
    return profiles.regions(lines)


def find_edges(picture: Pixels) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The strong Sobel edges, by the channel in which each is strongest; and those that are not level."""
    across, down = (
        _strongest(cv2.convertScaleAbs(cv2.Sobel(picture, cv2.CV_16S, *order), alpha=0.25))
        for order in ((1, 0), (0, 1))
    )
    magnitude = cv2.max(across, down)
    threshold = np.clip(EDGE_SHARE * cv2.threshold(magnitude, 0, 1, cv2.THRESH_OTSU)[0], *np.divide(EDGE_RANGE, 4))
    edges = (magnitude > threshold).view(np.uint8)
    for shape in ((1, LONGEST_STROKE | 1), (LONGEST_STROKE | 1, 1)):
        straight = ((down if shape[0] == 1 else across) > threshold).view(np.uint8)
        edges &= ~cv2.morphologyEx(straight, cv2.MORPH_OPEN, np.ones(shape, np.uint8), borderValue=0)
    return edges.view(bool), edges.view(bool) & (across > threshold)


def marking_map(edges: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each window, whether all four of its quarters hold an edge (equations 1 and 2)."""
    padded = np.pad(edges, [(0, -side % WINDOW) for side in edges.shape])
    quarters = padded[::2, ::2] | padded[::2, 1::2] | padded[1::2, ::2] | padded[1::2, 1::2]
    return quarters[::2, ::2] & quarters[::2, 1::2] & quarters[1::2, ::2] & quarters[1::2, 1::2]


def blocks(marks: NDArray[np.bool_]) -> list[Box]:
    """The boxes around the marking map's components, merged while any overlap, in pixels of the edge map."""
    filled = cv2.dilate(marks.view(np.uint8), np.ones((1, BRIDGE), np.uint8))
    boxes: list[list[int]] = []
    while len(found := cv2.connectedComponentsWithStats(filled, connectivity=4)[2][1:, :4].tolist()) != len(boxes):
        boxes = found
        for x, y, width, height in boxes:
            filled[y : y + height, x : x + width] = 1
    return [
        (x * WINDOW, max(y * WINDOW - WINDOW // 2, 0), (x + width) * WINDOW, (y + height) * WINDOW + WINDOW // 2)
        for x, y, width, height in boxes
        if height >= 2 and width > BRIDGE
    ]


def _strongest(channels: Pixels) -> Pixels:
    red, green, blue = cv2.split(channels)
    return cv2.max(cv2.max(red, green), blue)
