"""What to put behind a transparent image, whose page's colour is unknown."""

import cv2
import numpy as np
from PIL import Image

WHITE, BLACK = (255, 255, 255), (0, 0, 0)
RIM = np.ones((5, 5), np.uint8)
LIGHT, DARK = 185, 90  # grey levels that are lost on white, and on black
FEW_PIXELS = 40  # fewer than the smallest word has


def backdrops(scene: Image.Image) -> list[tuple[int, int, int]]:
    """White, black or both, the better first: each is needed if the other would swallow some outline."""
    if scene.mode != "RGBA":
        return [WHITE]
    alpha = np.asarray(scene.getchannel("A"))
    if alpha.min() > 128:
        return [WHITE]
    solid = alpha > alpha.max() // 2
    rim = np.asarray(scene.convert("L"))[solid & cv2.dilate((~solid).view(np.uint8), RIM).view(bool)]
    light, dark = np.count_nonzero(rim > LIGHT), np.count_nonzero(rim < DARK)
    if light < FEW_PIXELS:
        return [WHITE]
    if dark < FEW_PIXELS:
        return [BLACK]
    return [WHITE, BLACK] if dark >= light else [BLACK, WHITE]


def flatten(scene: Image.Image, colour: tuple[int, int, int]) -> Image.Image:
    if scene.mode != "RGBA":
        return scene
    flat = Image.new("RGB", scene.size, colour)
    flat.paste(scene, mask=scene)
    return flat
