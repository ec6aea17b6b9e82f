from itertools import groupby

import numpy as np
import pytest
from scipy.special import expit, ndtr, softmax

from pipeline import memory
from pipeline.localise.neural import NeuralLocaliser
from pipeline.methods import Recipe
from pipeline.networks import activation, cache, compiled, fallback, files, graphs, models, quantisation
from pipeline.networks.runtime import openvino
from pipeline.reader import Reader
from pipeline.recognise import ctc, lexicon
from pipeline.recognise.latin_han import LatinHanReader
from pipeline.recognise.multiscript import MultiscriptReader
from pipeline.training import activations
from tests.pictures import text_image
from tests.scripts import line_image

TEXTS = ["Same result", "$19.95 only", "MIXED case"]


def line_of(text, height=48, **colours):
    return np.asarray(text_image(text, size=(192, height), at=(8, (height - 36) // 2), **colours))


def run(graph, picture):
    return compiled.Network(lambda: compiled.compiled(graph))(picture, picture.shape[1])


def logits(features, layer):
    return features @ layer[:-1] + layer[-1]


def codes(scores):
    return [code for code, _ in groupby(scores.argmax(axis=1)) if code]


@pytest.mark.parametrize("size", ["tiny", "small"])
def test_the_cheaper_graphs_give_what_the_published_ones_do(size):
    page, line = line_of("Same result", 96, ink="red", ground="lightblue"), line_of("Same result", ink="blue")
    published = fallback.plain(files.published(size, "det"))(page, 192)
    assert expit(run(compiled.detector_graph(size), page)) == pytest.approx(published, abs=0.01)
    assert np.abs(expit(models.detector(size)(page, 192)) - published).mean() < 0.01 < published.mean()
    ours = softmax(logits(run(compiled.recogniser_graph(size), line), models.recogniser(size)[1]), axis=1)
    assert np.abs(ours - fallback.plain(files.published(size, "rec"))(line, 192)).max() < 0.01


@pytest.mark.parametrize("size", ["tiny", "small"])
def test_eight_bits_give_the_letters_that_the_published_network_does(size):
    (network, layer), published = models.recogniser(size), fallback.plain(files.published(size, "rec"))
    for line in map(line_of, TEXTS):
        ours = codes(logits(network(line, 192), layer))
        assert len(ours) > 8 and ours == codes(published(line, 192))


@pytest.mark.parametrize(("job", "side"), [("recogniser", 1), ("detector", 1), ("detector", 3)])
@pytest.mark.parametrize("pattern", [(1, 1, 1, 1), (1, 0, 1, 0), (0, 1, 1, 0), (1, 0, 0, 1)])
def test_eight_bit_sums_are_exact_at_their_greatest_so_vnni_changes_nothing(job, side, pattern, monkeypatch, tmp_path):
    """Without VNNI, the sum of two products is cut off at 16 bits. With it, every sum is exact."""
    signs = np.array([1, -1] * 8, np.float32)[:, None, None, None]
    features, pad = graphs.ops.parameter([1, 96, 5, 5], np.float32), [side // 2] * 2
    weights = signs * np.ones((96, side, side), "f") * np.resize(pattern, (96, 1, 1)).astype("f")
    convolution = graphs.ops.convolution(features, weights, [1, 1], pad, pad, [1, 1])
    convolution.set_friendly_name("sum")
    monkeypatch.setattr(quantisation, "RANGES", tmp_path / "ranges.npz")
    np.savez(quantisation.RANGES, **{f"{job} sum": np.array([[0], [1], [0.5]]).repeat(96, axis=1)})
    model = quantisation.quantised(
        openvino.Model([graphs.ops.relu(convolution * signs.reshape(1, -1, 1, 1))], [features]), job
    )
    sums = compiled.core().compile_model(model, "CPU", compiled.OPTIONS)(np.ones((1, 96, 5, 5), "f"))[0]
    assert sums[0, :, 2, 2] == pytest.approx([24 * sum(pattern) * side**2] * 16, rel=0.002)
    assert sums[0, :, 0, 0] == pytest.approx([24 * sum(pattern) * min(side, 2) ** 2] * 16, rel=0.002)


@pytest.mark.parametrize("size", ["tiny", "small"])
def test_the_curves_that_stand_in_for_gelu_change_a_reading_little(size):
    exact, layer = compiled.recogniser_graph(size), models.recogniser(size)[1]
    cheap = activation.with_cheap_gelu(compiled.recogniser_graph(size), f"{size}-recogniser")
    assert activation.gelus(exact) and not activation.gelus(cheap)
    lines = np.hstack([line_of(text) for text in TEXTS])
    one, other = (softmax(logits(run(graph, lines), layer), axis=1) for graph in (exact, cheap))
    assert codes(one) == codes(other) and np.abs(one - other).sum(axis=1).mean() < 0.03


def test_a_curve_is_fitted_where_its_channel_has_values():
    random = np.random.default_rng(0)
    values = random.normal([[-0.8], [0], [1.5]], 0.4, (3, 200)).astype("f")
    [histogram] = activations.histograms([[values[None]]])
    curve = activation.Curve(*activations.fitted(histogram)[..., None])
    assert np.abs(activations.along(curve, values) - values * ndtr(values)).mean() < 0.005


def test_a_program_that_has_imported_inkdex_can_still_convert_models():
    assert len(openvino.convert_model(files.MULTISCRIPT).inputs) == 1


def test_a_line_is_read_the_same_whatever_lies_beside_it():
    network = ctc.LetterNetwork("tiny")
    faint = line_of("faint words", 40, ink="#777", ground="#888")
    neighbours = [line_of(TEXTS[0], 40), line_of(TEXTS[2], 40, ink="yellow", ground="navy")]
    one, other = (network.side_by_side([each, faint, each])[1] for each in neighbours)
    assert "".join(letter.text for letter in one) == "".join(letter.text for letter in other) == "faintwords"
    assert [each.confidence for each in one] == pytest.approx([each.confidence for each in other], abs=0.02)


def test_without_openvino_the_published_networks_read(monkeypatch):
    monkeypatch.setattr(models, "runtime", lambda: fallback)
    reader = Reader(Recipe())  # whose stages the tests share, so it gets its own
    reader._localise, reader._recognise = NeuralLocaliser(), type(reader._recognise)("eng")
    reader._recognise._latin_han, reader._recognise._multiscript = LatinHanReader(), MultiscriptReader
    assert (
        reader.read(text_image("Free delivery\non café orders", size=(320, 140))).text
        == "Free delivery\non café orders"
    )
    assert reader.read(line_image("Большая распродажа")).text == "Большая распродажа"


def test_the_cache_makes_again_what_is_damaged_or_outdated_and_needs_no_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (source := tmp_path / "network.onnx").write_bytes(b"first")
    made = iter([b"one", b"two", b"three", b"four", b"five"])

    def kept(machine="this"):
        return bytes(cache.kept("network", source, machine, lambda: next(made)))

    assert kept() == kept() == b"one"
    [file] = tmp_path.glob("cache/*/*/*")
    file.write_bytes(b"owe" + file.read_bytes()[3:])
    assert (kept(), kept(), kept("another")) == (b"two", b"two", b"three")
    source.write_bytes(b"second")
    assert kept() == b"four" and len(list(file.parent.iterdir())) == 2
    monkeypatch.setenv("XDG_CACHE_HOME", str(source))
    assert kept() == b"five"


def test_a_network_that_is_made_to_forget_its_kernels_gives_the_same_again(monkeypatch):
    line, network = line_of("Same result"), models.recogniser("small")[0]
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
