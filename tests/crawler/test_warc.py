import re
import zipfile
import zlib
from functools import reduce
from gzip import compress

import brotli
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crawler.archives.codings import decoded, zstd
from crawler.archives.warc import read_captures
from crawler.outcomes import Failed, Skipped
from crawler.rules import Limits, Rules
from tests.archives import arc_records, record, zipped
from tests.pictures import png

SITE = "https://old.example"


def read(tmp_path, data, limits=None):
    (tmp_path / "a.warc").write_bytes(data)
    captured = read_captures(tmp_path / "a.warc", Rules("inkdex", limits=limits or Limits()))
    return {each.url: each.outcome for each in captured if not each.is_earlier}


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


def chunked(body, size=700):
    pieces = [body[at : at + size] for at in range(0, len(body), size)]
    return b"".join(b"%X;x=1\r\n%s\r\n" % (len(piece), piece) for piece in pieces) + b"0\r\nTrailer: 1\r\n\r\n"


ENCODERS = {
    "gzip": compress,
    "X-GZip": lambda body: compress(body[:9]) + compress(body[9:]),
    "deflate": zlib.compress,
    "Deflate": lambda body: zlib.compress(body, wbits=-15),
    "br": lambda body: brotli.compress(body, quality=1),
    "zstd": lambda body: zstd.compress(body[:9]) + zstd.compress(body[9:]),
    "identity": bytes,
}
URL, OTHER = f"{SITE}/a.png", f"{SITE}/b.png"
OLD, NEW = png("old"), png("new")


@pytest.mark.parametrize("stored_decoded", [False, True])
@pytest.mark.parametrize("names", [*ENCODERS, "gzip, br", "zstd,deflate"])
def test_a_body_is_read_whether_or_not_it_was_stored_with_its_codings(tmp_path, names, stored_decoded):
    def capture(url, body):
        for name in [] if stored_decoded else names.split(","):
            body = ENCODERS[name.strip()](body)
        headers = [("content-encoding", names), ("Transfer-Encoding", "Chunked")]
        return record(url, body if stored_decoded else chunked(body), headers=headers)

    outcomes = read(tmp_path, capture(URL, NEW) + capture(f"{SITE}/", b"<html><title>Shop</title>"))
    assert (outcomes[URL].data, outcomes[f"{SITE}/"].title) == (NEW, "Shop")


@settings(max_examples=50)
@given(st.binary(min_size=1, max_size=60), st.lists(st.sampled_from(sorted(ENCODERS)), max_size=3), st.integers(1, 9))
def test_any_stack_of_codings_is_undone(plain, names, size):
    body = reduce(lambda body, name: ENCODERS[name](body), names, plain)
    assert decoded(chunked(body, size), [*map(str.lower, names), "chunked"], 1000) == plain


@pytest.mark.parametrize("name", ["gzip", "deflate", "br", "zstd", "chunked", "compress"])
def test_a_body_that_cannot_be_decoded_fails_with_its_reason(tmp_path, name):
    page = b"<html>" + b" ".join(b"%d" % number for number in range(999))
    cut = {**ENCODERS, "chunked": chunked, "compress": zlib.compress}[name](page)[:300]
    headers = [("Content-Type", "text/html"), ("Transfer-Encoding" if name == "chunked" else "Content-Encoding", name)]
    outcomes = read(tmp_path, record(f"{SITE}/", cut, headers=headers) + record(URL, NEW))
    assert re.match(f"the archived body cannot be decoded: .*{name}", outcomes[f"{SITE}/"].reason)
    assert outcomes[URL].data == NEW


def test_a_page_that_the_archiver_cut_on_purpose_gives_what_it_has(tmp_path):
    cut = chunked(compress(b"<html><title>Shop</title>" + OLD.hex().encode()))[:500]
    headers = [("Content-Encoding", "gzip"), ("Transfer-Encoding", "chunked")]
    assert read(tmp_path, record(f"{SITE}/", cut, headers=headers, Truncated="length"))[f"{SITE}/"].title == "Shop"


@pytest.mark.parametrize("name", ["gzip", "deflate", "br", "zstd"])
def test_a_body_is_inflated_no_further_than_the_limit(tmp_path, name):
    body = ENCODERS[name](NEW + bytes(3_000_000))
    assert len(decoded(body, [name], 50_000)) == 50_001
    limits = Limits(page_bytes=50_000, image_bytes=50_000, sitemap_bytes=50_000)
    outcomes = read(tmp_path, record(URL, body, headers=[("Content-Encoding", name)]), limits)
    assert outcomes[URL] == Skipped("too large: over the limit of 50,000 bytes")


@pytest.mark.parametrize("status", [None, "200 OK", "304 Not Modified"])
@pytest.mark.parametrize(
    "fields",
    [{"Refers_To_Target_URI": URL}, {"Refers_To": "<urn:uuid:1>"}, {"Payload_Digest": "sha1:A"}],
)
def test_a_revisit_has_its_originals_body(tmp_path, fields, status):
    coded = [("Content-Encoding", "br")]
    original = record(
        URL, brotli.compress(NEW, quality=1), headers=coded, Record_ID="<urn:uuid:1>", Payload_Digest="sha1:A"
    )
    assert read(tmp_path, record(OTHER, b"", status, kind="revisit", **fields) + original)[OTHER].data == NEW


def test_a_revisit_keeps_its_own_status_and_headers(tmp_path):
    def revisit(name, status, *headers):
        return record(f"{SITE}/{name}", b"", status, headers, kind="revisit", Refers_To_Target_URI=URL)

    records = [
        record(URL, OLD) + record(OTHER, NEW),
        revisit("gone.png", "404 Not Found"),
        revisit("moved.png", "302 Found", ("Location", "b.png")),
        revisit("hidden.png", "200 OK", ("X-Robots-Tag", "noindex")),
    ]
    outcomes = read(tmp_path, b"".join(records))
    assert outcomes[f"{SITE}/gone.png"].reason == "HTTP 404 Not Found"
    assert outcomes[f"{SITE}/moved.png"].data == NEW
    assert outcomes[f"{SITE}/hidden.png"] == Skipped("X-Robots-Tag says noindex")


def test_a_revisit_gets_the_capture_of_its_date_and_never_other_content(tmp_path):
    then = "2020-01-01T00:00:00Z"
    records = [
        record(URL, NEW, Date="2021-01-01T00:00:00Z") + record(URL, OLD, Date=then),
        record(OTHER, b"", kind="revisit", Refers_To_Target_URI=URL, Refers_To_Date=then),
        record(f"{SITE}/c.png", b"", kind="revisit", Refers_To_Target_URI=URL, Payload_Digest="sha1:" + "A" * 32),
    ]
    outcomes = read(tmp_path, b"".join(records))
    assert (outcomes[URL].data, outcomes[OTHER].data) == (NEW, OLD)
    assert outcomes[f"{SITE}/c.png"] == Skipped("its content is in another archive")


@pytest.mark.parametrize(
    "later",
    [
        {"body": b""},
        {"body": b"0\r\n\r\n", "headers": [("Transfer-Encoding", "chunked")]},
        {"body": compress(NEW)[:50], "headers": [("Content-Encoding", "gzip")]},
        {"body": b"busy", "status": "503 Busy"},
        {"body": b"", "status": "302 Found", "headers": [("Location", "/login")]},
        {"body": NEW[:99], "status": "206 Partial", "headers": [("Content-Range", "bytes 0-98/999")]},
        {"body": NEW[:99], "Truncated": "disconnect"},
        {"body": b"<html>Please log in", "headers": [("Content-Type", "text/html")]},
        {"body": b"", "kind": "revisit", "Refers_To_Target_URI": OTHER},
    ],
)
def test_a_later_empty_or_failed_capture_never_replaces_a_good_one(tmp_path, later):
    assert read(tmp_path, record(URL, OLD) + record(URL, **later))[URL].data == OLD


def test_an_early_hint_in_a_record_is_read_past(tmp_path):
    assert read(tmp_path, record(URL, b"HTTP/1.1 200 OK\r\n\r\n" + NEW, "103 Early Hints"))[URL].data == NEW


@pytest.mark.parametrize("gzip", [True, False])
def test_a_record_cut_short_in_the_middle_of_a_file_costs_no_other(tmp_path, gzip):
    outcomes = read(tmp_path, record(URL, OLD, gzip=gzip)[:-300] + record(OTHER, NEW, gzip=gzip))
    assert outcomes.pop(OTHER).data == NEW
    assert [each.reason[:19] for each in outcomes.values()] == ["damaged WARC record"]


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_wacz_is_one_archive_over_all_its_files(tmp_path, method):
    files = {
        "datapackage.json": "{}",
        "archive/1.warc.gz": record(OTHER, b"", kind="revisit", Refers_To_Target_URI=URL),
        "archive/2.warc": "garbage",
        "archive/3.warc": record(URL, NEW, gzip=False),
    }
    for data in (zipped(files, method), zipped({"inner.wacz": zipped(files, method)}, method)):
        outcomes = read(tmp_path, data)
        assert outcomes.pop(URL).data == outcomes.pop(OTHER).data == NEW
        assert [place.rpartition("/")[2] for place in outcomes] == ["2.warc at byte 0"]


@pytest.mark.parametrize("gzip", [True, False])
@pytest.mark.parametrize("version", [1, 2])
def test_an_arc_file_is_read_past_a_damaged_record(tmp_path, version, gzip):
    about, first, lost, last = arc_records([(URL, OLD), (f"{SITE}/c.png", OLD), (OTHER, NEW)], version, gzip)
    outcomes = read(tmp_path, about + first + b"garbage" + lost[40:] + last)
    assert (outcomes.pop(URL).data, outcomes.pop(OTHER).data) == (OLD, NEW)
    assert outcomes == {f"a.warc at byte {len(about + first)}": Failed("damaged WARC record")}


def test_a_file_gzipped_as_a_whole_is_read(tmp_path):
    warc = record(URL, OLD, gzip=False) + record(OTHER, NEW, gzip=False)
    for plain in (warc, b"".join(arc_records([(URL, OLD), (OTHER, NEW)]))):
        assert {url: each.data for url, each in read(tmp_path, compress(plain)).items()} == {URL: OLD, OTHER: NEW}


def test_an_archive_that_inflates_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("crawler.archives.containers.ARCHIVE_BYTES", 100_000)
    plain = record(URL, b"", gzip=False) + record(OTHER, bytes(2_000_000), gzip=False)
    for data in (compress(plain), zipped({"archive/a.warc": plain}), record(URL, bytes(2_000_000))):
        with pytest.raises(ValueError, match="inflates past the limit"):
            read(tmp_path, data)


def test_a_record_that_inflates_past_the_limit_costs_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr("crawler.archives.records.RECORD_BYTES", 100_000)
    outcomes = read(tmp_path, record(URL, bytes(3_000_000)) + record(OTHER, NEW))
    assert outcomes[URL].reason.startswith("too large: it inflates past the limit")
    assert outcomes[OTHER].data == NEW


@settings(max_examples=60)
@given(st.booleans(), st.integers(4, 600), st.integers(0, 50), st.binary(max_size=8))
def test_any_damage_to_a_record_leaves_its_neighbours(tmp_path_factory, gzip, at, length, garbage):
    fixed = {"gzip": gzip, "Date": "2020-01-01T00:00:00Z", "Record_ID": "<urn:uuid:1>"}
    middle = record(f"{SITE}/c.png", OLD, **fixed)
    data = record(URL, OLD, **fixed) + middle[:at] + garbage + middle[at + length :] + record(OTHER, NEW, **fixed)
    outcomes = read(tmp_path_factory.getbasetemp(), data)
    assert (outcomes[URL].data, outcomes[OTHER].data) == (OLD, NEW)
