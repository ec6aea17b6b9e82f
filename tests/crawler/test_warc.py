import pytest

from crawler.archives.warc import read_warc
from crawler.outcomes import Failed
from crawler.rules import Rules
from tests.archives import record
from tests.pictures import png

SITE = "https://old.example"


def read(tmp_path, data):
    (tmp_path / "a.warc").write_bytes(data)
    return dict(read_warc(tmp_path / "a.warc", Rules("inkdex")))


@pytest.mark.parametrize("gzip", [True, False])
def test_pages_stylesheets_and_redirected_images_survive_a_damaged_record(tmp_path, gzip):
    damaged = record(f"{SITE}/lost.png", png("lost"), gzip=gzip)
    records = [
        record(f"{SITE}/", b"<html><link rel=stylesheet href=s.css><img src=a.png>", gzip=gzip),
        damaged[:3] + b"garbage" * 5 + damaged[60:],
        record(f"{SITE}/s.css", b"p { background: url(b.png) }", gzip=gzip),
        record(f"{SITE}/a.png", b"", "301 Moved", [("Location", "/b.png")], gzip=gzip),
        record(f"{SITE}/b.png", png("kept"), gzip=gzip),
        record(f"{SITE}/c.png", b"", "404 Not Found", gzip=gzip),
    ]
    outcomes = read(tmp_path, b"".join(records))
    assert [image.url for image in outcomes.pop(f"{SITE}/").images] == [f"{SITE}/a.png", f"{SITE}/b.png"]
    assert outcomes.pop(f"{SITE}/a.png").data == outcomes.pop(f"{SITE}/b.png").data == png("kept")
    assert outcomes.pop(f"{SITE}/c.png").reason == "HTTP 404 Not Found"
    assert outcomes == {f"a.warc at byte {len(records[0])}": Failed("damaged WARC record")}


def test_a_file_that_is_cut_short_says_so(tmp_path):
    outcomes = read(tmp_path, record(f"{SITE}/", b"<html>") + record(f"{SITE}/a.png", png("cut"))[:-900])
    assert outcomes[f"{SITE}/a.png"] == Failed("damaged WARC record: it is cut short")
    assert f"{SITE}/" in outcomes


@pytest.mark.parametrize("data", [b"", b"hello"])
def test_another_kind_of_file_is_refused(tmp_path, data):
    with pytest.raises(ValueError, match="no WARC"):
        read(tmp_path, data)
