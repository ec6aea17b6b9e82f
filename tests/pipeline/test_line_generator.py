"""The generator of training lines, on a corpus of a few words. PyTorch is not needed."""

import json
from random import Random

import numpy as np
import pytest
from fontTools.ttLib import TTFont
from PIL import Image, ImageOps

import inkdex
from pipeline.scripts import glyphs
from pipeline.training.multiscript import batches, texts, typesetting
from pipeline.training.multiscript.corpus import Corpus
from pipeline.training.multiscript.sources import PACKS
from tests.scripts import SANS

WORDS = {"Latin": "garden window", "Cyrillic": "город книга дерево", "Hebrew": "שלום ספר בית"}


@pytest.fixture
def corpus(tmp_path, monkeypatch):
    monkeypatch.setattr(texts, "script", lambda random: random.choice(list(WORDS)))
    kept = {
        "words": {pack: words for script, words in WORDS.items() for pack in PACKS[script]},
        "characters": ["".join(map(chr, TTFont(SANS).getBestCmap()))],
        "families": {script: [[(str(SANS), 0)]] for script in WORDS},
    }
    (tmp_path / "corpus.json").write_text(json.dumps(kept))
    return Corpus(tmp_path)


def test_a_batch_follows_from_its_seed(corpus):
    one, again, other = (batches.batch(corpus, 32, seed) for seed in ("0 7", "0 7", "0 8"))
    assert np.array_equal(one.pictures, again.pictures) and one.glyphs == again.glyphs
    assert one.glyphs != other.glyphs


@pytest.mark.parametrize("script", ["Cyrillic", "Hebrew"])
def test_a_line_shows_its_glyphs_from_left_to_right(corpus, script):
    line = typesetting.line(corpus, script, 9, Random(4))
    reading = inkdex.read(ImageOps.expand(Image.fromarray(line.ink), 30))
    standing = sorted(reading.words, key=lambda word: word.box[0])
    assert len(standing) > 1
    assert [glyphs.drawn(word.text, script) for word in standing] == line.glyphs.split()
