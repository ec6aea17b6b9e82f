"""What the lexicon settles, and which lines share a run of a network."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from pipeline.extract.grey import extract
from pipeline.recognise.ctc import Letter, LetterNetwork
from pipeline.recognise.known_words import backed_glance
from pipeline.recognise.latin_han import LatinHanReader
from pipeline.recognise.looks import Look, doubtful_stretches
from pipeline.recognise.packs import Cropping, Pack
from pipeline.recognise.strip import Strip
from pipeline.stages import Line
from tests.pictures import CJK_FONT, text_image


def glance(before, space, after, confidence=0.99):
    """Two runs of letters on a blank line, with this chance of a space between them."""
    text = before + after
    crop = np.full((40, 20 * len(text), 3), 255, np.uint8)
    strip = Strip.of(crop, Line((0, 0, crop.shape[1], 40)))
    letters = [
        Letter(each, confidence, (place + 0.5) / len(text), space * (place == len(before)))
        for place, each in enumerate(text)
    ]
    return backed_glance(Look(strip, strip, crop, letters, extract))


@pytest.mark.parametrize(
    ("before", "space", "after", "settled"),
    [
        ("PRICE", 0.3, "CUT!", "PRICE CUT!"),
        ("Windows", 0.1, "7", "Windows 7"),
        ("CEN", 0.02, "TRAL", "CENTRAL"),
        ("Unive", 0.3, "rsity", "University"),
    ],
)
def test_the_lexicon_settles_a_doubtful_space(before, space, after, settled):
    look = glance(before, space, after)
    assert not doubtful_stretches(look, 0.92)
    assert " ".join(word.text for word in look.words) == settled


@pytest.mark.parametrize(
    ("before", "space", "after"),
    [("stay", 0.02, "Paris"), ("SET", 0.4, "UP"), ("ALL", 0.005, "I"), ("A", 0.3, "120"), ("Zqx", 0.3, "sale")],
)
def test_a_space_that_could_go_either_way_stays_in_doubt(before, space, after):
    assert doubtful_stretches(glance(before, space, after), 0.92)


def test_unsure_letters_are_believed_only_in_a_known_word():
    assert not doubtful_stretches(glance("delivery", 0, "", 0.7), 0.92)
    assert doubtful_stretches(glance("delivcry", 0, "", 0.7), 0.92)


def test_lines_that_fit_share_a_run_which_waits_until_one_is_asked_for():
    network, runs = LetterNetwork("small"), []
    han = Image.new("RGB", (160, 40), "white")
    ImageDraw.Draw(han).text((14, 2), "免费送货", "black", ImageFont.truetype(CJK_FONT, 32))
    pictures = [text_image(text, (160, 40), at=(6, 2)) for text in ("Coffee", "19.95")]
    pictures += [han, text_image("Harvest", (160, 40), ink="white", ground="navy", at=(6, 2))]
    pack = Pack(lambda: runs.append(1) or network, Cropping(32, 0.04), 12, extract)
    looks = [pack.add(Strip.of(np.asarray(each), Line((0, 0, 160, 40)))) for each in pictures]
    assert not runs
    assert [(look().text, len(runs)) for look in looks] == [
        ("Coffee", 1),
        ("19.95", 1),
        ("免费送货", 1),
        ("Harvest", 2),
    ]


@pytest.mark.parametrize(
    ("before", "space", "after", "read"),
    [
        ("Te", 0.6, "rms", "Terms"),
        ("Te", 0.9, "rms", "Te rms"),
        ("be", 0.6, "side", "be side"),
        ("Zq", 0.6, "rms", "Zq rms"),
    ],
)
def test_an_unsure_space_does_not_cut_a_known_word_into_fragments(before, space, after, read):
    assert " ".join(word.text for word in glance(before, space, after).words) == read


@pytest.mark.parametrize(("height", "closer_looks"), [(10, 0), (16, 1)])
def test_a_doubtful_line_gets_a_closer_look_unless_it_is_too_low_to_show_more(height, closer_looks, monkeypatch):
    reader, taken = LatinHanReader(), []
    monkeypatch.setattr(reader, "_close_look", lambda *_: taken.append(1) or look)
    look = glance("Zqx", 0, "", 0.75)
    look = replace(look, line=look.line.part(0, 0, 1, height / 40))
    reader._settled(look, None)
    assert len(taken) == closer_looks
