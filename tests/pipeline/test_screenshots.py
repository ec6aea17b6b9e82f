"""No saving may cost a line: a seeded sweep over canvas size, text size, density and polarity."""

from difflib import get_close_matches
from random import Random

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import inkdex
from pipeline.localise import screenshots, word_shapes
from tests.pictures import DEJAVU, ROBOTO

CANVASES = [(640, 400), (1280, 720), (1920, 1080), (1170, 2400), (2560, 1440)]
SIZES = [11, 12, 14, 16, 22, 34]
DENSITIES = {"one line": (1, 1.5), "scattered": (5, 6.0), "paragraph": (8, 1.5), "tight": (14, 1.2)}  # lines, leading
POLARITIES = [("#111111", "#ffffff"), ("#d4d4d4", "#1e1e1e"), ("#666666", "#f4f1e8"), ("#8b949e", "#0d1117")]
FONTS = [ROBOTO, DEJAVU / "DejaVuSansMono.ttf", DEJAVU / "DejaVuSerif.ttf"]
WORDS = """anchor basket candle dinner engine forest garden harbour island jacket kitchen ladder market needle orange
pencil quarter river silver timber uncle valley window yellow bridge castle desert farmer"""


def cases(count, seed):
    """Each value of each kind comes up about equally often."""
    random = Random(seed)
    kinds = (CANVASES, SIZES, list(DENSITIES), POLARITIES, FONTS)
    columns = [(values * count)[:count] for values in kinds]
    for column in columns:
        random.shuffle(column)
    return list(zip(*columns, strict=True))


CASES = [
    *cases(30, seed=1),
    ((1920, 1080), 14, "one line", POLARITIES[0], FONTS[0]),  # seen in two pieces from afar
    ((1920, 1080), 12, "tight", POLARITIES[2], FONTS[2]),  # and as one blob
]


def screenshot(canvas, size, density, polarity, font_file):
    random = Random(f"{canvas} {size} {density}")
    (count, leading), face = DENSITIES[density], ImageFont.truetype(font_file, size)
    count = min(count, int((canvas[1] - 40) / (size * leading)))
    image = Image.new("RGB", canvas, polarity[1])
    lines = [" ".join(random.sample(WORDS.split(), min(6, canvas[0] // (6 * size)))) for _ in range(count)]
    left = random.randint(8, int(canvas[0] - max(map(face.getlength, lines))) - 8)
    top = random.randint(8, int(canvas[1] - count * size * leading) - 8)
    for number, line in enumerate(lines):
        ImageDraw.Draw(image).text((left, top + round(number * size * leading)), line, polarity[0], face)
    return image, lines


@pytest.mark.parametrize(("canvas", "size", "density", "polarity", "font_file"), CASES)
def test_no_line_is_lost(canvas, size, density, polarity, font_file):
    image, lines = screenshot(canvas, size, density, polarity, font_file)
    reading = inkdex.read(image)
    read = reading.text.splitlines()
    assert [line for line in lines if not get_close_matches(line, read, cutoff=0.9)] == []
    assert len(read) == len(lines)
    assert not reading.unread


def test_rows_of_holes_are_no_word_shapes():
    image = Image.new("RGB", (400, 100), "white")
    for x in range(20, 380, 9):
        ImageDraw.Draw(image).ellipse((x, 20, x + 6, 31), outline="black")
    ImageDraw.Draw(image).text((20, 60), "anchor basket candle", "black", ImageFont.truetype(ROBOTO, 14))
    assert {top > 50 for _, top, _, _ in word_shapes.find(np.asarray(image))} == {True}


@pytest.mark.parametrize(("canvas", "size", "density", "polarity", "font_file"), CASES[:8])
def test_the_fast_method_loses_no_line_either(canvas, size, density, polarity, font_file):
    image, lines = screenshot(canvas, size, density, polarity, font_file)
    read = inkdex.read(image, method="fast").text.splitlines()
    assert [line for line in lines if not get_close_matches(line, read, cutoff=0.8)] == []


def test_a_screenshot_is_cropped_to_all_that_is_drawn_on_it_however_faint():
    image = Image.new("RGB", (1280, 720), "white")
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, 0, 1279, 60), "navy")
    draw.rectangle((300, 200, 400, 220), "black")
    draw.rectangle((700, 500, 800, 520), (255, 255, 250))
    assert screenshots.content(np.asarray(image)) == (300 - 24, 200 - 24, 801 + 24, 521 + 24)
    assert screenshots.content(np.random.default_rng(0).integers(256, size=(720, 1280, 3), dtype=np.uint8)) is None


@pytest.mark.parametrize("box", [(300, 200, 340, 210), (0, 0, 10, 10), (1200, 700, 1280, 720)])
def test_a_screenshot_loses_its_blank_margins(box):
    (left, top, right, bottom), picture = box, np.full((720, 1280, 3), 250, np.uint8)
    assert screenshots.content(picture) == (0, 0, 1280, 720)
    picture[top:bottom, left:right] = 0
    assert screenshots.content(picture) == (
        max(left - 24, 0),
        max(top - 24, 0),
        min(right + 24, 1280),
        min(bottom + 24, 720),
    )
