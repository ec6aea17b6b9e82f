"""The URLs in HTML, such as exported bookmarks, and in XML: sitemaps, RSS, Atom and OPML."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from html.parser import HTMLParser
from urllib.parse import urljoin

from crawler.seeds.lines import link_entry, urls_in
from crawler.seeds.seed import FULL_URL, Entry, bad_seed

LONGEST_TAG = 5_000_000  # bookmarks carry their icons
BARE_AMPERSAND = re.compile(r"&(?!#?\w{1,8};)")
HTML_LINKS = {"a": "href", "area": "href", "img": "src"}
XML_RECORDS = ("url", "sitemap", "item", "entry")
LIST_ROOTS = ("urlset", "sitemapindex", "rss", "rdf", "feed", "opml")


def read_markup(blocks: Iterable[str], *, is_html: bool) -> Iterator[Entry]:
    """XML is read as loosely as HTML, since a strict parser would lose all that follows a mistake."""
    reader = _HtmlLinks() if is_html else _XmlLinks()
    for block in _escaped(blocks):
        reader.feed(block)
        yield from reader.found
        reader.found.clear()
        if len(reader.rawdata) > LONGEST_TAG:
            break
    if reader.rawdata.startswith("<") or reader.is_cut_short():
        yield bad_seed(reader.getpos()[0], reader.rawdata or "<", "the file is cut short, or a tag here has no end")
    else:
        reader.feed("<end>")
        yield from reader.found


def _escaped(blocks: Iterable[str]) -> Iterator[str]:
    """With CDATA as plain text, and every bare & escaped, so that `&copy=1` in a URL does not become `©=1`."""
    rest, in_cdata = "", False
    for block in blocks:
        text = rest + block
        tail = re.search(r"(?:&#?\w{0,8}|<[!\[CDAT]{0,7}|\]\]?)\Z", text[-10:])
        text, rest = (text[: -len(tail[0])], tail[0]) if tail else (text, "")
        pieces = []
        while text:
            piece, mark, text = text.partition("]]>" if in_cdata else "<![CDATA[")
            if in_cdata:
                pieces.append(piece.replace("&", "&amp;").replace("<", "&lt;"))
            else:
                pieces.append(BARE_AMPERSAND.sub("&amp;", piece))
            in_cdata ^= bool(mark)
        yield "".join(pieces)
    yield rest


class _Links(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[Entry] = []
        self._base = ""
        self._text: list[str] = []
        self._line = 0

    def is_cut_short(self) -> bool:
        return False

    def handle_data(self, data: str) -> None:
        if not self._text:
            self._line = self.getpos()[0]
        if len(self._text) < 100:
            self._text.append(data)

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        return self.parse_bogus_comment(i)  # the base class raises on a `<![` that it does not know

    def _take_text(self) -> str:
        text, self._text = "".join(self._text), []
        return text

    def _link(self, line: int, target: str) -> None:
        with suppress(ValueError):
            if self._base and not (FULL_URL.match(target) or target.startswith("#")):
                target = urljoin(self._base, target)
        self.found += link_entry(line, target)


class _HtmlLinks(_Links):
    """Links and images, and URLs written out as text."""

    _is_quiet = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._written_urls()
        if tag in ("a", "script", "style", "dd", "dt"):  # a bookmark's description is in <dd>
            self._is_quiet = tag != "dt"
        if tag == "base":
            self._base = dict(attrs).get("href") or ""
        elif tag in HTML_LINKS and not (target := dict(attrs).get(HTML_LINKS[tag]) or "").startswith("data:"):
            self._link(self.getpos()[0], target)

    def handle_endtag(self, tag: str) -> None:
        self._written_urls()
        self._is_quiet &= tag not in ("a", "script", "style", "dd", "dl")

    def _written_urls(self) -> None:
        if "://" in (text := self._take_text()) and not self._is_quiet:
            for number, line in enumerate(text.split("\n"), self._line):
                self.found += urls_in(number, line) if "://" in line else []


class _XmlLinks(_Links):
    """What a sitemap, a feed or an outline lists. In other XML, every text or attribute that is a URL."""

    _root = _open = ""
    _is_closed = False
    _record_line = 0  # where the open record began
    _has_link = False
    _permalink = ""

    def is_cut_short(self) -> bool:
        return bool(self._root) and not self._is_closed

    def set_cdata_mode(self, *_: object, **__: object) -> None:
        """XML's <title> and <script> are like any other element."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._end_of_text()
        name, line = tag.rpartition(":")[2], self.getpos()[0]
        values = {key: value for key, value in attrs if value}
        self._root, self._open = self._root or name, name
        if "xml:base" in values:
            self._base = values["xml:base"]
        if self._root not in LIST_ROOTS:
            named = (value for key, value in values.items() if not key.startswith(("xmlns", "xsi:")))
            self.found += [(line, value) for value in named if FULL_URL.match(value)]
        elif self._is_record(name):
            self._end_of_record()
            self._record_line = line
        elif name == "outline":
            for key in ("htmlurl", "xmlurl", "url"):
                self._link(line, values.get(key, ""))
        elif name == "guid" and values.get("ispermalink") == "false":
            self._open = ""
        elif self._record_line:
            is_image = values.get("type", values.get("medium", "")).startswith("image") or name == "thumbnail"
            if is_image or (name == "link" and values.get("rel", "alternate") == "alternate"):
                self._link(line, target := values.get("href") or values.get("url", ""))
                self._has_link |= bool(target) and not is_image

    def handle_endtag(self, tag: str) -> None:
        self._end_of_text()
        name = tag.rpartition(":")[2]
        self._is_closed = name == self._root
        if self._is_record(name):
            self._end_of_record()

    def _is_record(self, name: str) -> bool:
        return name in (XML_RECORDS[:2] if self._root in LIST_ROOTS[:2] else XML_RECORDS[2:])

    def _end_of_text(self) -> None:
        name, self._open = self._open, ""
        if not (text := self._take_text().strip()):
            return
        if self._root not in LIST_ROOTS:
            self.found += [(self._line, text)] if FULL_URL.match(text) else []
        elif name == "loc" or (name == "link" and self._record_line):
            self._link(self._line, text)
            self._has_link = True
        elif name in ("guid", "id") and self._record_line and FULL_URL.match(text):
            self._permalink = text

    def _end_of_record(self) -> None:
        if self._record_line and not self._has_link and self._root in LIST_ROOTS:
            missing = bad_seed(self._record_line, f"entry at line {self._record_line}", "no URL in this record")
            self.found.append((self._record_line, self._permalink) if self._permalink else missing)
        self._record_line, self._has_link, self._permalink = 0, False, ""
