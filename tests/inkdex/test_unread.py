"""Lines that could not be read, wherever a person or a program meets them."""

import json
import signal
from pathlib import Path

import pytest
from PIL import Image, ImageDraw, ImageFont

from inkdex import Index, Reading, UnreadLine, Word, advice, batch
from inkdex.cli.read import read
from inkdex.cli.search import search
from inkdex.cli.status import status
from inkdex.cli.watching import watch
from tests import indexing
from tests.inkdex.test_http import client_of
from tests.pictures import encoded
from tests.running import inkdex, json_lines

DEJAVU = Path("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf")
BOX = (5, 40, 90, 60)
BLURRED = "1 line is too small, blurred or ornate to read: a larger or sharper copy of the image would help."


@pytest.fixture
def index():
    with Index() as opened:
        yield opened


@pytest.fixture
def reads(monkeypatch, capsys):
    """Runs `inkdex read` on files that give these readings, and returns what it printed."""

    def run(*readings, **options):
        monkeypatch.setattr(batch, "read_files", lambda *_: (each for each in readings))
        read(paths=[f"{number}.png" for number in range(len(readings))], **options)
        return capsys.readouterr()

    return run


def reading(text, *scripts):
    lines = ((Word(text, (5, 5, 50, 25), 0.9),),) if text else ()
    return Reading(100, 80, "png", lines, tuple(UnreadLine(BOX, script) for script in scripts))


def test_each_cause_gets_its_advice_and_one_list_has_all_the_packs():
    causes = advice.count_causes(["Armenian", *["Georgian"] * 3, None, "Arabic", "Arabic"], ["deu"])
    georgian, arabic, unknown, armenian = advice.advise(causes, ["deu"], advice.READ_AGAIN)
    assert georgian.startswith(
        "3 lines of Georgian need the Tesseract pack kat: run `apt-get install tesseract-ocr-kat`"
    )
    assert armenian.startswith("1 line of Armenian needs the Tesseract pack hye")
    assert all(each.endswith("then read again with `--lang kat+hye+deu`.") for each in (georgian, armenian))
    assert arabic.startswith("2 lines of Arabic are too small, blurred or ornate to read")
    assert unknown == BLURRED


def test_read_keeps_its_note_out_of_the_text_and_never_calls_unread_lines_no_text(reads):
    note = f"1 line could not be read. {BLURRED}"
    assert reads(reading("Menu", None)) == ("Menu\n", f"0.png: {note}\n")
    assert reads(reading("", None)) == ("", f"0.png: {note}\n")
    assert reads(reading("")) == ("", "0.png: no text\n")
    assert reads(reading("", None), reading("")).out == f"== 0.png\n({note})\n\n== 1.png\n(no text)\n\n"


def test_read_lists_unread_lines_as_json(reads):
    missed, whole = map(json.loads, reads(reading("", "Georgian"), reading("Menu"), as_json=True).out.splitlines())
    assert (missed["unread"], missed["unread_lines"]) == ([{"box": [5, 40, 90, 60], "script": "Georgian"}], 1)
    assert "`--lang kat+eng`" in missed["advice"][0]
    assert (whole["unread"], whole["unread_lines"], whole["advice"]) == ([], 0, [])


def test_status_and_a_search_of_an_index_with_no_words_give_the_count(index, capsys):
    image_id = indexing.add(index, "", unread=[None])
    status()
    assert capsys.readouterr().out.endswith(f"1 line in 1 image could not be read.\n{BLURRED}\n")
    status(as_json=True)
    scripts = [{"script": None, "pack": None, "lines": 1, "images": 1, "example": image_id}]
    unread = {"lines": 1, "images": 1, "scripts": scripts, "advice": [BLURRED]}
    assert json.loads(capsys.readouterr().out)["unread"] == unread
    search(["menu"])
    assert "1 line in 1 image could not be read" in capsys.readouterr().err


def test_the_summary_of_a_crawl_ends_with_the_count(index, monkeypatch, capsys):
    indexing.add(index, "Menu", unread=[None])
    monkeypatch.setattr(index, "follow", lambda crawl_id, **_: index.report(crawl_id))
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    watch(index, 1, None)
    assert capsys.readouterr().out.endswith(f"0 failed\n1 line in 1 image could not be read.\n{BLURRED}\n")


def test_the_server_shows_unread_lines_of_an_image_and_of_a_crawl(index):
    image_id = indexing.add(index, "", unread=["Georgian", "Georgian"])
    client, command = client_of(index), "inkdex reindex --lang kat+eng"
    record = client.get(f"/api/images/{image_id}").json()
    assert (record["unread_lines"], record["unread"][1]) == (2, {"box": [0, 50, 100, 70], "script": "Georgian"})
    assert command in record["advice"][0]
    page = client.get(f"/images/{image_id}").text
    assert '<rect class="unread" x="0.000%" y="12.500%" width="16.667%" height="5.000%"' in page
    assert "2 lines could not be read" in page
    assert f"<code>{command}</code>" in page
    assert "no text" not in page.lower()

    assert [client.get(path).json()["unread"]["lines"] for path in ("/api/status", "/api/crawls/1")] == [2, 2]
    page = client.get("/crawls/1").text
    assert "2 lines in 1 image could not be read." in page
    assert f'<code>{command}</code>. <a href="/images/{image_id}">' in page
    metrics = client.get("/metrics").text.splitlines()
    assert {'inkdex_unread_lines{script="Georgian"} 2.0', "inkdex_unread_images 1.0"} <= set(metrics)


@pytest.mark.skipif(not DEJAVU.exists(), reason="needs fonts-dejavu-core")
def test_a_crawl_that_meets_georgian_says_how_to_read_it(site):
    image = Image.new("RGB", (560, 90), "white")
    ImageDraw.Draw(image).text((20, 20), "კეთილი იყოს მობრძანება", "black", ImageFont.truetype(DEJAVU, 36))
    site.put("/welcome.png", encoded(image))
    summary = inkdex("crawl", site.put("/", "<img src=welcome.png>"), "--workers", 1).stdout
    assert "1 line in 1 image could not be read.\n1 line of Georgian needs the Tesseract pack kat" in summary
    assert "`inkdex reindex --lang kat+eng`" in summary
    (stored,) = json_lines("export")
    assert (stored["text"], [line["script"] for line in stored["unread"]]) == ("", ["Georgian"])
