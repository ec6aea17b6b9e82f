from itertools import groupby

import numpy as np
import pytest
from scipy.special import expit, softmax

from pipeline import memory
from pipeline.networks import models, quantisation
from pipeline.recognise import lexicon
from tests.pictures import text_image


def as_published(size, job, picture):
    return models.Network(lambda: models.load(size, job))(picture, picture.shape[1])


@pytest.mark.parametrize("size", ["tiny", "small"])
def test_the_cheaper_graphs_give_what_the_published_ones_do(size):
    page, line = (np.asarray(text_image("Same result", size=(192, height), at=(8, 6))) for height in (96, 48))
    assert expit(models.detector(size)(page, 192)) == pytest.approx(as_published(size, "det", page), abs=0.1)
    body, weights, bias = models.recogniser_graph(size)
    difference = softmax(models.Network(lambda: body)(line, 192) @ weights + bias, axis=1) - as_published(
        size, "rec", line
    )
    assert np.abs(difference).max() < 0.1  # bf16 rounds


@pytest.mark.parametrize("text", ["Same result", "$19.95 only", "MIXED case"])
@pytest.mark.parametrize("size", ["tiny", "small"])
def test_eight_bits_give_the_letters_that_the_published_network_does(size, text):
    line = np.asarray(text_image(text, size=(192, 48), at=(8, 6)))
    body, weights, bias = models.recogniser_graph(size)
    logits = models.Network(lambda: quantisation.quantised(body, size))(line, 192) @ weights + bias
    ours, theirs = (
        [code for code, _ in groupby(each.argmax(axis=1)) if code] for each in (logits, as_published(size, "rec", line))
    )
    assert len(ours) > 8 and ours == theirs


def test_a_network_that_is_made_to_forget_its_kernels_gives_the_same_again(monkeypatch):
    line = np.asarray(text_image("Same result", size=(192, 48), at=(8, 6)))
    network = models.recogniser("small")[0]
    before = network(line, 192).copy()
    monkeypatch.setattr(memory, "CEILING", 0)
    monkeypatch.setattr(memory, "MANY_SHAPES", 0)
    monkeypatch.setattr(memory, "NOT_OURS", float("inf"))
    memory.make_room(1)
    assert not network.shapes
    assert np.array_equal(network(line, 192), before)


def test_the_lexicon_knows_words_in_any_case_and_not_their_parts():
    assert all(map(lexicon.is_word, ["intervals", "Barcelona", "LEARN"]))
    assert not any(map(lexicon.is_word, ["ntervals", "barcelon", "learnx", "qzx", "日本"]))
