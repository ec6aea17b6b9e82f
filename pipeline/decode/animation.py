"""The distinct scenes of an animation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

MOST_FRAMES = 1000  # looked at
MOST_SCENES = 8  # read
MOST_KEPT_PIXELS = 40_000_000
SKETCH_SIDE = 128
CHANGED_LEVEL, CHANGED_SHARE = 40, 0.002  # frames differ if this share of their sketches differs by this much


@dataclass
class Scene:
    frame: Image.Image
    sketch: NDArray[np.int16]
    milliseconds: float


def distinct_scenes(image: Image.Image, max_pixels: int) -> list[Image.Image]:
    """Those that show longest, in their order: words rest on screen, while transitions pass."""
    area = image.width * image.height
    most = max(min(MOST_SCENES, MOST_KEPT_PIXELS // area), 1)
    scenes: list[Scene] = []
    for number in range(max(min(MOST_FRAMES, 3 * max_pixels // area), 1)):
        try:
            image.seek(number)
            if image.width * image.height > max_pixels:  # a GIF's frame may be larger than its header said
                break
            frame = image.convert("RGBA")
        except (EOFError, OSError):
            if not scenes:
                raise
            break
        sketch = np.asarray(frame.convert("RGBa").resize((SKETCH_SIDE, SKETCH_SIDE), Image.Resampling.BOX), np.int16)
        shown = max(image.info.get("duration") or 0, 10)
        if same := next(
            (scene for scene in reversed(scenes) if _difference(scene.sketch, sketch) < CHANGED_SHARE), None
        ):
            same.milliseconds += shown
            continue
        if len(scenes) > most:
            _drop_one(scenes, len(scenes) - 1)  # never the newest, whose time is still adding up
        scenes.append(Scene(frame, sketch, shown))
    while len(scenes) > most:
        _drop_one(scenes, len(scenes))
    return [scene.frame for scene in scenes]


def _drop_one(scenes: list[Scene], among: int) -> None:
    """The briefest and, of those, the one most like its predecessor."""

    def worth(place: int) -> tuple[float, float]:
        return scenes[place].milliseconds, _difference(scenes[place].sketch, scenes[place - 1].sketch)

    del scenes[min(range(among), key=worth)]


def _difference(one: NDArray[np.int16], other: NDArray[np.int16]) -> float:
    return np.count_nonzero(np.abs(one - other) > CHANGED_LEVEL) / one.size
