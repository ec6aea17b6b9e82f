"""The ring of text inside the rim of a seal, a badge or a round logo."""

import cv2
import numpy as np

from pipeline.curves import Band
from pipeline.results import Box
from pipeline.stages import Pixels

SIDE = 160  # pixels of the picture in which circles are sought
REACH = 1.1  # around the outline, in its lengths
ROUNDNESS = 0.6
MIDDLE, HEIGHT = 0.8, 0.7  # of the ring, in radii of the rim
OVERLAP = 0.6  # radians at each end, so that no word is only ever cut


def ring(picture: Pixels, box: Box) -> Band | None:
    """Inside the largest circle that holds the middle of this box."""
    corners = np.reshape(box, (2, 2))
    middle, length = corners.mean(axis=0), np.ptp(corners, axis=0).max()
    (left, top), (right, bottom) = np.array([middle - REACH * length, middle + REACH * length]).clip(0).astype(int)
    part = picture[top:bottom, left:right]
    scale = SIDE / max(part.shape[:2])
    if min(part.shape[:2]) * scale < SIDE / 4:
        return None
    grey = cv2.cvtColor(cv2.resize(part, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), cv2.COLOR_RGB2GRAY)
    least = round(0.3 * length * scale)
    found = cv2.HoughCircles(grey, cv2.HOUGH_GRADIENT_ALT, 1.5, 1, param1=200, param2=ROUNDNESS, minRadius=least)
    circles = [] if found is None else (found.reshape(-1, 3) / scale + (left, top, 0)).tolist()
    around = [(radius, x, y) for x, y, radius in circles if np.hypot(*(middle - (x, y))) < radius]
    if not around:
        return None
    radius, x, y = max(around)
    angles = np.linspace(np.pi - OVERLAP, 3 * np.pi + OVERLAP, 200)
    return Band.along((x, y) + MIDDLE * radius * np.column_stack([np.cos(angles), np.sin(angles)]), HEIGHT * radius)
