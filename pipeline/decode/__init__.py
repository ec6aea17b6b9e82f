"""From a file's bytes to the RGB pictures that the stages read."""

from dataclasses import dataclass

from PIL import Image

from pipeline.errors import UnreadableImage

MAX_PIXELS = 100_000_000
SMALLEST_SIDE = 5  # no letter is lower


@dataclass(frozen=True)
class Decoded:
    """The size is the one a browser shows. Scenes are RGB or RGBA, and may be at another scale."""

    format: str
    width: int
    height: int
    scenes: tuple[Image.Image, ...]
    scripts_without_font: tuple[str, ...] = ()  # such as "Georgian": an SVG has text in them that was not drawn


def check_size(width: int, height: int, max_pixels: int, smallest_side: int = SMALLEST_SIDE) -> None:
    if width * height > max_pixels:
        raise UnreadableImage(f"too large: {width} x {height} is over the limit of {max_pixels:,} pixels")
    if min(width, height) < smallest_side:
        raise UnreadableImage(f"too small to hold text: {width} x {height} pixels")
