import json
import re
from dataclasses import replace

import pytest
from lxml import html

import inkdex as package
from inkdex.cli.train import train
from inkdex.index import Index
from pipeline import model
from pipeline.evaluation import verdicts
from pipeline.methods import Recipe
from pipeline.results import Word
from pipeline.tracing import Tracer
from pipeline.training import generated, verifier
from tests.pictures import png, text_image
from tests.running import inkdex, json_lines


@pytest.fixture
def refusing_model(tmp_path):
    """One whose histogram verifier passes nothing."""
    part = {"part": "histogram", "columns": [0], "low": [-2], "high": [-1]}
    (path := tmp_path / "refusing.jsonl").write_text(model.SHIPPED.read_text() + json.dumps(part))
    return path


def test_evaluate_scores_an_icdar_folder_with_pixel_truth(tmp_path):
    image = text_image("Fresh bread")
    image.save(tmp_path / "one.png")
    image.convert("L").point(lambda level: 255 * (level > 127)).save(tmp_path / "gt_one.png")
    rows = ['21, 25, 95, 48, "Fresh"', '105, 25, 180, 48, "bread"', '200, 55, 300, 75, "absent"', "0, 0, 9, 9, ###"]
    (tmp_path / "gt_one.txt").write_text("\n".join(rows))
    (report,) = json_lines("evaluate", tmp_path, "--method", "classic")
    assert report["keywords"] == {"precision": 1, "recall": 0.6667, "f1": 0.8}
    assert report["characters"] == {"recognition_rate": 10 / 16, "precision": 1}
    assert report["localisation"]["minimum_box"]["recall"] == 10 / 16
    assert report["lines_grouped"] == 0.5
    assert 0 < report["extraction_error"] < 0.03
    assert all(report["milliseconds"][step] > 0 for step in ("localise", "verify", "extract", "recognise"))


def test_evaluate_counts_an_unreadable_image_as_missed_and_names_it(tmp_path):
    (tmp_path / "a.png").write_bytes(b"junk")
    (tmp_path / "truth.jsonl").write_text('{"file": "a.png", "text": "lost words"}')
    done = inkdex("evaluate", tmp_path, "--method", "variance", status=1)
    assert "a.png: error: not an image" in done.stderr
    assert re.search(r"Keywords +- +0.000", done.stdout)


def test_a_model_trained_on_a_folder_is_seeded_and_reads(tmp_path, monkeypatch):
    monkeypatch.setattr(verifier, "GRID", {"C": [8], "gamma": [2]})
    monkeypatch.setattr(verifier, "SELECTION_EXAMPLES", 60)
    monkeypatch.setattr(verifier, "FOLDS", 2)
    with (tmp_path / "truth.jsonl").open("w") as truth:
        for label in generated.labels(8, seed=1):
            (tmp_path / label.name).write_bytes(label.image)
            words = [{"text": word.text, "box": word.box} for word in label.words]
            print(json.dumps({"file": label.name, "text": label.text, "words": words}), file=truth)
    first, second = tmp_path / "first.jsonl", tmp_path / "second.jsonl"
    train(tmp_path, first)
    train(tmp_path, second)
    assert first.read_text() == second.read_text() != model.SHIPPED.read_text()
    assert (
        package.read(png("Trained reader"), method="classic", grouper="spanning-tree", model=first).text
        == "Trained reader"
    )


def test_a_model_travels_with_its_crawl(site, refusing_model):
    seed, choice = site.put("/a.png", png("Hidden")), {"method": "classic", "verifier": "histogram"}
    assert package.read(png("Hidden"), **choice).text == "Hidden"
    with Index() as index:
        planted = index.seed(seed, **choice, model=refusing_model)
        refusing_model.unlink()
        index.follow(planted.crawl_id, workers=1)
        (image,) = index.export()
    assert image.text == ""
    assert re.fullmatch(r"classic/\d+ eng verifier=histogram model=\w{8}", image.reader)


def test_a_file_that_is_no_model_is_refused_by_name_and_line(tmp_path):
    (tmp_path / "a.png").write_bytes(png("a"))
    done = inkdex("read", tmp_path / "a.png", "--model", tmp_path / "a.png", status=2)
    assert "a.png, line 1: it is not JSON" in done.stderr


def test_explain_sets_methods_side_by_side_on_a_page_that_needs_nothing_else(tmp_path):
    (image := tmp_path / "<b>.png").write_bytes(png("Fresh bread"))
    choice = ("--method", "multiscale", "--method", "classic", "-o", tmp_path / "a.html")
    inkdex("explain", image, *choice)
    page = html.parse(tmp_path / "a.html")
    assert page.findtext(".//h1") == "<b>.png, stage by stage"
    assert page.xpath("//tr[th='bread']/td/text()") == ["read", "read"]
    assert {"Edges", "Marking map at 2x", "Colour clusters", "Binary text"} <= set(page.xpath("//img/@alt"))
    assert all(each.startswith(("data:image/", "#")) for each in page.xpath("//@src | //@href"))


def test_a_verdict_names_the_stage_that_lost_the_word(refusing_model):
    def verdict(text, box, **stages):
        trace = Tracer(Recipe("classic", **stages).with_model(refusing_model)).trace(png("Fresh     A"), 10**6)
        return verdicts.verdict(Word(text, box, 1), trace).detail

    fresh = (21, 25, 95, 48)
    assert verdict("Fresh", fresh) == "read"
    assert verdict("Flesh", fresh) == "read as “Fresh”"
    assert verdict("Fresh", fresh, verifier="histogram") == "the verifier dropped it"
    assert verdict("A", (133, 25, 152, 48), verifier="none") == "the grouper made no line of it"
    assert verdict("absent", (200, 25, 300, 48)) == "the localiser found nothing there"


def test_a_word_is_listed_once_as_most_methods_read_it():
    trace = Tracer(Recipe("classic")).trace(png("Fresh"), 10**6)
    (word,) = trace.reading.words
    traces = [
        replace(trace, reading=replace(trace.reading, lines=((replace(word, text=text),),)))
        for text in ("Flesh", "Fresh", "Fresh")
    ]
    assert [each.text for each in verdicts.words_of_any(traces)] == ["Fresh"]
    assert [each.text for each in verdicts.words_of_any(traces[:2])] == ["Flesh"]
