import unicodedata
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import inkdex
from pipeline.networks.files import MULTISCRIPT
from pipeline.recognise import beam
from pipeline.results import Word
from pipeline.scripts import glyphs, persian, wordlists
from pipeline.scripts.alphabet import GLYPHS, REPH
from pipeline.scripts.direction import in_reading_order
from tests.pictures import CJK_FONT
from tests.scripts import LINES, NOTO, SANS, line_image


@pytest.mark.parametrize("language", LINES)
@pytest.mark.parametrize(("ink", "ground"), [("black", "white"), ("gold", "navy")])
def test_each_script_is_read_with_no_flag(language, ink, ground):
    text, font_file, _ = LINES[language]
    image = line_image(text, font_file, ink=ink, ground=ground)
    reading = inkdex.read(image)
    assert (reading.text, reading.unread) == (unicodedata.normalize("NFC", text), ())
    boxes = [word.box for word in reading.words][:: -1 if language in ("Arabic", "Persian", "Urdu", "Hebrew") else 1]
    assert (boxes[0][0], boxes[-1][2]) == pytest.approx((30, image.width - 30), abs=8)
    assert all(one[2] <= other[0] + 4 for one, other in pairwise(boxes))


@pytest.mark.parametrize(
    ("text", "font_file"),
    [
        ("Купить iPhone 15 сегодня", SANS),
        ("Download the new app скачать", SANS),
        ("خصم 50% على Samsung Galaxy اليوم", SANS),
        ("הנחה של 20% על iPhone 15 היום", SANS),
        ("Samsung Galaxy 사전 예약", CJK_FONT),
        ("오늘의 新聞 기사", CJK_FONT),
        ("Việt Nam", SANS),
        ("Trang chủ", SANS),
    ],
)
def test_latin_and_digits_mix_with_other_scripts(text, font_file):
    assert inkdex.read(line_image(text, font_file)).text == text


@pytest.mark.parametrize("text", ["СКОРО В МОСКВЕ", "РЕСТОРАН", "ΚΑΛΗΜΕΡΑ", "HOT TEA", "TOMATO", "EXPO 2026"])
def test_letters_that_alphabets_share_go_by_the_word(text):
    assert inkdex.read(line_image(text)).text == text


def test_a_named_language_settles_a_short_word():
    assert inkdex.read(line_image("МОСТ"), lang="rus+eng").text.upper() == "МОСТ"  # its case shows in size alone


def stacked(*images):
    page = Image.new("RGB", (max(each.width for each in images), sum(each.height for each in images)), "white")
    for number, image in enumerate(images):
        page.paste(image, (0, number * image.height))
    return page


def test_each_line_of_one_image_has_its_own_script():
    lines = [("Welcome home", SANS), *(LINES[language][:2] for language in ("Russian", "Hebrew", "Korean", "Tamil"))]
    lines.append(("新款手机免费送货", CJK_FONT))
    assert inkdex.read(stacked(*(line_image(*line) for line in lines))).text.splitlines() == [text for text, _ in lines]


@pytest.mark.parametrize(
    ("script", "text"),
    [
        ("Georgian", "კეთილი იყოს მობრძანება"),
        ("Armenian", "Բարի գալուստ մեր խանութ"),
        ("Ethiopic", "እንኳን ደህና መጡ"),
        ("Telugu", "ఉచిత డెలివరీ అందుబాటులో"),
        ("Khmer", "សូមស្វាគមន៍មកកាន់ហាង"),
    ],
)
def test_a_script_that_nothing_reads_is_counted_and_named(script, text):
    reading = inkdex.read(stacked(line_image("Welcome home"), line_image(text, NOTO.format(script))))
    assert reading.text == "Welcome home"
    (line,) = reading.unread
    assert line.script == script
    assert line.box[1] < 160 < line.box[3]


def test_a_pack_reads_what_was_unread():
    reading = inkdex.read(line_image("კეთილი იყოს მობრძანება"), lang="kat+eng")
    assert (reading.text, reading.unread) == ("კეთილი იყოს მობრძანება", ())


@pytest.mark.parametrize(("language", "lang"), [("Hindi", "rus+eng"), ("Russian", "kat+eng"), ("Korean", "ell")])
def test_a_pack_for_another_script_spoils_nothing(language, lang):
    text, font_file, _ = LINES[language]
    assert inkdex.read(line_image(text, font_file), lang=lang).text == text


@pytest.mark.parametrize(
    ("word", "script", "drawn"),
    [
        ("किताब", "Devanagari", "िकताब"),
        ("स्थिति", "Devanagari", "िस्थित"),
        ("धर्मों", "Devanagari", f"धमो{REPH}ं"),
        ("লোক", "Bengali", "েলাক"),
        ("கொடு", "Tamil", "ெகாடு"),
        ("한", "Hangul", "\u1112\u1161\u11ab"),
        ("Сок", "Cyrillic", "Coк"),
        ("ב-2026", "Hebrew", "2026-ב"),
        ("(שם)", "Hebrew", "(םש)"),
    ],
)
def test_glyphs_stand_in_the_order_of_drawing(word, script, drawn):
    assert glyphs.drawn(word, script) == drawn
    assert glyphs.typed(drawn, script) == word


WORDS = {
    "Devanagari": "((र्)?([क-घ]्)?[त-न][ािीेो]?ं?){1,4}",
    "Bengali": "((র্)?([ক-ঘ]্)?[ত-ন][ািীেোৌ]?){1,4}",
    "Tamil": "([கசடதபம][ாிெேைொோௌ்]?){1,5}",
    "Hangul": "[가-힣]{1,4}",
    "Cyrillic": "[А-я]{1,8}",
    "Greek": "[Α-Ρα-ωό]{1,8}",
    "Hebrew": "[א-ת]{1,5}(-[0-9]{1,4})?",
    "Arabic": "[ب-غف-ي]{1,8}",
}


@pytest.mark.parametrize("script", WORDS)
@given(data=st.data())
def test_any_word_comes_back_from_its_glyphs(script, data):
    word = unicodedata.normalize("NFC", data.draw(st.from_regex(WORDS[script], fullmatch=True)))
    assert set(glyphs.drawn(word, script)) <= set(GLYPHS)
    assert glyphs.typed(glyphs.drawn(word, script), script) == word


@pytest.mark.parametrize(
    ("standing", "read"),
    [
        ("ג ב א", "א ב ג"),
        ("ג 20 ב", "ב 20 ג"),
        ("ג New York ב א", "א ב New York ג"),
        ("we say ב א today", "we say א ב today"),
    ],
)
def test_words_are_read_the_way_that_their_line_runs(standing, read):
    words = [Word(text, (place, 0, place + 1, 1), 1) for place, text in enumerate(standing.split())]
    assert [word.text for word in in_reading_order(words)] == read.split()


@pytest.mark.parametrize(
    ("read", "meant"), [("يک كتاب", "یک کتاب"), ("مكتبة المدينة", "مكتبة المدينة"), ("يه هے", "یہ ہے")]
)
def test_persian_and_urdu_get_their_own_letters(read, meant):
    assert read.translate(persian.letters_for(read.split())) == meant


def test_the_beam_sums_every_way_of_spelling_a_word():
    chances = np.random.default_rng(3).dirichlet([3, 3, 3], 3).astype(np.float32)
    expected = {}
    for path in product(range(3), repeat=3):
        spelling = tuple(code for before, code in pairwise((0, *path)) if code and code != before)
        expected[spelling] = expected.get(spelling, 0) + chances[range(3), path].prod()
    assert beam.spellings(chances) == pytest.approx(expected, abs=1e-6)


def test_the_word_lists_know_words_and_few_others():
    assert wordlists.is_word("Москва", "Cyrillic") and wordlists.is_word("ΚΑΛΗΜΕΡΑ", "Greek")
    assert sum(wordlists.is_word(f"ъъ{number}", "Cyrillic") for number in range(5000)) < 20


def test_what_ships_is_under_ten_megabytes():
    assert MULTISCRIPT.stat().st_size + wordlists.FILE.stat().st_size < 10_000_000
