import csv
import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile
from itertools import islice
from xml.sax.saxutils import escape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crawler.seeds import BadSeed, lists, read_seeds
from crawler.seeds.filenames import names_a_file
from tests.archives import zipped
from tests.workbooks import ods, xls, xlsx

A, B, C = "https://a.example/x", "https://b.example/y?p=1&copy=2", "https://c.example/"
quick = settings(max_examples=40)
web_urls = st.lists(
    st.builds("https://h{}.example/p{}z".format, st.integers(0, 9), st.text("ab/,;=&?", max_size=6)),
    min_size=1,
    max_size=4,
)


class Pipe(io.RawIOBase):
    """Cannot seek, and gives a few bytes at a time."""

    def __init__(self, data):
        self.source = io.BytesIO(data)

    def read(self, size=-1):
        return self.source.read(min(size, 1000))


def read(data):
    """The URLs, and in place of a bad seed, where it is."""
    seeds = read_seeds(Pipe(data.encode() if isinstance(data, str) else data))
    return [each.place if isinstance(each, BadSeed) else each.url for each in seeds]


def only_reason(data):
    (bad,) = read_seeds(io.BytesIO(data))
    return bad.reason


LISTS = {
    "quoted delimiter": f'{A},200,"text/html; charset=UTF-8"\n{B},200,"text/html; charset=UTF-8"',
    "media types": f"{A},text/html\n{B},text/html",
    "cell of two lines": f'url,note\n{A},"see\nhttps://other.example/,too\n\n# and"\n{B},fine',
    "two lines, no heading": f'"One\nother.example",{A}\nTwo,{B}',
    "quote never closed": f'url,note\n{A},"5 inches\n{B},"fine"',
    "comma in a title": f"title,url\nHats, caps,{A}\nShoes,{B}",
    "headings in French": f"nom;adresse du site\nUn;{A}\nDeux;{B}",
    "file names beside": f"a.png,{A}\nb.png,{B}",
    "titles": f"{A} Node.js, and Amazon.com\n{B} - The second",
    "titles first": f"One: {A}.\nTwo ({B})",
    "tabs": f"{A}\tOne\n{B}\tTwo",
    "comma and space": f"{A}, {B}",
    "comma": f"{A},{B}",
    "space": f"{A} {B}",
    "bar": f"{A} | {B};",
    "bare": "a.example/x, b.example/y?p=1&copy=2",
    "brackets": f"<{A}>\n<{B}>",
    "python": repr([A, B]),
    "json array": json.dumps([A, B]).replace("/", "\\/"),
    "json objects": json.dumps([{"url": A, "domain": "a.example", "n": 1}, {"href": B, "title": "Node.js"}], indent=1),
    "json nested": json.dumps({"$schema": C, "data": {"seeds": ["a.example/x", B]}, "name": "ours"}),
    "json in a fence": f'```json\n// ours\n["a.example/x",\n"{B}"]\n```',
    "capitals": "A.example/x; B.EXAMPLE/y?p=1&copy=2 Mr.Smith",
    "json string of two": json.dumps([f"{A}, {B}"]),
    "json keys": json.dumps({A: {"depth": 1}, B: {"depth": 2}}),
    "json lines": f'{{"url": "{A}", "tags": ["x"]}}\n\n{{"site": "b.example/y?p=1&copy=2"}}\n',
    "json lines of strings": f'"{A}"\n"{B}"\n',
    "bookmarks": (
        f'<!DOCTYPE NETSCAPE-Bookmark-file-1>\n<DL><p><DT><H3>Bar</H3><DT><A HREF="{A}" ICON="data:x">{C}</A>\n'
        f'<DD>From {C}\n<DT><A HREF="{B}">Two</A></DL>'
    ),
    "html": f'<html><base href="https://a.example/"><a href=x>1</a><a href="#top">2</a><td>{escape(B)}</td></html>',
    "markdown": f'[a.example]({A} "One") is good.\n\n# Ours\n\nSome prose, here.\n\n- **<{B}>**\n- [Top](#top)',
    "markdown references": f"See [one][1] and [two][2].\n\n[1]: {A}\n[2]: {B} 'Two'",
    "markdown table": f"| Name | Link |\n| --- | --- |\n| One | {A} |\n| Two | {B} |",
    "markdown badge": f"## [![alt]({A})]({escape(B)})",
    "sitemap": f'<urlset xmlns="{C}"><url><loc>\n{A}\n</loc></url><url><loc>{B}</loc></url></urlset>',
    "sitemap images": f"<urlset><url><loc>{A}</loc><i:image><i:loc><![CDATA[{B}]]></i:loc></i:image></url></urlset>",
    "sitemap index": f"<sitemapindex><sitemap><loc>{A}</loc></sitemap><sitemap><loc>{B}</loc></sitemap></sitemapindex>",
    "rss": (
        f"<rss><channel><link>{C}</link><item><title>1</title><link>{A}</link><guid>{C}</guid></item>"
        f"<item><description><![CDATA[<link>{C}</link>]]></description><guid>{escape(B)}</guid></item></channel></rss>"
    ),
    "atom": (
        f'<feed><link rel="self" href="{C}"/><entry><title/><link href="{A}"/><link rel="edit" href="{C}"/>'
        f'<link rel="enclosure" type="image/png" href="{escape(B)}"/></entry></feed>'
    ),
    "opml": f'<opml><body><outline text="Ours"><outline htmlUrl="{A}" xmlUrl="{escape(B)}"/></outline></body></opml>',
}


@pytest.mark.parametrize("kind", LISTS)
def test_each_kind_of_list_gives_its_urls_and_nothing_else(kind):
    text = LISTS[kind]
    assert read(text) == [A, B]
    assert read(text.replace("\n", "\r\n").encode("utf-16")) == [A, B]
    assert read(gzip.compress(text.encode())) == [A, B]


@pytest.mark.parametrize(
    "url",
    [
        "https://a.example/w_100,h_50/a.jpg",
        "https://a.example/story,123.html",
        "https://a.example/map?at=51.5,-0.12",
        "https://a.example/a;jsessionid=1",
        "https://a.example/go?to=https://b.example/,https://c.example/",
        "https://a.example/web/2020/https://b.example/",
        "https://a.example/wiki/Mercury_(planet)",
        "https://a.example/wiki/Apple_Inc.",
        "https://a.example/x)",
        "https://a.example/summer sale.png",
        "https://a.example/find?q=red shoes",
    ],
)
def test_punctuation_and_spaces_inside_a_url_stay_there(url):
    assert read(f"{url}\n{url}\n") == [url.replace(" ", "%20")] * 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{C},a.example", [C, "https://a.example/"]),
        ("a.example/x,c.example", [A, C]),
        (f"{A},My shop", [A]),
        (f"{A},200\n{A},404,gone\n{C},200", [A, "line 2", C]),
        (f"{A}, {C}\n{A},b", [A, C, f"{A},b"]),
        (f"Our sites, 2026\n{A},b.jpg\n{C}", ["line 1", f"{A},b.jpg", C]),
        ("https://user:pass,word@c.example/", [C]),
    ],
)
def test_a_comma_parts_cells_or_belongs_to_the_url(text, expected):
    assert read(text) == expected


def test_a_route_is_no_comment_and_stays_in_the_seed():
    assert read(f"{C}#/shop  # ours\n{C}#!hats Hats") == [f"{C}#/shop", f"{C}#!hats"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f'url,note\n{A},"two\nlines"\nnone,x\n,y\n{B},z', [A, "line 4", "line 5", B]),
        (f"url,rank\n{A},1\n{A},a,2\n{B},3", [A, "line 3", B]),
        (f"url,logo\n{A},{C}\n{B},{C}", [A, "line 2", B]),
        (f"{A}, htp:/c.example\n{B} and c.example", [A, "line 1", B, "line 2"]),
        (f"{A}\n{'x' * 300_000}\nnotes.txt\n{B}", [A, "line 2", "line 3", B]),
        (f'{{"url": "{A}"}}\n{{"url": "https://c.exa\n{{"name": "x"}}\n{{"url": "{B}"}}', [A, "line 2", "line 3", B]),
        (f'["{A}",\n"https://c.example/,"{B}",\n"none"]', [A, "line 2", B, "line 3"]),
        (f'["{A}",\n"https://c.exa', [A, "line 2", "line 1"]),
        (f"[1]({A})\n[2](notes.md)", [A, "line 2"]),
        (f'<html><a href="{A}">\n<a href="javascript:go()">\n<a href="b.html">', [A, "line 2", "line 3"]),
        (
            f"<urlset><url><loc>{A}</loc>\n<url></url>\n<url><loc>{B}</loc></url>\n<url><loc>{C}",
            [A, "line 2", B, "line 4"],
        ),
    ],
    ids=range(11),
)
def test_a_bad_record_is_reported_with_its_line_and_costs_no_other(text, expected):
    assert read(text) == expected


def test_windows_1252_is_read_and_other_code_pages_are_reported():
    western = "“https://a.example/café”\nhttps://münchen.example/ Größe".encode("cp1252")
    assert read(western) == ["https://a.example/caf%C3%A9", "https://xn--mnchen-3ya.example/"]
    assert read(f"{A} Москва\nhttps://a.example/Москва/я".encode("cp1251")) == [A, "line 2"]
    declared = '<?xml version="1.0" encoding="windows-1251"?><urlset><url><loc>https://a.example/я</loc></url></urlset>'
    assert read(declared.encode("cp1251")) == ["https://a.example/%D1%8F"]


@pytest.mark.parametrize("workbook", [xlsx, lambda sheets: xlsx(sheets, formulas=True), ods, xls])
def test_every_sheet_of_a_workbook_is_read_with_its_links(workbook):
    shops = [[], ["", "Our shops"], ["", "Name", "Website"], ["", "One", A], ["", "Two", "none"], ["", "3", ("Go", B)]]
    sheets = {"Notes": [["Nothing here"]], "Empty": [], "Shops": shops, "More": [["c.example"]]}
    assert read(workbook(sheets)) == [A, "row 5 of sheet Shops", B, C]


def test_a_sheet_with_a_cell_in_its_far_corner_is_refused_before_it_is_loaded():
    corner = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    assert "spans more than" in only_reason(xlsx({"Wide": [[A]]}, last_row=corner))


def test_a_zip_file_gives_every_list_in_it():
    files = {"a.txt": f"{A}\nnone", "__MACOSX/._a.txt": b"\0\5", "logo.png": b"\x89PNG", "b.xlsx": xlsx({"S": [[B]]})}
    assert read(zipped({**files, "c.gz": gzip.compress(C.encode())})) == [A, "line 2 of a.txt", "logo.png", B, C]


def test_a_gzip_file_that_is_cut_short_gives_its_whole_lines_and_says_so():
    listed = [f"{A}/{number}/end" for number in range(500)]
    *found, last = read(gzip.compress("\n".join(listed).encode())[:-200])
    assert (found, last) == (listed[: len(found)], "")
    assert len(found) > 300


def test_a_list_that_inflates_past_the_limit_seeds_nothing(monkeypatch):
    monkeypatch.setattr("crawler.seeds.packed.LEAST_BYTES", 100_000)
    text = f"{A}\n".encode() * 100_000
    for data in (
        gzip.compress(text),
        zipped({"a": text}),
        zipped({"a": gzip.compress(text)}),
        xlsx({"S": [["x" * 10**6]]}),
    ):
        assert "inflates past the limit" in only_reason(data)


def test_a_zip_member_that_cannot_be_inflated_in_bounded_memory_is_refused():
    assert "not packed with deflate" in only_reason(zipped({"a.txt": A}, zipfile.ZIP_BZIP2))


def test_a_workbook_that_understates_its_size_is_refused():
    data = bytearray(xlsx({"S": [[A]]}))
    struct.pack_into("<I", data, data.rindex(b"xl/worksheets/S.xml") - 22, 10)
    assert only_reason(bytes(data)) == "a damaged workbook"


@pytest.mark.parametrize(
    ("data", "reason"),
    [(b"%PDF-1.7\n\0", "plain text"), (b"WARC/1.0\r\n", "--warc"), (b"PK\3\4 cut", "damaged"), (b"[]", "no URL")],
)
def test_what_is_no_list_is_refused_once(data, reason):
    assert reason in only_reason(data)


@pytest.mark.parametrize(
    ("head", "row"), [("", "{}\n"), ("url,n\n", '{},"1"\n'), ("[", '"{}",'), ("<urlset>", "<loc>{}</loc>")]
)
def test_a_long_list_is_read_no_further_than_it_is_used(head, row):
    stream = io.BytesIO((head + row.format(A) * 200_000).encode())
    assert [seed.url for seed in islice(read_seeds(stream), 10)] == [A] * 10
    assert stream.tell() < 500_000


def test_a_plain_list_imports_no_library_of_another_kind():
    script = "import io, sys, crawler.seeds as s; list(s.read_seeds(io.BytesIO(b'a.example'))); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"lxml", "python_calamine", "html.parser", "crawler.seeds.packed"} & set(loaded)


@quick
@given(web_urls, st.text('ab ,;"\n\t|#', max_size=12), st.sampled_from(",;\t|"), st.integers(0, 2))
def test_what_the_csv_module_writes_is_read_back(listed, note, delimiter, column):
    def row(url, other):
        return [*[other] * column, url, *[other] * (2 - column)]

    writer = csv.writer(text := io.StringIO(), delimiter=delimiter)
    writer.writerows([row("URL", "note"), *(row(url, f"x{note}") for url in listed)])
    assert read(text.getvalue()) == listed


@quick
@given(web_urls, st.text(max_size=6), st.integers(20, 60))
def test_json_and_xml_read_the_same_wherever_a_block_ends(listed, title, size):
    records = [{"title": f"x {title}", "n": -1.5, "url": url, "seen": None} for url in listed]
    entries = "".join(f"<url><loc>{escape(url)}</loc></url><url><loc><![CDATA[{url}]]></loc></url>" for url in listed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lists, "BLOCK_BYTES", size)
        assert read(json.dumps(records)) == read("\n".join(map(json.dumps, records))) == listed
        assert read(f"<urlset>{entries}</urlset>") == [url for url in listed for _ in range(2)]


@settings(max_examples=100)
@given(st.sampled_from(sorted(LISTS)), st.integers(0, 200), st.text('"<>[]{}(),;&#\\\n\0 !', max_size=4))
def test_any_damage_to_a_list_gives_only_seeds_and_reports(kind, at, damage):
    found = read(LISTS[kind][:at] + damage + LISTS[kind][at:])
    assert all(each.startswith(("http://", "https://", "line ")) or not each for each in found)
    assert found or "#" in damage


def test_a_file_is_told_from_a_host(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "here.zip").touch()
    (tmp_path / "folder.example").mkdir()
    files = ["urls.txt", "URLS.CSV", "lists/a.xlsx", "../a.json", "/a/b.txt.gz", "site.warc", "here.zip"]
    hosts = ["example.zip", "example.md", "folder.example", "a.example/sitemap.xml", "localhost:80/a.txt", "x" * 5000]
    assert list(filter(names_a_file, [*files, *hosts, "https://urls.txt"])) == files
