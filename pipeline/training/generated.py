"""Seeded pictures like the web's banners, with their words, boxes and text pixels known."""

import io
import string
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pipeline.errors import SetupError
from pipeline.evaluation.labels import Label, TrueWord

FONT_PACKAGES = ("font_roboto", "font_source_sans_pro", "font_source_serif_pro", "font_fredoka_one")
# Photographs with no text that come with scikit-image, all in the public domain or under CC0.
PHOTOS = ("coffee.png", "chelsea.png", "grass.png", "gravel.png", "brick.png", "camera.png", "rocket.jpg", "ihc.png")
LETTERS = "eeeeeeetttttaaaaaooooiiiinnnnssssrrrrhhhlllddccuummffppggwwyybbvkxjqz"
LEAST_CONTRAST = 70


def labels(count: int, seed: int) -> Iterator[Label]:
    random = np.random.default_rng(seed)
    return (_generate(f"generated-{number}", random) for number in range(count))


def _generate(name: str, random: np.random.Generator) -> Label:
    width, height = int(random.integers(160, 640)), int(random.integers(80, 400))
    image, coverage = _ground(random, width, height), Image.new("L", (width, height))
    draw = ImageDraw.Draw(image)
    for _ in range(random.integers(0, 14)):
        _shape(random, draw, width, height)
    words: list[TrueWord] = []
    top = int(random.integers(2, 30))
    while top < height - 10:
        size = int(np.exp(random.uniform(np.log(8), np.log(56 if random.random() < 0.7 else 200))))
        words += _line(random, image, coverage, top, size)
        top += round(size * random.uniform(1.2, 2.5) + random.integers(0, 40))
    file = (
        _saved(image, "JPEG", quality=int(random.integers(45, 95))) if random.random() < 0.6 else _saved(image, "PNG")
    )
    mask = _saved(Image.fromarray(np.asarray(coverage) < 128), "PNG")
    return Label(name, file, " ".join(word.text for word in words), tuple(words), mask)


def _saved(image: Image.Image, kind: str, **options: int) -> bytes:
    image.save(stream := io.BytesIO(), kind, compress_level=1, **options)
    return stream.getvalue()


@cache
def fonts() -> list[str]:
    try:
        found = [each for package in FONT_PACKAGES for each in (files(package) / "files").iterdir()]
    except ModuleNotFoundError as error:
        raise SetupError(f"generated images need {error.name}, which was taken out: install inkdex again") from None
    return sorted(
        str(each)
        for each in found
        if each.name.endswith(".ttf") and "Thin" not in each.name and "Extra" not in each.name
    )


@cache
def photo(name: str) -> Image.Image:
    return Image.open(io.BytesIO((files("skimage") / "data" / name).read_bytes())).convert("RGB")


def _colour(random: np.random.Generator) -> tuple[int, ...]:
    if random.random() < 0.4:
        return (int(random.choice([0, 30, 240, 255])),) * 3
    return tuple(random.integers(0, 256, 3).tolist())


def _ground(random: np.random.Generator, width: int, height: int) -> Image.Image:
    kind = random.random()
    if kind < 0.35:
        whole = photo(PHOTOS[random.integers(len(PHOTOS))])
        x, y = (int(random.integers(side // 3)) for side in whole.size)
        return whole.resize((width, height), box=(x, y, whole.width, whole.height))
    if kind < 0.6:
        corners = np.array([_colour(random) for _ in range(4)], np.uint8).reshape(2, 2, 3)
        return Image.fromarray(cv2.resize(corners, (width, height)))
    return Image.new("RGB", (width, height), _colour(random))


def _shape(random: np.random.Generator, draw: ImageDraw.ImageDraw, width: int, height: int) -> None:
    x, y = int(random.integers(width)), int(random.integers(height))
    across, down = (int(side) for side in np.exp(random.uniform(np.log(6), np.log(200), 2)))
    box, kind = (x, y, x + across, y + down), random.integers(4)
    if kind == 0:
        draw.rounded_rectangle(box, int(random.integers(10)), _colour(random), _colour(random))
    elif kind == 1:
        draw.ellipse(box, _colour(random))
    elif kind == 2:
        draw.line(box, _colour(random), int(random.integers(1, 4)))
    else:
        draw.polygon((random.random((5, 2)) * (across, down) + (x, y)).ravel().tolist(), _colour(random))


def _line(
    random: np.random.Generator, image: Image.Image, coverage: Image.Image, top: int, size: int
) -> list[TrueWord]:
    font = ImageFont.truetype(fonts()[random.integers(len(fonts()))], size)
    draw, left, words = ImageDraw.Draw(image), int(random.integers(2, image.width // 2)), []
    ink, case = _colour(random), (str.lower, str.upper, str.title)[random.integers(3)]
    for _ in range(random.integers(1, 7)):
        letters = string.digits if random.random() < 0.1 else LETTERS
        word = case("".join(random.choice(list(letters), random.integers(2, 10 if size < 56 else 5))))
        x0, y0, x1, y1 = map(int, draw.textbbox((left, top), word, font))
        if x1 >= image.width or y1 >= image.height:
            break
        ground = float(np.asarray(image.crop((x0, y0, x1, y1)).convert("L")).mean())
        if abs(np.dot(ink, (0.3, 0.59, 0.11)) - ground) < LEAST_CONTRAST:
            ink = (0, 0, 0) if ground > 128 else (255, 255, 255)
        draw.text((left, top), word, ink, font)
        ImageDraw.Draw(coverage).text((left, top), word, 255, font)
        cuts = tuple(left + font.getlength(word[:end]) for end in range(1, len(word)))
        words.append(TrueWord(word, (x0, y0, x1, y1), cuts))
        left = x1 + round(size * 0.35)
    return words
