"""Text that is not set in plain level lines."""

import math

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import inkdex
from pipeline.localise import arcs
from pipeline.recognise import words
from tests.pictures import CJK_FONT, DEJAVU, font

BOLD = DEJAVU / "DejaVuSans-Bold.ttf"


def on_circle(image, text, centre, radius, face, middle=-90, ink="white"):
    """Clockwise over the top or, with a `middle` of 90 degrees, anticlockwise under the bottom."""
    way = 1 if middle < 0 else -1
    for place, letter in enumerate(text):
        along = face.getlength(text[:place]) + (face.getlength(letter) - face.getlength(text)) / 2
        angle = math.radians(middle) + way * 1.05 * along / radius
        glyph = Image.new("L", (3 * face.size,) * 2)
        ImageDraw.Draw(glyph).text((1.5 * face.size,) * 2, letter, 255, face, "mm")
        glyph = glyph.rotate(-math.degrees(angle) - 90 * way, Image.Resampling.BICUBIC)
        x, y = centre[0] + radius * math.cos(angle), centre[1] + radius * math.sin(angle)
        image.paste(ink, (round(x - 1.5 * face.size), round(y - 1.5 * face.size)), glyph)


def spaced(text, ems, face):
    image, x = Image.new("RGB", (1100, 120), "white"), 20
    for letter in text:
        ImageDraw.Draw(image).text((x, 40), letter, "black", face)
        x += face.getlength(letter) + ems * face.size
    return image


@pytest.mark.parametrize("radius", [130, 200, 500])
@pytest.mark.parametrize("middle", [-90, 90])
def test_text_on_an_arc(radius, middle):
    image = Image.new("RGB", (640, 360), "darkgreen")
    on_circle(
        image, "GOLDEN VALLEY BAKERY", (320, 70 + radius if middle < 0 else 290 - radius), radius, font(32), middle
    )
    reading = inkdex.read(image)
    assert (reading.text, reading.unread) == ("GOLDEN VALLEY BAKERY", ())
    left, top, right, bottom = reading.words[1].box
    assert left < 320 < right and top < (70 if middle < 0 else 290) < bottom


@pytest.mark.parametrize(("side", "has_rim"), [(300, True), (500, True), (900, True), (500, False)])
def test_text_round_a_seal(side, has_rim):
    image, centre, face = (
        Image.new("RGB", (side, side), "ivory"),
        (side / 2, side / 2),
        ImageFont.truetype(BOLD, side // 13),
    )
    for share in (0.46, 0.29) if has_rim else ():
        ImageDraw.Draw(image).circle(centre, share * side, outline="navy", width=side // 100)
    on_circle(image, "NORTHERN ROWING CLUB", centre, 0.375 * side, face, ink="navy")
    on_circle(image, "FOUNDED 1921", centre, 0.375 * side, face, 90, ink="navy")
    ImageDraw.Draw(image).text(centre, "MEMBER", "navy", face, "mm")
    assert sorted(inkdex.read(image).text.split()) == ["1921", "CLUB", "FOUNDED", "MEMBER", "NORTHERN", "ROWING"]


@pytest.mark.parametrize("ems", [0.3, 0.55, 0.85])
@pytest.mark.parametrize("text", ["ZELVANO KIRBOT", "TAVOLA MILANO", "OKURA NIKKEN"])
def test_spaced_names_are_parted_by_their_gaps_alone(text, ems):
    assert inkdex.read(spaced(text, ems, font(24))).text == text


@pytest.mark.parametrize("ems", [0.4, 0.7, 1.0, 1.4])
@pytest.mark.parametrize("text", ["GRAND HOTEL PARIS", "СКИДКИ СЕГОДНЯ"])
def test_spaced_capitals_are_whole_words(text, ems):
    reading = inkdex.read(spaced(text, ems, font(30)))
    assert reading.text.split() == text.split()
    assert reading.words[0].box[0] == pytest.approx(22, abs=5)


@pytest.mark.parametrize("text", ["1 2 3 4 5 6", "A B C D"])
def test_page_numbers_and_choices_stay_apart(text):
    assert inkdex.read(spaced(text, 0.3, font(30))).text.split() == text.split()


@pytest.mark.parametrize("size", [14, 18, 26])
def test_monospaced_words_stay_whole(size):
    text = "Advanced options: installer, utilities and filling"
    face = ImageFont.truetype(DEJAVU / "DejaVuSansMono-Bold.ttf", size)
    assert inkdex.read(spaced(text, 0, face)).text == text


@pytest.mark.parametrize(
    "price", ["$24.95", "€7.49", "129.99", "$96.95", "£88.99", "$2.95", "€5.00", "£448.25", "€84.50"]
)
@pytest.mark.parametrize("share", [0.4, 0.55])
def test_raised_cents(price, share):
    units, cents = price.split(".")
    image, large = Image.new("RGB", (420, 180), "gold"), ImageFont.truetype(BOLD, 100)
    draw = ImageDraw.Draw(image)
    draw.text((30, 130), units, "black", large, "ls")
    draw.text((34 + large.getlength(units), 57), cents, "black", ImageFont.truetype(BOLD, round(100 * share)), "lt")
    assert inkdex.read(image).text == price


def test_a_number_in_one_size_gets_no_decimal_point():
    assert inkdex.read(spaced("$2477 or 1999", 0, font(40))).text == "$2477 or 1999"


@pytest.mark.parametrize("text", ["Harbour lantern", "Summer shadows", "WINDOW SHOP", "MOON SHOW", "Большая скидка"])
def test_upside_down_text(text):
    image = spaced(text, 0, ImageFont.truetype(BOLD, 32)).crop((0, 20, 420, 100)).rotate(180)
    assert inkdex.read(image).text == text


@pytest.mark.parametrize(("size", "canvas"), [(36, (400, 400)), (20, (830, 1170))])
def test_vertical_japanese_runs_on_from_right_to_left(size, canvas):
    columns, face = ["今日は朝から雨が", "降っているので図", "書館で本を読む"], ImageFont.truetype(CJK_FONT, size)
    image = Image.new("RGB", canvas, "white")
    for number, column in enumerate(columns):
        for place, character in enumerate(column):
            ImageDraw.Draw(image).text((250 - 1.5 * size * number, 40 + 1.05 * size * place), character, "black", face)
    assert inkdex.read(image).text == "".join(columns)


@pytest.mark.parametrize(
    ("read", "meant"),
    [
        ("リんご", "りんご"),
        ("ありがとう", "ありがとう"),
        ("かなリ", "かなり"),
        ("りンク", "リンク"),
        ("クりーム", "クリーム"),
        ("アプリの", "アプリの"),
        ("東京へ", "東京へ"),
        ("祭りカレー", "祭りカレー"),
    ],
)
def test_kana_that_look_alike_are_settled_by_their_neighbours(read, meant):
    assert words.without_twins(read) == meant


def test_raised_cents_keep_the_words_around_them():
    image, x = Image.new("RGB", (800, 120), "white"), 20
    for text, size in (("Was $96", 50), ("95", 24), (" now $28", 50), ("00", 24), (" each", 50)):
        face = ImageFont.truetype(BOLD, size)
        ImageDraw.Draw(image).text((x, 80 if size == 50 else 61), text, "black", face, "ls")
        x += face.getlength(text) + 2
    assert inkdex.read(image).text == "Was $96.95 now $28.00 each"


@pytest.mark.parametrize(("rise", "is_arc"), [(0, False), (1, False), (12, True), (60, True)])
def test_only_a_core_that_bends_is_given_an_arc(rise, is_arc):
    along, across = (each.ravel() for each in np.meshgrid(np.linspace(-1, 1, 201), np.arange(10)))
    assert bool(arcs.fit(np.column_stack([100 * along, across + rise * along**2]))) == is_arc
