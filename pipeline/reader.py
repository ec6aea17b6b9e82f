"""The pipeline: decode, localise, verify, group, extract, recognise."""

import io
import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np
from PIL import Image

from pipeline import layout, memory
from pipeline.decode import MAX_PIXELS, Decoded, backdrop, formats, raster, tiles
from pipeline.errors import UnreadableImage
from pipeline.layout import Words, prices
from pipeline.layout.unread import still_unread
from pipeline.methods import Recipe
from pipeline.results import Box, Reading, UnreadLine, Word
from pipeline.stages import Extractor, Grouper, Line, Localiser, PartlyRead, Pixels, Recogniser, Region, Verifier

THUMBNAIL_WIDTH, THUMBNAIL_PIXELS, THUMBNAIL_QUALITY = 720, 400_000, 70
LEAST_ROOM, PICTURE_COPIES = 50e6, 6  # the memory that reading a picture takes, beside the networks' own
WEBP_LONGEST_SIDE = 16_383


class Reader:
    """Builds a recipe's stages once. It serves one thread at a time, and computes on that thread alone."""

    def __init__(self, recipe: Recipe) -> None:
        recipe.check()
        cv2.setNumThreads(1)
        self._localise: Localiser = recipe.build("localiser")
        self._look_again = getattr(self._localise, "look_again", None)
        self._verify: Verifier = recipe.build("verifier")
        self._group: Grouper = recipe.build("grouper")
        self._extract: Extractor = recipe.build("extractor")
        self._recognise: Recogniser = recipe.build("recogniser")

    def read(self, source: bytes | Image.Image, max_pixels: int = MAX_PIXELS) -> Reading:
        return self._read(decode(source, max_pixels))

    def read_with_thumbnail(self, data: bytes, max_pixels: int = MAX_PIXELS) -> tuple[Reading, Image.Image]:
        decoded = decode(data, max_pixels)
        return self._read(decoded), thumbnail(decoded.scenes[0])

    def _read(self, decoded: Decoded) -> Reading:
        lines: list[Words] = []
        unread = [UnreadLine((0, 0, decoded.width, decoded.height), script) for script in decoded.scripts_without_font]
        for scene in decoded.scenes:
            read, missed = self._read_scene(scene)
            found = [tuple(_rescaled(word, scene, decoded) for word in line) for line in read]
            unread += [replace(line, box=_on_image(line.box, scene, decoded)) for line in missed]
            earlier = {tuple(word.text for word in line) for line in lines}
            lines += [line for line in found if tuple(word.text for word in line) not in earlier]
        return Reading(decoded.width, decoded.height, decoded.format, tuple(lines), still_unread(unread, lines))

    def _read_scene(self, scene: Image.Image) -> tuple[list[Words], list[UnreadLine]]:
        memory.make_room(PICTURE_COPIES * scene.width * scene.height * 3)
        lines, unread = [], []
        for colour in backdrop.backdrops(scene):
            flat = backdrop.flatten(scene, colour)
            for tile in tiles.tiles(*flat.size):
                part = flat if tile.box == (0, 0, *flat.size) else flat.crop(tile.box)
                read, missed = self._read_picture(np.asarray(part), tile.box[:2])
                lines += [tuple(word for word in line if tile.answers_for(word.box)) for line in read]
                unread += [line for line in missed if tile.answers_for(line.box)]
        return layout.reading_order(prices.with_raised_cents(layout.without_doubles(lines))), unread

    def _read_picture(self, picture: Pixels, origin: tuple[int, int]) -> tuple[list[Words], list[UnreadLine]]:
        memory.make_room(LEAST_ROOM + PICTURE_COPIES * picture.nbytes)
        lines, read = self._read_regions(picture, origin, self._localise(picture))
        if self._look_again and not all(read):
            unread, done = (
                [line for line, words in zip(lines, read, strict=True) if bool(words) == is_read]
                for is_read in (False, True)
            )
            if regions := self._look_again(picture, unread, done):
                more_lines, more_read = self._read_regions(picture, origin, regions)
                lines, read = [*lines, *more_lines], [*read, *map(list, more_read)]  # what stays unread is counted once
        found = [tuple(replace(word, box=_shifted(word.box, *origin)) for word in words) for words in read if words]
        partly = ((line, words) for line, words in zip(lines, read, strict=False) if isinstance(words, PartlyRead))
        return found, [UnreadLine(_shifted(line.box, *origin), words.script) for line, words in partly]

    def _read_regions(
        self, picture: Pixels, origin: tuple[int, int], regions: Sequence[Region]
    ) -> tuple[Sequence[Line], Sequence[Sequence[Word]]]:
        lines = self._group(self._verify(picture, regions))
        return lines, self._recognise(picture, lines, self._extract)


def decode(source: bytes | Image.Image, max_pixels: int) -> Decoded:
    if isinstance(source, Image.Image):
        return raster.from_image(source, max_pixels)
    if not source:
        raise UnreadableImage("empty file")
    if formats.may_be_svg(source):
        from pipeline.decode import svg

        return svg.decode(source, max_pixels)
    return raster.decode(source, max_pixels)


def first_picture(data: bytes, max_pixels: int) -> Pixels:
    """The image's first scene in RGB, at the size that a browser shows."""
    decoded = decode(data, max_pixels)
    scene = decoded.scenes[0]
    return np.asarray(backdrop.flatten(scene, backdrop.backdrops(scene)[0]).resize((decoded.width, decoded.height)))


def thumbnail(scene: Image.Image) -> Image.Image:
    colours = backdrop.backdrops(scene)
    flat = backdrop.flatten(scene, colours[0] if len(colours) == 1 else (150, 150, 150))  # grey shows both inks
    width, height = flat.size
    scale = min(1, THUMBNAIL_WIDTH / width, max(math.sqrt(THUMBNAIL_PIXELS / (width * height)), 320 / width))
    scale = min(scale, WEBP_LONGEST_SIDE / height)
    return flat.resize((max(round(width * scale), 1), max(round(height * scale), 1)), reducing_gap=2)


def as_webp(picture: Image.Image) -> bytes:
    picture.save(encoded := io.BytesIO(), "WEBP", quality=THUMBNAIL_QUALITY, method=0)
    return encoded.getvalue()


def _shifted(box: Box, x: int, y: int) -> Box:
    return box[0] + x, box[1] + y, box[2] + x, box[3] + y


def _rescaled(word: Word, scene: Image.Image, decoded: Decoded) -> Word:
    return Word(word.text, _on_image(word.box, scene, decoded), round(float(word.confidence), 3))


def _on_image(box: Box, scene: Image.Image, decoded: Decoded) -> Box:
    """On the image as a browser shows it, inside it, and never empty."""
    x, y = decoded.width / scene.width, decoded.height / scene.height
    left = min(max(math.floor(box[0] * x), 0), decoded.width - 1)
    top = min(max(math.floor(box[1] * y), 0), decoded.height - 1)
    right = min(max(math.ceil(box[2] * x), left + 1), decoded.width)
    bottom = min(max(math.ceil(box[3] * y), top + 1), decoded.height)
    return left, top, right, bottom
