"""The pipeline: decode, localise, verify, group, extract, recognise."""

import ctypes
import io
import math
from dataclasses import replace

import cv2
import numpy as np
from PIL import Image

from pipeline import layout
from pipeline.decode import MAX_PIXELS, Decoded, backdrop, raster, tiles
from pipeline.errors import UnreadableImage
from pipeline.layout import Words
from pipeline.methods import Recipe
from pipeline.results import Box, Reading, Word
from pipeline.stages import Extractor, Grouper, Localiser, Pixels, Recogniser, Verifier

THUMBNAIL_WIDTH, THUMBNAIL_PIXELS, THUMBNAIL_QUALITY = 720, 400_000, 70
TRIM_PIXELS = 12_000_000
WEBP_LONGEST_SIDE = 16_383
VECTOR_STARTS = (b"<", b"\x1f\x8b", b"\xff\xfe<", b"\xfe\xff\0<")


class Reader:
    """Builds a recipe's stages once. It serves one thread at a time, and computes on that thread alone."""

    def __init__(self, recipe: Recipe) -> None:
        recipe.check()
        cv2.setNumThreads(1)
        self._pixels = 0
        self._localise: Localiser = recipe.build("localiser")
        self._verify: Verifier = recipe.build("verifier")
        self._group: Grouper = recipe.build("grouper")
        self._extract: Extractor = recipe.build("extractor")
        self._recognise: Recogniser = recipe.build("recogniser")

    def read(self, source: bytes | Image.Image, max_pixels: int = MAX_PIXELS) -> Reading:
        return self._read(decode(source, max_pixels))

    def read_with_thumbnail(self, data: bytes, max_pixels: int = MAX_PIXELS) -> tuple[Reading, bytes]:
        decoded = decode(data, max_pixels)
        return self._read(decoded), thumbnail(decoded.scenes[0])

    def _read(self, decoded: Decoded) -> Reading:
        lines: list[Words] = []
        for scene in decoded.scenes:
            found = [tuple(_rescaled(word, scene, decoded) for word in line) for line in self._read_scene(scene)]
            earlier = {tuple(word.text for word in line) for line in lines}
            lines += [line for line in found if tuple(word.text for word in line) not in earlier]
        return Reading(decoded.width, decoded.height, decoded.format, tuple(lines))

    def _read_scene(self, scene: Image.Image) -> list[Words]:
        lines = []
        for colour in backdrop.backdrops(scene):
            flat = backdrop.flatten(scene, colour)
            for tile in tiles.tiles(*flat.size):
                for line in self._read_picture(np.asarray(flat.crop(tile.box)), tile.box[:2]):
                    lines.append(tuple(word for word in line if tile.answers_for(word.box)))
        return layout.reading_order(layout.without_doubles(lines))

    def _read_picture(self, picture: Pixels, origin: tuple[int, int]) -> list[Words]:
        self._pixels += picture.size // 3
        if self._pixels > TRIM_PIXELS:
            self._pixels = 0
            _return_free_memory()
        lines = self._group(self._verify(picture, self._localise(picture)))
        read = self._recognise(picture, lines, self._extract)
        return [tuple(replace(word, box=_shifted(word.box, *origin)) for word in words) for words in read if words]


def decode(source: bytes | Image.Image, max_pixels: int) -> Decoded:
    if isinstance(source, Image.Image):
        return raster.from_image(source, max_pixels)
    if not source:
        raise UnreadableImage("empty file")
    if source[:1000].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(VECTOR_STARTS):
        from pipeline.decode import svg

        return svg.decode(source, max_pixels)
    return raster.decode(source, max_pixels)


def first_picture(data: bytes, max_pixels: int) -> Pixels:
    """The image's first scene in RGB, at the size that a browser shows."""
    decoded = decode(data, max_pixels)
    scene = decoded.scenes[0]
    return np.asarray(backdrop.flatten(scene, backdrop.backdrops(scene)[0]).resize((decoded.width, decoded.height)))


def thumbnail(scene: Image.Image) -> bytes:
    colours = backdrop.backdrops(scene)
    flat = backdrop.flatten(scene, colours[0] if len(colours) == 1 else (150, 150, 150))  # grey shows both inks
    width, height = flat.size
    scale = min(1, THUMBNAIL_WIDTH / width, max(math.sqrt(THUMBNAIL_PIXELS / (width * height)), 320 / width))
    scale = min(scale, WEBP_LONGEST_SIDE / height)
    small = flat.resize((max(round(width * scale), 1), max(round(height * scale), 1)), reducing_gap=2)
    small.save(encoded := io.BytesIO(), "WEBP", quality=THUMBNAIL_QUALITY, method=0)
    return encoded.getvalue()


def _return_free_memory() -> None:
    """Pictures of ever different sizes leave holes in glibc's heap, which it keeps unless it is asked."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def _shifted(box: Box, x: int, y: int) -> Box:
    return box[0] + x, box[1] + y, box[2] + x, box[3] + y


def _rescaled(word: Word, scene: Image.Image, decoded: Decoded) -> Word:
    """On the image as a browser shows it, inside it, and never empty."""
    x, y = decoded.width / scene.width, decoded.height / scene.height
    left = min(max(math.floor(word.box[0] * x), 0), decoded.width - 1)
    top = min(max(math.floor(word.box[1] * y), 0), decoded.height - 1)
    right = min(max(math.ceil(word.box[2] * x), left + 1), decoded.width)
    bottom = min(max(math.ceil(word.box[3] * y), top + 1), decoded.height)
    return Word(word.text, (left, top, right, bottom), round(float(word.confidence), 3))
