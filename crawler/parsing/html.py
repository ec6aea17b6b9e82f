"""What an HTML page names and says, gathered in one pass with no tree."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from lxml import etree

from crawler.parsing import css, srcset

# libxml2 searches its stack of open elements for every stray end tag, which takes quadratic time in deep nesting.
# So it is fed in pieces, and replaced by a fresh parser at the first tag after this depth.
PIECE, DEEPEST = 4096, 200

LAZY_SETS = ("data-srcset", "data-lazy-srcset", "data-original-set")
LAZY_SOURCES = ("data-src", "data-original", "data-lazy-src", "data-lazy", "data-lazyload", "data-original-src")
LAZY_BACKGROUNDS = ("data-bg", "data-background", "data-background-image", "data-bg-src")
IMAGE_ATTRIBUTES = {"video": "poster", "image": "href", "body": "background", "table": "background", "td": "background"}
IMAGE_METAS = ("og:image", "og:image:url", "og:image:secure_url", "twitter:image", "twitter:image:src", "image")
UNREADABLE_TYPES = ("image/jxl", "image/heic", "image/heif", "image/jp2", "image/vnd.ms-photo")
RAW_TEXT = {"script", "style", "title", "textarea", "xmp", "iframe", "noembed", "noframes", "plaintext"}
INLINE = {"a", "b", "i", "u", "em", "strong", "span", "small", "sub", "sup", "mark", "abbr", "font", "wbr"}
REFRESH = re.compile(r"""[\d.\s]*[;,]\s*(?:url\s*=\s*)?["']?([^"']+)""", re.IGNORECASE)

Attributes = Mapping[str, str]


@dataclass
class Document:
    """URLs are as written."""

    base: str | None = None
    title: str | None = None
    text: list[str] = field(default_factory=list)
    links: list[str] = field(default_factory=list)
    frames: list[str] = field(default_factory=list)  # and refreshes: parts of this page rather than steps from it
    images: list[tuple[str, str]] = field(default_factory=list)  # each with its alt text
    stylesheets: list[str] = field(default_factory=list)
    metas: list[tuple[str, str]] = field(default_factory=list)
    has_scripts: bool = False


def parse(markup: str) -> Document:
    gatherer = _Gatherer()
    markup = markup.replace("\0", "")
    position = 0
    while position < len(markup):
        parser = etree.HTMLParser(target=gatherer, huge_tree=True)
        gatherer.depth = 0
        while position < len(markup) and gatherer.depth <= DEEPEST:
            parser.feed(markup[position : position + PIECE])
            position += PIECE
        tags = gatherer.tags
        while position < len(markup) and (gatherer.tags == tags or gatherer.raw is not None):
            end = markup.find(">", position, position + PIECE) + 1 or position + PIECE
            parser.feed(markup[position:end])
            position = end
        parser.close()
    return gatherer.document


class _Gatherer:
    """A target for lxml's parser."""

    def __init__(self) -> None:
        self.document = Document()
        self.depth = self.tags = 0
        self.raw: list[str] | None = None  # the text of the open element that holds no tags
        self._sources: list[tuple[float, str]] = []  # of the open <picture>

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        self.tags += 1
        if tag not in INLINE:
            self.document.text.append(" ")
            if tag in RAW_TEXT:
                self.raw = []
                self.document.has_scripts |= tag == "script"
        if attributes:
            self._gather(tag, attributes)

    def end(self, tag: str) -> None:
        self.depth -= 1
        if self.raw is not None:
            if tag == "style":
                self._style("".join(self.raw))
            elif tag == "title" and self.document.title is None:
                self.document.title = "".join(self.raw)
            self.raw = None
        elif tag == "picture":
            self._sources = []
        if tag not in INLINE:
            self.document.text.append(" ")

    def data(self, text: str) -> None:
        (self.document.text if self.raw is None else self.raw).append(text)

    def close(self) -> None:
        pass

    def _gather(self, tag: str, attributes: Attributes) -> None:
        document, get = self.document, attributes.get
        if tag in ("a", "area") and "href" in attributes:
            document.links.append(attributes["href"])
        elif tag in ("img", "amp-img") or (tag == "input" and get("type", "").lower() == "image"):
            self._image(attributes)
        elif tag == "source" and get("type", "").lower() not in UNREADABLE_TYPES:
            self._sources += _lazy_candidates(attributes, ()) or srcset.candidates(get("srcset", ""))
        elif tag in ("frame", "iframe") and (source := get("data-src") or get("src")):
            document.frames.append(source)
        elif tag == "base" and document.base is None:
            document.base = get("href")
        elif tag == "link":
            self._link(get("rel", "").lower().split(), get("href", ""))
        elif tag == "meta":
            self._meta(attributes)
        elif tag in ("object", "embed") and get("type", "image/").startswith("image/"):
            document.links.append(get("data") or get("src", ""))
        elif tag in IMAGE_ATTRIBUTES:
            document.images.append((get(IMAGE_ATTRIBUTES[tag]) or get("xlink:href", ""), ""))
        for name, value in attributes.items():
            if name == "style" or (name in LAZY_BACKGROUNDS and "url(" in value):
                self._style(value)
            elif name in LAZY_BACKGROUNDS and "." in value:
                document.images.append((value, ""))

    def _image(self, attributes: Attributes) -> None:
        """The largest candidate, as small print reads best there. With a lazy source, `src` is a placeholder."""
        own = _lazy_candidates(attributes, LAZY_SOURCES) or list(srcset.candidates(attributes.get("srcset", "")))
        options = [*own, *self._sources]
        if not any(not url.startswith("data:") for _, url in options):
            options.insert(0, (float("inf"), attributes.get("src", "").strip()))
        _, best = max(
            options, key=lambda each: (bool(each[1]) and not each[1].startswith("data:"), bool(each[1]), each[0])
        )
        self.document.images.append((best, attributes.get("alt", "")))
        self._sources = []

    def _link(self, relations: list[str], href: str) -> None:
        if "stylesheet" in relations:
            self.document.stylesheets.append(href)
        elif "image_src" in relations or "icon" in relations:
            self.document.images.append((href, ""))
        elif "next" in relations or "prev" in relations:
            self.document.links.append(href)

    def _meta(self, attributes: Attributes) -> None:
        name = (attributes.get("property") or attributes.get("name") or attributes.get("itemprop", "")).strip().lower()
        content = attributes.get("content", "")
        if name in IMAGE_METAS:
            self.document.images.append((content, ""))
        elif attributes.get("http-equiv", "").lower() == "refresh" and (found := REFRESH.match(content)):
            self.document.frames.append(found[1])
        elif name:
            self.document.metas.append((name, content))

    def _style(self, text: str) -> None:
        found = css.references(text)
        self.document.images += [(url, "") for url in found.images]
        self.document.stylesheets += found.imports


def _lazy_candidates(attributes: Attributes, plain_names: tuple[str, ...]) -> list[tuple[float, str]]:
    sets = [each for name in LAZY_SETS for each in srcset.candidates(attributes.get(name, ""))]
    return sets or [(srcset.PLAIN_WIDTH, attributes[name]) for name in plain_names if attributes.get(name, "").strip()]
