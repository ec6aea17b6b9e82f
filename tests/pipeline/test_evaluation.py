import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline import model
from pipeline.errors import SetupError
from pipeline.evaluation import extraction, labels, places, text
from pipeline.evaluation.labels import TrueWord
from pipeline.evaluation.text import keywords
from tests.pictures import png

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_subnormal=False) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["text", "box", "cuts"]), inner),
    max_leaves=8,
)


def shares(tally):
    return pytest.approx((tally.precision, tally.recall))


def test_keywords_ignore_case_accents_and_short_words():
    assert shares(text.keyword_tally("Crème of the DAY 免费送", "creme the dax to 免费")) == (3 / 4, 3 / 5)


def test_characters_count_in_any_order_and_in_glued_words():
    assert shares(text.character_tally("Fresh bread, today", "today Freshbreed xy")) == (13 / 17, 13 / 15)


def test_the_area_measure_counts_a_pixel_once():
    assert shares(places.area_tally([(0, 0, 10, 10)], [(5, 0, 25, 10), (5, 0, 15, 10)])) == (50 / 200, 50 / 100)


def test_the_icdar_measure_divides_by_the_enclosing_box():
    tally = places.icdar_tally([(0, 0, 10, 10), (50, 50, 60, 60)], [(5, 5, 15, 15)])
    assert shares(tally) == (25 / 225, 25 / 225 / 2)


def test_the_minimum_box_measure_counts_characters_and_false_boxes():
    word = TrueWord("abcd", (0, 0, 40, 10), cuts=(5, 10, 30))
    assert shares(places.least_box_tally([word], [(0, 0, 28, 10), (0, 0, 40, 100)])) == (3 / 4, 3 / 4)


def test_a_line_is_wrong_if_it_is_broken_or_joined_to_another():
    words = [TrueWord("w", (x, y, x + 30, y + 10)) for y in (0, 20, 40, 60) for x in (0, 35)]
    located = [(0, 0, 65, 10), (0, 20, 30, 30), (35, 20, 65, 30), (0, 40, 65, 70)]
    assert places.line_tally(words, located).recall == 1 / 4


def test_the_probability_of_error_counts_both_kinds():
    assert extraction.probability_of_error(np.array([[0, 0, 255, 255, 255]]), np.array([[1, 0, 1, 0, 0]], bool)) == 0.4


@pytest.mark.parametrize(
    ("row", "encoding", "word"),
    [
        ('10, 20, 89, 39, "say \\"hi\\""', "utf-8", 'say "hi"'),
        ('10 20 89 39 "1,000"', "utf-16", "1,000"),
        ("10,22,89,20,89,39,10,37,2010", "utf-8-sig", "2010"),
        ("10,20,89,20,89,39,10,39,a,b", "utf-8", "a,b"),
    ],
)
def test_each_years_icdar_rows_are_read(tmp_path, row, encoding, word):
    (tmp_path / "img_1.png").write_bytes(png("a"))
    (tmp_path / "gt_img_1.txt").write_text(f"{row}\r\n\r\n", encoding)
    assert labels.read_folder(tmp_path)[0].words == (TrueWord(word, (10, 20, 90, 40)),)


@pytest.mark.parametrize(
    ("name", "second", "cause"),
    [
        ("truth.jsonl", b"{", "not JSON"),
        ("truth.jsonl", b'{"file": "a.png"}', "'text' is missing"),
        ("truth.jsonl", b'{"file": "b.png", "text": ""}', "no image 'b.png'"),
        ("truth.jsonl", b'{"file": "a.png", "words": [{"text": "a", "box": [9, 0, 1, 5]}]}', "left, top"),
        ("truth.jsonl", b'{"file": "a.png", "text": "\xe9"}', "not UTF-8"),
        ("gt_a.txt", b"1, 2, word", "must be like"),
    ],
)
def test_a_bad_label_is_named_by_file_and_line(tmp_path, name, second, cause):
    (tmp_path / "a.png").write_bytes(png("a"))
    (tmp_path / name).write_bytes(b"\n" + second)
    with pytest.raises(SetupError, match=f"{name}, line 2: .*{cause}"):
        labels.read_folder(tmp_path)


@pytest.mark.parametrize(
    ("number", "change", "cause"),
    [
        (1, {"version": 2}, "version 1, not 2"),
        (2, {"weights": [1]}, "'weights' must hold"),
        (2, {"gamma": float("nan")}, "finite"),
        (3, {"columns": [99], "low": [0], "high": [1]}, "from 0 to 15"),
        (4, {"line": "abc"}, "'line' is missing"),
    ],
)
def test_a_bad_model_is_named_by_file_and_line(number, change, cause):
    lines = model.SHIPPED.read_text().splitlines()
    lines[number - 1] = json.dumps(json.loads(lines[number - 1]) | change)
    with pytest.raises(SetupError, match=f"mine.jsonl, line {number}: .*{cause}"):
        model.parse("\n".join(lines), "mine.jsonl")


def test_a_model_is_written_as_it_was_read():
    assert model.dump(model.shipped()) == model.SHIPPED.read_text()


@given(
    st.dictionaries(st.sampled_from(["file", "text", "words", "mask"]), VALUES), st.text('0123 ,.-"a\n', max_size=40)
)
def test_any_label_is_read_or_refused_by_its_line(tmp_path_factory, row, icdar):
    for name, content in (
        ("truth.jsonl", json.dumps({"file": "a.png", "text": ""} | row)),
        ("gt_a.txt", f"{icdar}\n1 2 3 4 a"),
    ):
        (folder := tmp_path_factory.mktemp("labels")).joinpath("a.png").touch()
        (folder / name).write_text(content)
        try:
            (label,) = labels.read_folder(folder)
        except SetupError as error:
            assert f"{name}, line " in str(error)
        else:
            assert all(word.box[0] < word.box[2] for word in label.words or ())


@given(st.sampled_from(["columns", "low", "high"]), VALUES)
def test_any_model_is_read_or_refused(key, value):
    part = {"part": "histogram", "columns": [3], "low": [0], "high": [1], key: value}
    with suppress(SetupError):
        bounds = model.parse(model.SHIPPED.read_text() + json.dumps(part), "mine").histogram
        assert np.isfinite([bounds.columns, bounds.low, bounds.high]).all()


def test_a_keyword_keeps_its_vowel_signs_and_thai_counts_in_pairs():
    assert keywords("किताब ไทย") == {"किताब", "ไท", "ทย"}
