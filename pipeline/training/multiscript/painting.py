"""Ink made to look like a line cut from a banner, a meme or a photograph."""

from functools import cache
from importlib.resources import files
from random import Random

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pipeline.stages import Pixels
from pipeline.training.generated import PHOTOS

Plane = NDArray[np.floating]
LUMA = np.array([0.3, 0.59, 0.11], np.float32)
STRETCH = 1.15  # the network is given lines this much wider than they are


def placed(ink: Pixels, height: int, width: int, random: Random) -> tuple[Pixels, NDArray[np.float64]]:
    """The ink as a detector's outline would cut it, at most `width` long; and the matrix that put it there."""
    rows, columns = ink.shape
    if random.random() < 0.1:
        ink = cv2.dilate(ink, np.ones((2, 2), np.uint8))
    above, below = (random.triangular(-0.06, 0.38, 0.08) * rows for _ in range(2))
    before, after = (random.triangular(0, 0.5, 0.15) * rows for _ in range(2))
    natural = (before + columns + after) * height / (above + rows + below) * STRETCH * random.uniform(0.85, 1.15)
    length = width if natural > 0.85 * width else max(round(natural), 8)
    corners = np.array(
        [(-before, -above), (columns + after, -above), (columns + after, rows + below), (-before, rows + below)]
    )
    if random.random() < 0.45:
        corners[:, 1] += [random.gauss(0, 0.06) * rows for _ in range(4)]
    if random.random() < 0.3:
        corners[:, 0] += np.array([-1, -1, 1, 1]) * random.gauss(0, 0.1) * rows
    if random.random() < 0.25:  # the lines above and below reach in
        step = round(rows * random.uniform(1.03, 1.35))
        page = np.zeros((2 * step + rows, columns), np.uint8)
        for top in (0, step, 2 * step):
            page[top : top + rows] = (
                ink if top == step else np.roll(ink, random.randrange(columns), 1) * (random.random() < 0.7)
            )
        ink, corners = page, corners + np.array([0, step])
    frame = np.array([(0, 0), (length, 0), (length, height), (0, height)], np.float32)
    matrix = cv2.getPerspectiveTransform(corners.astype(np.float32), frame)
    if height < 0.8 * (above + rows + below):
        ink = cv2.GaussianBlur(ink, (3, 3), 0.35 * (above + rows + below) / height)
    return cv2.warpPerspective(ink, matrix, (length, height)), matrix


def painted(ink: Pixels, random: Random) -> Pixels:
    height, width = ink.shape
    cover = ink.astype(np.float32) / 255
    is_busy = random.random() < 0.3
    ground = _photo(height, width, random) if is_busy else _wash(_colour(random), height, width, random)
    style = random.random()
    if style < (0.45 if is_busy else 0.08):
        colour = _colour(random) if random.random() < 0.5 else np.full(3, 255, np.float32)
        reach = random.choice((3, 3, 5, 5, 7) if height > 32 else (3, 3, 5))
        rim = cv2.dilate(cover, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (reach, reach)))
        ground = _over(ground, _against(colour, 110, random), rim)
    else:
        mean = np.array(cv2.mean(ground)[:3], np.float32)
        colour = _against(mean, 75 if is_busy else 45, random)
        if is_busy:
            ground = mean + (ground - mean) * random.uniform(0.2, 0.8)
        if style > 0.88:
            shadow = np.roll(cover, (random.randint(-1, 3), random.randint(-3, 3)), (0, 1))
            ground = _over(
                ground, _against(colour, 70, random), cv2.GaussianBlur(shadow, (0, 0), random.uniform(0.4, 2))
            )
    picture = _over(ground, colour, cover ** random.uniform(0.7, 1.3))
    if random.random() < 0.06:
        ends = [(x, random.randrange(height)) for x in (0, width)]
        cv2.line(picture, *(ends if random.random() < 0.3 else [(x, height - 2) for x in (0, width)]), colour.tolist())
    if random.random() < 0.2:
        picture *= cv2.resize(np.array([[random.uniform(0.6, 1.2) for _ in range(4)]], np.float32), (width, height))[
            ..., None
        ]
    return _worn(picture.clip(0, 255).astype(np.uint8), random)


def without_text(height: int, width: int, random: Random) -> Pixels:
    picture = _photo(height, width, random) if random.random() < 0.5 else _wash(_colour(random), height, width, random)
    colour, size, kind = _colour(random).tolist(), random.randint(3, height // 2), random.randrange(4)
    for x in range(size, width * (kind < 3), random.randint(size + 2, 4 * size)):
        middle = (x, height // 2 + random.randint(-2, 2))
        if kind:
            cv2.drawMarker(picture, middle, colour, (size + kind) % 7, 2 * size, kind, cv2.LINE_AA)
        else:
            cv2.circle(picture, middle, size, colour, random.choice((-1, 1, 2)), cv2.LINE_AA)
    return _worn(picture.clip(0, 255).astype(np.uint8), random)


def _worn(picture: Pixels, random: Random) -> Pixels:
    """As if it had been small, blurred, noisy or compressed."""
    height, width = picture.shape[:2]
    if random.random() < 0.2:
        picture = cv2.GaussianBlur(
            picture, (0, 0), random.uniform(0.3, 1) * height / 36, sigmaY=random.uniform(0.3, 1) * height / 36
        )
    elif random.random() < 0.55:
        scale = min(random.triangular(13, 44, 22) / height, 1)
        picture = cv2.resize(
            picture, (max(round(width * scale / STRETCH), 2), round(height * scale)), interpolation=cv2.INTER_AREA
        )
    if random.random() < 0.2:
        noise = np.random.default_rng(random.getrandbits(32)).standard_normal((*picture.shape[:2], 1), np.float32)
        picture = (picture + noise * random.uniform(2, 10)).clip(0, 255).astype(np.uint8)
    if random.random() < 0.6:
        picture = cv2.imdecode(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, random.randint(40, 95)])[1], 1)
    return cv2.resize(picture, (width, height))


def _over(ground: Plane, colour: Plane, cover: Plane) -> Plane:
    flat = cv2.merge([np.full(cover.shape, level, np.float32) for level in colour])
    return cv2.blendLinear(flat, np.ascontiguousarray(ground, np.float32), cover, 1 - cover)


def _colour(random: Random) -> Plane:
    if random.random() < 0.4:
        return np.full(3, random.choice((0, 255, 255, random.randrange(256))), np.float32)
    return np.array([random.randrange(256) for _ in range(3)], np.float32)


def _against(colour: Plane, contrast: float, random: Random) -> Plane:
    while abs((other := _colour(random)) @ LUMA - colour @ LUMA) < contrast:
        pass
    return other


def _wash(colour: Plane, height: int, width: int, random: Random) -> Plane:
    spread = random.choice((0, 0, 8, 20))
    corners = colour + np.array([random.gauss(0, spread) for _ in range(12)], np.float32).reshape(2, 2, 3)
    return cv2.resize(corners.clip(0, 255), (width, height))


def _photo(height: int, width: int, random: Random) -> Plane:
    photo = random.choice(_photos())
    scale = min(random.uniform(0.3, 2.5), photo.shape[1] / width, photo.shape[0] / height)
    rows, columns = int(height * scale), int(width * scale)
    top, left = random.randint(0, len(photo) - rows), random.randint(0, photo.shape[1] - columns)
    part = cv2.resize(photo[top : top + rows, left : left + columns], (width, height))
    part = np.ascontiguousarray(part[..., random.sample(range(3), 3)], np.float32)
    return part if random.random() < 0.7 else 255 - part


@cache
def _photos() -> list[Pixels]:
    return [np.asarray(Image.open(str(files("skimage") / "data" / name)).convert("RGB")) for name in PHOTOS]
