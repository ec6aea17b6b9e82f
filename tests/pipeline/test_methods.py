import shutil
import subprocess
import sys
import warnings
from importlib.resources import files
from itertools import product

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont, features

import inkdex
from pipeline.extract import grey
from pipeline.methods import METHODS, STAGES, Recipe
from pipeline.recognise import words
from pipeline.stages import Line, Region
from tests.pictures import CJK_FONT, font, png, text_image
from tests.scripts import line_image

WIDE_FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"
IN_PROCESS = [name for name in STAGES["recogniser"] if name != "pytesseract"]


def drawn(text, font_file):
    try:
        face = ImageFont.truetype(font_file, 32)
    except OSError:
        pytest.skip(f"needs {font_file}")
    image = Image.new("RGB", (420, 80), "white")
    ImageDraw.Draw(image).text((20, 20), text, "black", face)
    return image


@pytest.mark.parametrize(("localiser", "recogniser"), list(product(STAGES["localiser"], IN_PROCESS)))
def test_stages_combine(localiser, recogniser):
    stages = {"localiser": localiser, "recogniser": recogniser, "verifier": "svm", "extractor": "kmeans"}
    assert inkdex.read(png("Mixed stages", ink="yellow", ground="navy"), **stages).text == "Mixed stages"


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in ("grouper", "extractor") for name in STAGES[kind]])
@pytest.mark.parametrize("method", ["classic", "strokes"])
def test_each_grouper_and_extractor_serves_other_methods(method, kind, name):
    assert (
        inkdex.read(png("Mixed stages", ink="yellow", ground="navy"), method=method, **{kind: name}).text
        == "Mixed stages"
    )


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind, names in STAGES.items() for name in names if name != "pytesseract"]
)
def test_no_stage_warns_of_a_blank_picture(kind, name):
    stage = Recipe(**{kind: name}).build(kind)
    for size, colour in product([(1, 1), (1, 40), (40, 1), (5, 5), (60, 200)], [0, 255, (0, 128, 128)]):
        blank, box = np.full((*size, 3), colour, np.uint8), (0, 0, *size[::-1])
        with warnings.catch_warnings(action="error"):
            if kind == "localiser":
                assert not stage(blank)
            elif kind == "verifier":
                assert not stage(blank, []) and len(stage(blank, [Region(box)])) <= 1
            elif kind == "grouper":
                assert not stage([]) and len(stage([Region(box)] * 2)) <= 1
            elif kind == "extractor":
                assert stage(blank).tolist() == np.full(size, 255).tolist()
            else:
                assert not any(stage(blank, [Line(box)], grey.extract))


@pytest.mark.parametrize(("method", "verifier"), list(product(METHODS, STAGES["verifier"])))
def test_each_verifier_serves_each_method(method, verifier):
    assert inkdex.read(png("Good sense"), method=method, verifier=verifier).text == "Good sense"


@pytest.mark.skipif(not shutil.which("tesseract"), reason="needs the tesseract command")
def test_the_system_tesseract_serves_too():
    assert inkdex.read(png("Second engine"), method="classic", recogniser="pytesseract").text == "Second engine"


@pytest.mark.parametrize("method", METHODS)
def test_pictures_without_text_give_no_words_and_no_warning(method):
    photos = [Image.open(files("skimage") / "data" / name) for name in ("moon.png", "horse.png")]
    with warnings.catch_warnings(action="error"):
        for image in (Image.new("RGB", (5, 5)), Image.new("RGB", (200, 90), "teal"), *photos):
            assert [word.text for word in inkdex.read(image, method=method).words if len(word.text) > 2] == []


@pytest.mark.parametrize("method", METHODS)
def test_tiny_text_and_text_that_fills_the_image(method):
    assert (
        inkdex.read(text_image("Terms and conditions", size=(200, 50), height=10), method=method).text
        == "Terms and conditions"
    )
    assert inkdex.read(text_image("SALE", size=(960, 330), height=400, at=(0, -65)), method=method).text == "SALE"


@pytest.mark.parametrize(
    ("method", "degrees"),
    [
        *product(["hybrid", "classic"], [12, -15, 90, 180, 270]),
        ("hybrid", -40),
        ("strokes", 20),
        ("strokes", -14),
        ("variance", 180),
    ],
)
def test_slanted_vertical_and_upside_down_text(method, degrees):
    image = text_image("Grand opening").rotate(degrees, Image.Resampling.BICUBIC, expand=True, fillcolor="white")
    assert inkdex.read(image, method=method).text == "Grand opening"


def test_slanted_lines_whose_boxes_overlap_are_all_kept():
    image = text_image("wonderful\nchocolate", size=(240, 130)).rotate(
        40, Image.Resampling.BICUBIC, expand=True, fillcolor="white"
    )
    assert sorted(inkdex.read(image).text.split()) == ["chocolate", "wonderful"]


def test_small_print_in_a_large_screenshot():
    image = text_image("Release notes", size=(1920, 1080), height=40)
    ImageDraw.Draw(image).text((1500, 1000), "Licensed under generous terms", "black", font(12))
    assert inkdex.read(image).text == "Release notes\nLicensed under generous terms"


@pytest.mark.parametrize(("size", "height"), [((110, 14), 11), ((140, 18), 15), ((600, 28), 22)])
@pytest.mark.parametrize(("ink", "ground"), [("black", "white"), ("white", "darkred")])
def test_text_that_fills_a_thin_picture(size, height, ink, ground):
    reading = inkdex.read(text_image("Free returns", size, height, ink, ground, at=(2, 0)))
    assert reading.text == "Free returns"
    assert reading.words[0].box[:2] == pytest.approx((2, height / 5), abs=3)


def test_columns_are_read_one_after_the_other():
    image = text_image("left one\nleft two", size=(600, 130))
    ImageDraw.Draw(image).text((380, 20), "right one\nright two", "black", font(30), spacing=15)
    assert inkdex.read(image).text.splitlines() == ["left one", "left two", "right one", "right two"]


def test_accents_are_kept():
    assert inkdex.read(png("promoção Straße crème", size=(400, 80))).text == "promoção Straße crème"


@pytest.mark.parametrize("text", ["新款手机免费送货", "本日のおすすめ", "PCとMac", "TOPへ", "SALEの日", "NEW點擊"])
def test_chinese_and_japanese_need_no_flag(text):
    assert inkdex.read(drawn(text, CJK_FONT)).text == text


@pytest.mark.parametrize(
    ("read", "meant"),
    [("パケッ卜数", "パケット数"), ("夕スク", "タスク"), ("セ一ル", "セール")]
    + [(same, same) for same in ("入力フォーム", "ファイル一覧", "ホテル夕食", "萝卜")],
)
def test_han_that_looks_like_katakana_is_settled_by_its_neighbours(read, meant):
    assert words.without_twins(read) == meant


@pytest.mark.parametrize("recogniser", ["hybrid", "tesseract", "pytesseract"])
@pytest.mark.parametrize(
    ("lang", "text"),
    [
        ("kor+eng", "무료 배송 이벤트"),
        ("rus+eng", "Большая скидка"),
        ("ell+eng", "Δωρεάν αποστολή"),
        ("vie", "Miễn phí vận chuyển"),
        ("ara", "توصيل مجاني اليوم"),
    ],
)
def test_language_packs_add_scripts(lang, text, recogniser):
    if lang == "ara" and not features.check("raqm"):
        pytest.skip("Pillow needs libfribidi to draw Arabic")
    try:
        reading = inkdex.read(drawn(text, CJK_FONT if "kor" in lang else WIDE_FONT), lang=lang, recogniser=recogniser)
    except inkdex.SetupError as missing:
        pytest.skip(str(missing))
    assert reading.text == text


def test_a_language_pack_spoils_no_accents():
    try:
        assert inkdex.read(text_image("crème fraîche"), lang="rus+eng").text == "crème fraîche"
    except inkdex.SetupError as missing:
        pytest.skip(str(missing))


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"method": "magic"}, "choose from hybrid, fast, classic"),
        ({"grouper": "x"}, "single-link"),
        ({"lang": "eng+xyz"}, "tesseract-ocr-xyz"),
    ],
)
def test_a_wrong_choice_says_what_to_do(options, remedy):
    with pytest.raises(inkdex.SetupError, match=remedy):
        inkdex.read(np.zeros((9, 9)), **options)


NO_NETWORK = """
import sys
def watch(event, _):
    if event.startswith(("socket.connect", "socket.getaddrinfo", "socket.sendto", "urllib.", "os.fork", "subprocess.")):
        print(event, flush=True)
        raise OSError("refused by the test")
sys.addaudithook(watch)
import inkdex, psutil
print(inkdex.read(sys.stdin.buffer.read()).text, psutil.Process().net_connections())
"""


def test_reading_opens_no_network_connection(monkeypatch):
    monkeypatch.delenv("CI", raising=False)  # under which OpenVINO would keep quiet by itself
    done = subprocess.run([sys.executable, "-c", NO_NETWORK], input=png("Offline"), capture_output=True, check=True)
    assert done.stdout == b"Offline []\n"


@pytest.mark.parametrize(
    "text", ["Free delivery today", "Большая распродажа обуви", "新しいお茶をお届け", "全场包邮优惠"]
)
def test_the_fast_method_reads_other_scripts_too(text):
    image = line_image(text, WIDE_FONT if text < "\u3000" else CJK_FONT)
    assert inkdex.read(image, method="fast").text == text
