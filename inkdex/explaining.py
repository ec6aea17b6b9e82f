"""One self-contained page that shows an image's way through each method's stages."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
from PIL import Image

from inkdex.web.rendering import render
from pipeline import sketches
from pipeline.evaluation import verdicts
from pipeline.layout import overlaps
from pipeline.methods import Recipe
from pipeline.reader import first_picture
from pipeline.recognise.strip import Strip
from pipeline.recognise.tesseract import HEIGHT
from pipeline.results import Word
from pipeline.stages import Extractor, Line
from pipeline.tracing import Pass, Trace, Tracer

LARGEST_PICTURE = (1400, 4000)
MOST_LINES = 60  # shown of each pass; those with words come first
WIDEST_LINE = 2000


@dataclass(frozen=True)
class ShownLine:
    pictures: list[tuple[str, str]]  # titles and data URIs
    words: Sequence[Word]
    doubted: Sequence[Word]


@dataclass(frozen=True)
class Column:
    recipe: Recipe
    trace: Trace
    lines: list[list[ShownLine]]  # of each pass


def page(name: str, data: bytes, recipes: Sequence[Recipe], max_pixels: int) -> str:
    picture, columns = first_picture(data, max_pixels), []
    for recipe in recipes:
        tracer = Tracer(recipe, with_sketches=True)
        trace = tracer.trace(data, max_pixels)
        columns.append(Column(recipe, trace, [_lines(each, tracer.extract) for each in trace.passes]))
    traces = [column.trace for column in columns]
    fates = [(word, [verdicts.verdict(word, trace) for trace in traces]) for word in verdicts.words_of_any(traces)]
    style = "".join(
        (files("inkdex.web") / "static" / each).read_text("utf-8") for each in ("inkdex.css", "explain.css")
    )
    return render("explain.html", name=name, picture=picture, columns=columns, fates=fates, style=style, uri=_uri)


def _lines(within: Pass, extract: Extractor) -> list[ShownLine]:
    read = sorted(zip(within.lines, within.words, strict=True), key=lambda pair: (not pair[1], pair[0].box[1]))
    return [_line(within, line, words, extract) for line, words in read[:MOST_LINES]]


def _line(within: Pass, line: Line, words: Sequence[Word], extract: Extractor) -> ShownLine:
    strip = Strip.of(within.picture, line)
    strip = strip.turned(1) if strip.is_vertical else strip
    crop = strip.pixels(HEIGHT, min(WIDEST_LINE * strip.height / HEIGHT / strip.length, 1), sharp=True)
    with sketches.collected() as drawn:
        ink = extract(crop)
    pictures = [("The line", crop), *drawn.pictures, ("Binary text", ink >= 128)]
    doubted = [word for word in within.doubted if overlaps(word.box, np.array([line.box]))[0] > 0.9]
    return ShownLine([(title, _uri(each)) for title, each in pictures], words, doubted)


def _uri(picture: np.ndarray) -> str:
    image = Image.fromarray(picture if picture.dtype == np.uint8 else (picture * 255).astype(np.uint8))
    image.thumbnail(LARGEST_PICTURE)
    image.save(encoded := io.BytesIO(), "WEBP", lossless=picture.dtype == bool, quality=70, method=1)
    return f"data:image/webp;base64,{base64.b64encode(encoded.getvalue()).decode()}"
