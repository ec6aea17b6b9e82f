import random
import re
import time
from collections import Counter
from dataclasses import replace

import pytest
from PIL import Image, ImageDraw, ImageFont

import inkdex
from db.catalogue import text_of
from pipeline.layout import reading_order, without_doubles
from pipeline.results import Reading, Word
from tests.pictures import font

CJK_FONT = "/usr/share/fonts/truetype/wqy/wqy-microhei.ttc"
MENU = [("Tomato soup", "$4.50"), ("Grilled salmon", "$18.00"), ("Espresso", "3"), ("Apple pie", "$6.25")]
SPECS = [
    ("Model", "Colour", "Weight", "Range", "Price", "Stock"),
    ("Falcon", "orange", "12 kg", "long", "$120", "yes"),
    ("Heron", "green", "9 kg", "average", "$95", "no"),
    ("Sparrow", "grey", "7 kg", "near", "$60", "soon"),
]
FACTS = [("Name", "Alice Moore"), ("City", "Paris"), ("Role", "Senior engineer"), ("Team", "Search")]
STORY = [
    "The river rose in the night and",
    "covered the lower fields. By dawn",
    "the farmers had moved their",
    "sheep.",
]
SEQUEL = [
    "Nobody could recall a wetter",
    "spring in the valley, and the old",
    "bridge was closed for a week",
    "or two.",
]
FRUIT, TOOLS = ["Apples", "Pears", "Plums"], ["Hammer", "Chisel", "Pliers"]


def line(text, x, y, size=20, align=0):
    """With boxes that hug the ink, as the reader's do. `y` is the baseline; `align` is 1 if `x` is the right end."""
    step = size // 2
    x -= int(align * step * len(text))
    words = []
    for word in text.split():
        top = y - size * (0.53 if re.fullmatch("[acegmnopqrsuvwxyz.,]+", word) else 0.75)
        bottom = y + size * (0.2 if re.search("[gjpqy$]", word) else 0)
        words.append(Word(word, (x, round(top), x + step * len(word), round(bottom)), 0.9))
        x += step * (len(word) + 1)
    return tuple(words)


def stack(texts, x, y=100, step=30, **options):
    return [line(text, x, y + number * step, **options) for number, text in enumerate(texts)]


def table(rows, xs, y=100, step=30, aligns=(0,) * 6):
    return [
        line(text, x, y + number * step, align=align)
        for number, row in enumerate(rows)
        for text, x, align in zip(row, xs, aligns, strict=False)
        if text
    ]


def column(text, x, y):
    return (Word(text, (x, y, x + 26, y + 30 * len(text) - 4), 0.9),)


def bubble(x, y, texts=("今日はいい天気", "散歩に行こう")):
    return [column(text, x - 40 * number, y) for number, text in enumerate(texts)]


def mirrored(lines):
    """The same page in Hebrew letters, from the right."""
    letters = str.maketrans("abcdefghijklmnopqrstuvwxyz", "אבגדהוזחטיכלמנסעפצקרשתךםןף")

    def mirror(word):
        left, top, right, bottom = word.box
        return Word(word.text.lower().translate(letters), (2000 - right, top, 2000 - left, bottom), 0.9)

    return [tuple(map(mirror, words)) for words in lines]


def texts(lines):
    return [" ".join(word.text for word in words) for words in lines]


def card(x, y, name, *rest):
    return [line(name, x, y, size=30), *stack(rest, x, y + 40)]


TABLES = {
    "menu": table(MENU, (0, 900), aligns=(0, 1)),
    "two rows": table(MENU[:2], (0, 400)),
    "words only": table(FACTS, (0, 300)),
    "two labels": table([("Name:", "Alice"), ("City:", "Paris")], (0, 300)),
    **{f"{count} columns": table(SPECS, range(0, 150 * count, 150)) for count in range(2, 7)},
    "narrow gutters": table(SPECS, (0, 85, 160)),
    "centred cells": table(SPECS, (100, 300, 500), aligns=(0.5,) * 3),
    "numbers only": table([("Year", "Sales"), ("2019", "10"), ("2020", "25"), ("2021", "31")], (0, 200)),
    "empty cells": table(
        [("Size", "Cup", "Pot"), ("Tea", "", "5"), ("Mocha", "3", ""), ("Chai", "2", "6")], (0, 200, 400)
    ),
    "heading in the gap": [line("Lunch", 250, 50, size=30), *table(MENU, (0, 600))],
    "heading and note across": [
        line("Nutrition facts for one serving", 0, 60, size=30),
        *table([("Total fat", "8 g", "10%"), ("Sodium", "160 mg", "7%"), ("Protein", "3 g", "")], (0, 200, 350)),
        line("Daily values are based on an average diet", 0, 190),
    ],
    "wrapped label under a broad heading": [
        line("Lunch of the day", 170, 50, size=30),
        *stack(["Salmon fillet with", "beans"], 0),
        line("$18.00", 500, 100),
        *table(MENU[2:], (0, 500), y=160),
    ],
    "subheadings": [
        *[line("Starters", 0, 70), *table(MENU[:2], (0, 500))],
        *[line("Desserts", 0, 190), *table(MENU[2:], (0, 500), y=220)],
    ],
    "descriptions": [
        part
        for number, (dish, price) in enumerate(MENU)
        for part in (
            *table([(dish, price)], (0, 600), y=100 + 60 * number),
            line("made fresh in our own kitchen", 0, 122 + 60 * number, size=14),
        )
    ],
    "wrapped label": [
        *table(MENU[:1], (0, 500), y=60),
        *stack(["Grilled salmon with", "green beans"], 0, step=24),
        line("$18.00", 500, 100),
        *table(MENU[2:], (0, 500), y=164, step=40),
    ],
    "label centred on a wrapped value": [
        *table(FACTS[:2], (0, 200), y=20, step=40),
        line("Role", 0, 112),
        *stack(["Senior engineer for", "image search"], 200, step=24),
        line("Team", 0, 188),
        *stack(["Search and ranking", "with some work on", "the crawler"], 200, y=164, step=24),
    ],
    "wrapped middle cell": [
        *table([("Item", "Notes", "Price")], (0, 150, 500), y=70),
        *[line("Lamp", 0, 100), *stack(["Brass with a linen", "shade"], 150), line("$40", 500, 100)],
        *table([("Desk", "Solid oak", "$200")], (0, 150, 500), y=160),
    ],
    "long descriptions": table(
        [
            ("Alpha", "Reads all the files in a folder"),
            ("Beta", "Writes each word to the index"),
            ("Gamma", "Finds images by their words"),
        ],
        (0, 200),
    ),
}
COLUMNS = {
    "prose": stack(STORY, 0) + stack(SEQUEL, 420),
    "prose with a narrow gutter": stack(STORY, 0) + stack(SEQUEL, 350),
    "prose under a heading": [
        line("Floods close the valley road", 100, 68, size=30),
        *stack(STORY, 0),
        *stack(SEQUEL, 380),
    ],
    "heading over two of three": [
        line("Floods close the road", 600, 60, size=30),
        *stack(STORY, 0),
        *stack(SEQUEL, 380),
        *stack(STORY, 760),
    ],
    "paragraphs that end together": stack(STORY, 0)
    + stack(SEQUEL, 0, 250)
    + stack(SEQUEL, 360)
    + stack(STORY, 360, 250),
    "second column starts higher": [
        line("Floods close the valley road", 100, 40, size=30),
        *stack(STORY, 0, 160),
        *stack(SEQUEL[:3] + STORY, 380),
    ],
    "prose beside links": stack([*FRUIT, "Figs"], 0) + stack(STORY, 200),
    "two short blocks": stack(["left one", "left two"], 0) + stack(["right one", "right two"], 360),
    "prose above a table": stack(STORY, 0) + stack(SEQUEL, 420) + table(MENU, (0, 700), y=270),
    "bullets": stack([f"• {item}" for item in FRUIT], 0) + stack([f"• {item}" for item in TOOLS], 300),
    "lists of different spacing": stack(FRUIT * 2, 0) + stack(TOOLS * 2, 300, step=41),
    "lists of different length": stack(FRUIT * 2, 0) + stack(TOOLS, 300),
    "two menus": table(MENU, (0, 200)) + table(MENU, (400, 600)),
    "figures with captions": stack(["500+", "customers"], 0) + stack(["20", "years"], 300),
    "price cards": stack(["Basic", "$9", "10 GB"], 0)
    + stack(["Plus", "$19", "50 GB"], 200)
    + stack(["Pro", "$29", "1 TB"], 400),
    "grid of cards": [
        *card(0, 50, "Fruit", *FRUIT),
        *card(400, 50, "Tools", *TOOLS),
        *card(0, 250, "Sheds", *TOOLS),
        *card(400, 250, "Trees", *FRUIT),
    ],
    "banner": [*stack(["Summer sale", "All shoes", "Shop now"], 0), line("50%", 400, 150, size=70)],
}
VERTICAL = {
    "columns": bubble(300, 0, ["秋の新しいお茶", "を今だけ全国送", "料無料でお届け"]),
    "a broken column": [*bubble(300, 0), column("料", 220, 0), column("無料でお届け", 220, 40)],
    "widely spaced columns": [column("古池や", 400, 0), column("蛙飛び込む", 250, 30), column("水の音", 100, 10)],
    "four bubbles": bubble(500, 20) + bubble(100, 0) + bubble(520, 300) + bubble(120, 280),
    "staggered bubbles": bubble(500, 0) + bubble(100, 100) + bubble(500, 280),
    "upper left first": bubble(100, 0) + bubble(500, 300),
    "heading and footer": [line("今日の天気", 100, 30), *bubble(300, 50), line("example.com", 300, 300)],
    "more level text than vertical": [*stack(STORY, 0), *bubble(300, 220), *bubble(100, 220)],
    "a label beside a table": [column("本日の献立", 0, 80), *table(MENU, (100, 500))],
}


def assert_found_again(lines):
    for seed in range(3):
        found = reading_order(random.Random(seed).sample(lines, len(lines)))
        assert texts(found) == texts(lines)
        assert found == lines


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_read_row_by_row(name):
    assert_found_again(TABLES[name])


@pytest.mark.parametrize("name", COLUMNS)
def test_independent_columns_are_read_in_turn(name):
    assert_found_again(COLUMNS[name])


@pytest.mark.parametrize("name", VERTICAL)
def test_vertical_text_is_read_from_the_top_right(name):
    for seed in range(3):
        found = reading_order(random.Random(seed).sample(VERTICAL[name], len(VERTICAL[name])))
        assert sum(found, ()) == sum(VERTICAL[name], ())


def test_the_columns_of_a_bubble_run_on_with_no_space():
    lines = reading_order(bubble(500, 0, ["全国送", "料無料"]) + bubble(100, 0, ["今だけ"]))
    assert Reading(600, 300, "png", tuple(lines)).text == "全国送料無料\n今だけ"
    assert text_of([[(word.text, *word.box, 1) for word in words] for words in lines]) == "全国送料無料\n今だけ"


@pytest.mark.parametrize(
    "name", ["menu", "words only", "4 columns", "heading in the gap", "prose", "prose under a heading", "two menus"]
)
def test_a_hebrew_page_is_read_from_the_right(name):
    assert_found_again(mirrored((TABLES | COLUMNS)[name]))


def test_a_hebrew_word_does_not_turn_an_english_page():
    assert_found_again(table([*FACTS, ("Greeting", "שלום")], (0, 300)))


def placed(*pairs):
    return tuple(Word(text, (x, 0, x + 50, 20), 0.9) for text, x in pairs)


LINES = {
    "english": line("one two three four five", 0, 50),
    "hebrew": mirrored([line("one two three four five", 0, 50)])[0],
    "latin in hebrew": placed(("קנו", 240), ("iPhone", 60), ("15", 120), ("Pro", 180), ("היום", 0)),
    "hebrew in english": placed(("say", 0), ("שלום", 120), ("עולם", 60), ("to", 180), ("them", 240)),
    "vertical": tuple(
        column(text, 50 - number % 2, 70 * number)[0]
        for number, text in enumerate(["秋の", "新茶", "全国", "送料", "無料"])
    ),
}


@pytest.mark.parametrize("name", LINES)
def test_a_line_read_on_two_backdrops_keeps_its_order(name):
    words = LINES[name]
    looks = [
        tuple(replace(word, confidence=0.99) if number % 2 == turn else word for number, word in enumerate(words))
        for turn in (0, 1)
    ]
    assert texts(without_doubles(looks)) == texts([words])


@pytest.mark.parametrize("name", LINES)
@pytest.mark.parametrize("step", [1, -1])
def test_a_line_read_in_two_tiles_keeps_its_order(name, step):
    words = LINES[name]
    assert texts(without_doubles([words[:4], words[3:]][::step])) == texts([words])


def scattered(chance, count, side):
    lines = []
    for _ in range(count):
        x, y = chance.randrange(0, side, chance.choice([1, 100])), chance.randrange(0, side, chance.choice([1, 30]))
        text = chance.choice([*STORY, *FRUIT, "$4", "12 kg", "Name:", "• one", "שלום עולם", "茶", "."])
        odd = [column("秋の新茶", x, y), (Word("", (x, y, x, y), 0),)]
        lines.append(chance.choice(odd) if chance.random() < 0.05 else line(text, x, y, chance.choice([8, 20, 20, 40])))
    return lines


def test_every_word_comes_out_once():
    chance = random.Random(1)
    pages = list((TABLES | COLUMNS | VERTICAL).values())
    for _ in range(400):
        lines = scattered(chance, chance.randrange(12), chance.choice([100, 1000]))
        lines += [words for words in chance.choice(pages) if chance.random() < 0.8]
        assert Counter(sum(reading_order(lines), ())) == Counter(sum(lines, ()))


@pytest.mark.parametrize(
    "page",
    [
        lambda: table(MENU * 188, (0, 500)),
        lambda: [line("step", 50 * number, 30 * number) for number in range(1500)],
        lambda: [column("秋の新茶", 40 * (number % 50), 200 * (number // 50)) for number in range(1500)],
        lambda: scattered(random.Random(2), 1500, 40_000),
    ],
    ids=["table", "staircase", "vertical", "scattered"],
)
def test_a_crowded_page_is_quick(page):
    lines = page()
    start = time.process_time()
    reading_order(without_doubles(lines))
    assert time.process_time() - start < 3


def drawn(rows, xs, anchors, heading):
    image = Image.new("RGB", (640, 90 + 32 * len(rows)), "white")
    pen = ImageDraw.Draw(image)
    pen.text((320, 40), heading, "black", font(28), anchor="ms")
    for number, row in enumerate(rows):
        for text, x, anchor in zip(row, xs, anchors, strict=True):
            pen.text((x, 90 + 32 * number), text, "black", font(18), anchor=anchor)
    return image


def test_a_drawn_menu_is_read_row_by_row():
    image = drawn(MENU, (20, 620), ("ls", "rs"), "Lunch")
    assert inkdex.read(image).text.splitlines() == ["Lunch", *(cell for row in MENU for cell in row)]


def test_drawn_prose_is_read_column_by_column():
    image = drawn(list(zip(STORY, SEQUEL, strict=True)), (20, 340), ("ls", "ls"), "Floods in the valley")
    assert inkdex.read(image).text.splitlines() == ["Floods in the valley", *STORY, *SEQUEL]


def test_drawn_japanese_columns_are_read_from_the_right():
    try:
        face = ImageFont.truetype(CJK_FONT, 28)
    except OSError:
        pytest.skip(f"needs {CJK_FONT}")
    columns = ["東京は朝から晴れ", "大阪は午後から雨", "明日は雪です"]
    image = Image.new("RGB", (260, 330), "white")
    pen = ImageDraw.Draw(image)
    pen.text((130, 30), "今日の天気", "black", face, anchor="mm")
    for across, text in enumerate(columns):
        for down, character in enumerate(text):
            pen.text((200 - 42 * across, 80 + 30 * down), character, "black", face, anchor="mm")
    assert "".join(inkdex.read(image).text.split()) == "今日の天気" + "".join(columns)


def test_a_letter_that_was_also_read_at_the_end_of_a_word_is_no_word_of_its_own():
    column, lone = Word("無料でお届け", (239, 86, 267, 249), 0.97), Word("無", (239, 75, 263, 95), 0.97)
    assert without_doubles([(lone,), (column,)]) == [(column,)]
    assert len(without_doubles([(replace(lone, text="送"),), (column,)])) == 2
