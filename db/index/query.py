"""The query language."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

from db.index.tokens import spellings, tokens

MAX_LENGTH, MAX_TERMS = 1000, 32
FORMATS = ("jpeg", "png", "gif", "webp", "avif", "svg", "bmp", "tiff", "ico", "jxl", "heic")
QUOTES = str.maketrans(dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb\uff02", '"'))
ALT, TITLE = "alt", "title"
PIECE = re.compile(
    r'(?P<minus>-(?=[\w"]))?(?:(?P<context>(?ai:alt|title)):)?(?P<body>"(?P<phrase>[^"]*)"|(?P<word>[^\s"]+))'
)
FILTER = re.compile(r"(site|format|since|until|(?:min|max)[-_](?:width|height)):(.+)", re.IGNORECASE | re.ASCII)
HOST = re.compile(r"[a-z0-9._-]+|\[[0-9a-f:.]+\]")


class QueryError(ValueError):
    """A query that cannot be served. The message says why."""


@dataclass(frozen=True)
class Phrase:
    """Tokens that must follow each other. A word is a phrase too, mostly of one token."""

    tokens: tuple[str, ...]
    is_prefix: bool = False  # the last token may go on
    context: str | None = None  # ALT or TITLE, if it is not to be in the image itself
    written: str = field(default="", compare=False)
    forgiving: bool = field(default=False, compare=False)  # a word, which may have other forms and misreadings


@dataclass(frozen=True)
class Filters:
    """Sizes are in pixels. Dates are days of indexing in UTC, such as 2026-01-31, and include the day named.

    In a search of the past, they are days on which an image was seen. A `site` may be a local folder's `file:` URI.
    """

    site: str | None = None
    format: str | None = None
    min_width: int | None = None
    min_height: int | None = None
    max_width: int | None = None
    max_height: int | None = None
    since: str | date | None = None
    until: str | date | None = None
    crawl: int | None = None  # found on the sites of the crawl with this id


@dataclass(frozen=True)
class Query:
    text: str
    wanted: tuple[tuple[Phrase, ...], ...]  # one phrase of each group must occur
    unwanted: tuple[Phrase, ...]
    filters: tuple[Filters, ...]
    not_filters: tuple[Filters, ...]
    past: bool = False  # also images that are gone, and the URLs and pages that images once had


def parse(text: str, max_length: int = MAX_LENGTH, max_terms: int = MAX_TERMS) -> Query:
    """Stray quotes and operators are never an error: what has letters is searched as words, the rest is dropped."""
    if len(text) > max_length:
        raise QueryError(f"the query has {len(text):,} characters; the limit is {max_length:,}")
    pieces = [each for each in PIECE.finditer(text.translate(QUOTES)) if tokens(each["body"])]
    if (count := sum(max(len(each[0].split()), 1) for each in pieces if each[0] != "OR")) > max_terms:
        raise QueryError(f"the query has {count} terms; the limit is {max_terms}")
    wanted: list[tuple[Phrase, ...]] = []
    unwanted: list[Phrase] = []
    filters: dict[bool, list[Filters]] = {False: [], True: []}
    joining = False
    for place, piece in enumerate(pieces):
        word = piece["word"] or ""
        is_prefix = word.endswith("*")
        context, forgiving = piece["context"] and piece["context"].lower(), bool(word) and not is_prefix
        written = word or piece["phrase"]
        phrases = tuple(Phrase(each, is_prefix, context, written, forgiving) for each in spellings(written) if each)
        if named := _as_filter(piece):
            filters[bool(piece["minus"])].append(_filter(named[1].lower().replace("-", "_"), named[2]))
        elif piece["minus"]:
            unwanted.extend(phrases)
        elif piece[0] == "OR" and wanted and not joining and any(map(_is_wanted, pieces[place + 1 : place + 2])):
            joining = True
        else:
            wanted.append((*wanted.pop(), *phrases) if joining else phrases)
            joining = False
    return Query(text, tuple(wanted), tuple(unwanted), tuple(filters[False]), tuple(filters[True]))


def reworded(text: str, change: Callable[[str], str]) -> str:
    """A query with `change` applied to each word and phrase that it wants in the image."""

    def changed(piece: re.Match[str]) -> str:
        is_plain = _is_wanted(piece) and not piece["context"] and piece[0] != "OR" and tokens(piece[0])
        return change(piece[0]) if is_plain else piece[0]

    return PIECE.sub(changed, text.translate(QUOTES))


def host_and_port(site: str) -> tuple[str, int | None]:
    """From a host name, with or without a port, or a whole URL."""
    try:
        parts = urlsplit(site.strip() if "//" in site else f"//{site.strip()}")
        name, port = (parts.hostname or "").lstrip("*.").removeprefix("www."), parts.port
        host = f"[{name}]" if ":" in name else name.encode("idna").decode()
    except ValueError:
        host, port = "", None
    if not HOST.fullmatch(host):
        raise QueryError(f"site must be a host name such as example.org, not {site[:80]!r}")
    return host, None if port in (80, 443) else port


def format_name(given: str) -> str:
    name = given.lower().lstrip(".")
    name = {"jpg": "jpeg", "tif": "tiff"}.get(name, name)
    if name not in FORMATS:
        raise QueryError(f"format must be one of {', '.join(FORMATS)}, not {given[:80]!r}")
    return name


def day_span(day: str | date) -> tuple[float, float]:
    try:
        start = datetime.fromisoformat(str(day)[:10]).replace(tzinfo=UTC).timestamp()
    except ValueError:
        raise QueryError(f"a date looks like 2026-01-31, not {str(day)[:80]!r}") from None
    return start, start + timedelta(days=1).total_seconds()


def pixels(given: int | str) -> int:
    if not re.fullmatch("[0-9]{1,9}", str(given)):
        raise QueryError(f"a size is a whole number of pixels, not {str(given)[:80]!r}")
    return int(given)


def _is_wanted(piece: re.Match[str]) -> bool:
    return not (piece["minus"] or _as_filter(piece))


def _as_filter(piece: re.Match[str]) -> re.Match[str] | None:
    return None if piece["context"] else FILTER.fullmatch(piece["word"] or "")


def _filter(name: str, value: Any) -> Filters:
    return replace(Filters(), **{name: value})
