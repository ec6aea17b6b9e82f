"""What an HTML page names and says, gathered in one pass with no tree."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from lxml import etree

from crawler.parsing import css, image_urls, pictures
from crawler.parsing.pictures import Attributes, Candidate, Picture
from crawler.parsing.selectors import Element, Selector
from crawler.roles import BACKGROUND, NAMED

# libxml2 searches its stack of open elements for every stray end tag, which takes quadratic time in deep nesting.
# So it is fed in pieces, and replaced by a fresh parser at the first tag after this depth.
PIECE, DEEPEST = 4096, 200

IMAGE_ATTRIBUTES = {"video": "poster", "image": "href", "body": "background", "table": "background", "td": "background"}
IMAGE_METAS = ("og:image", "og:image:url", "og:image:secure_url", "twitter:image", "twitter:image:src", "image")
UNREADABLE_TYPES = ("image/jxl", "image/heic", "image/heif", "image/jp2", "image/vnd.ms-photo")
RAW_TEXT = {"script", "style", "title", "textarea", "xmp", "iframe", "noembed", "noframes", "plaintext"}
INLINE = {"a", "b", "i", "u", "em", "strong", "span", "small", "sub", "sup", "mark", "abbr", "font", "wbr"}
SURROUNDS = {"header", "footer", "nav", "aside", "noscript"}
CONTAINERS = {"div", "main", "section", "ul", "ol", "tbody", "article"}
RUNS = re.compile(r"\s*(?:module|[\w/-]*(?:java|ecma)script|text/babel|$)", re.IGNORECASE)
REFRESH = re.compile(r"""\s*(\d{0,9})[\d.\s]*[;,]\s*(?:url\s*=\s*)?["']?([^"']+)""", re.IGNORECASE)
ACTS = ("data-method", "data-turbo-method", "data-confirm", "data-turbo-confirm")
LONGEST_LABEL = 200
# Most elements have only attributes that cannot name an image, and are passed over quickly.
PLAIN_ATTRIBUTES = frozenset((*pictures.PROSE, "src", "srcset", "width", "height", "loading", "rel", "type")) - {
    "style"
}
NAMING = {
    "a",
    "area",
    "base",
    "link",
    "meta",
    "script",
    "input",
    "img",
    "amp-img",
    "source",
    "image",
    "frame",
    "iframe",
    "embed",
}


@dataclass
class Anchor:
    href: str
    label: str = ""
    nofollow: bool = False
    acts: bool = False  # scripts would ask first, or turn it into a POST or DELETE


@dataclass
class Document:
    """URLs are as written."""

    base: str | None = None
    canonical: str | None = None
    title: str | None = None
    refresh: str = ""  # as in the header of that name
    text: list[str] = field(default_factory=list)
    links: list[Anchor] = field(default_factory=list)
    frames: list[str] = field(default_factory=list)  # parts of this page rather than steps from it
    images: list[Picture] = field(default_factory=list)
    stylesheets: list[str] = field(default_factory=list)
    unused_stylesheets: list[str] = field(default_factory=list)  # for print, or offered as an alternative
    styled: list[tuple[str, list[Selector]]] = field(default_factory=list)  # images of its own CSS rules
    elements: list[Element] = field(default_factory=list)
    metas: list[tuple[str, str]] = field(default_factory=list)
    password_fields: int = 0

    script_urls: list[str] = field(default_factory=list)
    inline_scripts: list[str] = field(default_factory=list)  # those that run, so not JSON
    empty_containers: list[str] = field(default_factory=list)  # each as `tag#id`, or with its classes
    main_text: int = 0  # characters outside the header, footer and navigation
    main_images: int = 0


def refresh_of(value: str) -> tuple[int, str] | None:
    """The seconds and the URL of a Refresh header or <meta>."""
    return (int(found[1] or 0), found[2]) if (found := REFRESH.match(value)) else None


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
        self._runs = False  # whether that is a script that a browser runs
        self._sources: dict[str, list[Candidate]] = {}  # of the open <picture>, by their media queries
        self._anchor: Anchor | None = None
        self._open: Any = None  # the innermost element
        self._empty = ""  # the container that has just been opened
        self._surrounds: list[int] = []  # the depths of the open headers, footers and their like

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        self.tags += 1
        self._open = (tag, attributes, self._open)
        self.document.elements.append(self._open)
        self._empty = ""
        if tag not in INLINE:
            self.document.text.append(" ")
            if tag in RAW_TEXT:
                self.raw = []
                self._runs = tag == "script" and bool(RUNS.match(attributes.get("type", "")))
            elif tag in SURROUNDS:
                self._surrounds.append(self.depth)
            elif tag in CONTAINERS or "-" in tag:
                self._opened(tag, attributes)
        if attributes and (tag in NAMING or not PLAIN_ATTRIBUTES.issuperset(attributes)):
            self._gather(tag, attributes)

    def end(self, tag: str) -> None:
        while self._surrounds and self._surrounds[-1] >= self.depth:
            self._surrounds.pop()
        self.depth -= 1
        self._open = self._open and self._open[2]
        if self._empty:
            self.document.empty_containers.append(self._empty)
            self._empty = ""
        if self.raw is not None:
            self._raw_text(tag, "".join(self.raw))
            self.raw = None
        elif tag == "picture":
            self._sources = {}
        elif tag == "a":
            self._anchor = None
        if tag not in INLINE:
            self.document.text.append(" ")

    def data(self, text: str) -> None:
        if self.raw is not None:
            self.raw.append(text)
            return
        self.document.text.append(text)
        if bare := text.strip():
            if self._empty and not bare[:7].lower().startswith("loading"):
                self._empty = ""
            if not self._surrounds:
                self.document.main_text += len(bare)
            if self._anchor:
                self._label(text)

    def close(self) -> None:
        pass

    def _opened(self, tag: str, attributes: Attributes) -> None:
        name, classes = attributes.get("id", ""), attributes.get("class", "")
        if "footer" in name or "footer" in classes:
            self._surrounds.append(self.depth)
        if name or classes or tag != "div":
            self._empty = f"{tag}#{name}" if name else f"{tag}.{classes}"

    def _label(self, text: str) -> None:
        if self._anchor and len(self._anchor.label) < LONGEST_LABEL:
            self._anchor.label += text[:LONGEST_LABEL]

    def _raw_text(self, tag: str, text: str) -> None:
        if tag == "style":
            self._style(text)
        elif tag == "title" and self.document.title is None:
            self.document.title = text
        elif tag == "script" and text.strip():
            self._name(*image_urls.in_text(text))
            if self._runs:
                self.document.inline_scripts.append(text)

    def _gather(self, tag: str, attributes: Attributes) -> None:
        document, get = self.document, attributes.get
        is_image = tag in ("img", "amp-img") or (tag == "input" and get("type", "").lower() == "image")
        if is_image:
            self._image(attributes)
        elif tag == "source":
            if get("type", "image/").lower().startswith("image/") and get("type", "").lower() not in UNREADABLE_TYPES:
                sizes = pictures.candidates({**attributes, "src": ""}, is_image=True)[0]
                self._sources.setdefault(get("media", "").strip(), []).extend(sizes)
        elif tag in ("a", "area") and "href" in attributes:
            anchor = Anchor(attributes["href"], "", "nofollow" in get("rel", "").lower(), _acts(attributes))
            document.links.append(anchor)
            self._anchor = anchor if tag == "a" else None
        elif tag in ("frame", "iframe") and (source := get("data-src") or get("src")):
            if not pictures.is_beacon({**attributes, "style": "", "src": ""}):
                document.frames.append(source)
        elif tag == "base" and document.base is None:
            document.base = get("href")
        elif tag == "link":
            self._link(attributes)
        elif tag == "meta":
            self._meta(attributes)
        elif tag == "script" and self._runs and get("src"):
            document.script_urls.append(attributes["src"])
        elif tag == "input":
            document.password_fields += get("type", "").lower() == "password"
        elif tag in ("object", "embed") and get("type", "image/").startswith("image/"):
            document.links.append(Anchor(source := get("data") or get("src", "")))
            self._show(*filter(image_urls.is_image_url, [source]))
        elif tag in IMAGE_ATTRIBUTES:
            self._show(get(IMAGE_ATTRIBUTES[tag]) or get("xlink:href", ""))
        if not PLAIN_ATTRIBUTES.issuperset(attributes):
            self._any_attributes(attributes, names_pictures=not is_image and tag not in ("source", "link", "meta"))

    def _any_attributes(self, attributes: Attributes, names_pictures: bool) -> None:
        may_name = False
        for name, value in attributes.items():
            if name == "style" or (name not in pictures.PROSE and value.startswith(("url(", "background"))):
                self._style(value)
            elif name not in pictures.PROSE and ("." in value or "/" in value):
                may_name = True
                if '"' in value or "'" in value or "&quot;" in value:  # JSON, or a handler's script
                    self._name(*image_urls.in_text(value))
        if may_name and names_pictures:
            own, others = pictures.candidates(attributes, is_image=False)
            self._add(own, role=BACKGROUND)
            self._add(*([each] for each in others))

    def _image(self, attributes: Attributes) -> None:
        """A <source> for some screens alone may be other artwork, so the image's own sizes never give way to it."""
        own, others = pictures.candidates(attributes, is_image=True)
        alt, role = pictures.alt_and_role(attributes)
        self._add(own + self._sources.pop("", []), alt=alt, role=role, link=self._anchor.href if self._anchor else "")
        self._add(*self._sources.values(), alt=alt, role=role)
        self._add(*([each] for each in others), alt=alt)
        self.document.main_images += bool(own and not self._surrounds)
        self._sources = {}
        self._label(alt)

    def _link(self, attributes: Attributes) -> None:
        relations, href = attributes.get("rel", "").lower().split(), attributes.get("href", "")
        if "stylesheet" in relations:
            is_for_screens = css.is_for_screens(attributes.get("media", "")) and "alternate" not in relations
            (self.document.stylesheets if is_for_screens else self.document.unused_stylesheets).append(href)
        elif "image_src" in relations or "icon" in relations:
            self._name(href)
        elif attributes.get("as", "").lower() == "image":
            sizes = pictures.candidates({"src": href, "srcset": attributes.get("imagesrcset", "")}, is_image=True)[0]
            if picture := pictures.picture(sizes):
                self.document.images.append(replace(picture, is_shown=False))
        elif "next" in relations or "prev" in relations:
            self.document.links.append(Anchor(href))
        elif "canonical" in relations:
            self.document.canonical = href

    def _meta(self, attributes: Attributes) -> None:
        name = (attributes.get("property") or attributes.get("name") or attributes.get("itemprop", "")).strip().lower()
        content = attributes.get("content", "")
        if name in IMAGE_METAS or ("/" in content and " " not in content and image_urls.is_image_url(content)):
            self._name(content)
        elif attributes.get("http-equiv", "").lower() == "refresh":
            self.document.refresh = self.document.refresh or content
        elif name:
            self.document.metas.append((name, content))

    def _style(self, text: str) -> None:
        found = css.references(text)
        self.document.styled += found.selectors.items()
        self.document.stylesheets += found.imports

    def _add(self, *each_with_sizes: list[Candidate], alt: str = "", link: str = "", role: str = NAMED) -> None:
        self.document.images += filter(None, (pictures.picture(sizes, alt, link, role) for sizes in each_with_sizes))

    def _show(self, *urls: str) -> None:
        self.document.images += [Picture((url,), role=BACKGROUND) for url in urls]

    def _name(self, *urls: str) -> None:
        self.document.images += [Picture((url,), is_shown=False) for url in urls]


def _acts(attributes: Attributes) -> bool:
    if PLAIN_ATTRIBUTES.issuperset(attributes):
        return False
    return "confirm(" in attributes.get("onclick", "") or any(
        attributes.get(name, "get").lower() != "get" for name in ACTS
    )
