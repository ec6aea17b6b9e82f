"""The size at which an SVG is shown, and the scale at which it is drawn."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from PIL import Image

from pipeline.decode import SMALLEST_SIDE
from pipeline.decode.svg.css import values
from pipeline.decode.svg.document import Element

DEFAULT_SIZE = (300.0, 150.0)  # a browser's, for an image that names none
WINDOW = (1280.0, 720.0)  # what percentages are of in such an image, as if it were opened in a tab
DRAWN_PIXELS, MOST_ENLARGEMENT = 600_000, 4.0
LEAST_STRETCH = (600, 150)
MOST_DRAWN_PIXELS = 16_000_000
SHOWN_PIXELS = 2_000_000  # of an image that has only a huge viewBox
CLEAR_TEXT = 20  # pixels to the em, above which more pixels read no better
PROBE_SIDE, PROBED_REACHES = 512, (2048, 16_384, 131_072)
MARGIN = 16

ViewBox = tuple[float, float, float, float]


@dataclass(frozen=True)
class Viewport:
    width: float | None  # as the file gives them
    height: float | None
    box: ViewBox | None

    @property
    def user_size(self) -> tuple[float, float]:
        return self.box[2:] if self.box else (self.width or WINDOW[0], self.height or WINDOW[1])


def of(root: Element, own: Mapping[str, str]) -> Viewport:
    width, height = (_side(root.get(side)) or _side(own.get(side)) for side in ("width", "height"))
    numbers = [values.length(part) for part in re.split(r"[\s,]+", root.get("viewBox", "").strip())]
    match numbers:
        case [float(x), float(y), float(across), float(down)] if min(across, down) > 1 / values.LARGEST:
            return Viewport(width, height, (x, y, across, down))
    return Viewport(width, height, None)


def shown_size(viewport: Viewport, box: ViewBox, max_pixels: int) -> tuple[float, float]:
    width, height, (across, down) = viewport.width, viewport.height, box[2:]
    if width or height:
        return width or (height or 0) * across / down, height or (width or 0) * down / across
    # A viewBox alone has only a shape. Its units serve as pixels unless they are far too few or too many.
    scale = 1.0
    if min(across, down) < SMALLEST_SIDE:
        scale = max(min(DEFAULT_SIZE[0] / across, DEFAULT_SIZE[1] / down), SMALLEST_SIDE / min(across, down))
    elif across * down > min(4 * MOST_DRAWN_PIXELS, max_pixels):
        scale = math.sqrt(min(SHOWN_PIXELS, 0.9 * max_pixels) / (across * down))
    return across * scale, down * scale


def drawn_scale(viewport: Viewport, width: float, height: float, smallest_text: float | None) -> float:
    """Pixels drawn for each one shown. `smallest_text` is a font size, in pixels shown."""
    least, most = (math.sqrt(pixels / (width * height)) for pixels in (DRAWN_PIXELS, MOST_DRAWN_PIXELS))
    scale = min(max(least, 1), MOST_ENLARGEMENT)
    if viewport.box and not (viewport.width or viewport.height):  # a page stretches it to whatever room there is
        scale = max(scale, min(LEAST_STRETCH[0] / width, LEAST_STRETCH[1] / height))
    if smallest_text and smallest_text * scale < CLEAR_TEXT / 2:
        scale = CLEAR_TEXT / smallest_text
    return min(scale, most)


def content_box(viewport: Viewport, draw: Callable[[ViewBox, int, int], Image.Image]) -> ViewBox:
    """For an image with no viewBox: where it names no width or height, as far as anything is drawn."""
    right, bottom = viewport.width, viewport.height
    if not (right and bottom):
        for reach in PROBED_REACHES:
            ink = draw((0, 0, reach, reach), PROBE_SIDE, PROBE_SIDE).getbbox() or (0, 0, 0, 0)
            if (right or ink[2] < PROBE_SIDE) and (bottom or ink[3] < PROBE_SIDE) and ink[2]:
                break
        else:  # nothing at all, or a ground without end
            reach, ink = PROBED_REACHES[0], (0, 0, PROBE_SIDE, PROBE_SIDE) if ink[2] else ink
        right = right or max(ink[2] * reach / PROBE_SIDE + MARGIN, DEFAULT_SIZE[0])
        bottom = bottom or max(ink[3] * reach / PROBE_SIDE + MARGIN, DEFAULT_SIZE[1])
    return 0, 0, right, bottom


def _side(value: str | None) -> float | None:
    found = values.length(value)
    return found if found and found > 0 else None
