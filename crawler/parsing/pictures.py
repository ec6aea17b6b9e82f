"""The pictures that one element names, with their sizes. An attribute counts by its value; its name only ranks it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from crawler.parsing import image_urls, srcset
from crawler.roles import EMPTY_ALT, MISSING_ALT, NAMED, WITH_ALT

PROSE = {"alt", "title", "id", "class", "name", "style", "download", "href", "placeholder", "aria-label", "sizes"}
LARGER = re.compile(r"hi[_-]?res|large|zoom|full|big|retina|2x|orig(?:inal)?-(?:file|im)|max")
SMALLER = re.compile(r"thumb|small|medium|low|tiny")
STAND_IN = re.compile(r"placeholder|lqip|blur|preview|loading|fallback|error|default")
OTHER_ARTWORK = re.compile(
    r"hover|over\b|\balt|second|back\b|mobile|phone|tablet|dark|light\b|active|next|prev\b|poster"
)
LAZY = re.compile(r"src|source|lazy|orig|url|img|image|echo|defer|real|actual|bg|background")
SURELY_SOURCE = re.compile(r"[_:-](?:src(?:set)?|original(?:-set)?|lazy(?:load)?|bg|background(?:-image)?)$")
HAS_DESCRIPTOR = re.compile(r"\s[\d.]+[wx]\s*(?:,|$)")
WIDTH_BLANK = re.compile(r"\{width\}|%7Bwidth%7D", re.IGNORECASE)
USUAL_WIDTH = 1024
SPECK = re.compile(r"\s*[01](?:px)?\s*")
STYLED_SIDE = re.compile(r"(?<![\w-])(width|height)\s*:\s*([^;!]*)")
HIDDEN = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden")
STAND_IN_RANK, SMALLER_RANK, PLAIN_RANK, SET_RANK, LAZY_RANK, LARGER_RANK = range(6)

Attributes = Mapping[str, str]


@dataclass(frozen=True)
class Candidate:
    rank: int
    width: float
    url: str


@dataclass(frozen=True)
class Picture:
    urls: tuple[str, ...]  # as written, the largest first, since small print reads best there
    alt: str = ""
    link: str = ""  # of the <a> around it, which may lead to a larger size
    is_shown: bool = True  # rather than only named, as in JSON or a <meta>
    role: str = NAMED


def is_beacon(attributes: Attributes) -> bool:
    """Whether an <img> is there to be asked for, not to be seen."""
    style = attributes.get("style", "").lower()
    sides = {**attributes, **dict(STYLED_SIDE.findall(style))} if style else attributes
    if SPECK.fullmatch(sides.get("width", "")) and SPECK.fullmatch(sides.get("height", "")):
        return True
    source = attributes.get("src", "")
    is_hidden = "hidden" in attributes or bool(HIDDEN.search(style))
    return (
        is_hidden and not attributes.get("alt") and (image_urls.is_blank(source) or not image_urls.is_image_url(source))
    )


def alt_and_role(attributes: Attributes) -> tuple[str, str]:
    """What a screen reader says for an <img>."""
    if (alt := attributes.get("alt", "")).strip() or (alt := attributes.get("aria-label", "")).strip():
        return alt, WITH_ALT
    is_passed_over = attributes.get("role") in ("presentation", "none") or attributes.get("aria-hidden") == "true"
    return "", EMPTY_ALT if "alt" in attributes or is_passed_over else MISSING_ALT


def candidates(attributes: Attributes, *, is_image: bool) -> tuple[list[Candidate], list[Candidate]]:
    """The sizes of the element's own picture, and other pictures, such as one shown under the pointer."""
    own: list[Candidate] = []
    others: list[Candidate] = []
    for name, value in attributes.items():
        if name in PROSE or not ("." in value or "/" in value or name in ("src", "srcset")):
            continue
        if name in ("src", "srcset"):
            if is_image and not (name == "src" and is_beacon(attributes)):
                listed = srcset.candidates(value) if name == "srcset" else [(srcset.PLAIN_WIDTH, value.strip())]
                own += [Candidate(SET_RANK if name == "srcset" else PLAIN_RANK, *each) for each in listed]
            continue
        is_sure = bool(SURELY_SOURCE.search(name)) and (is_image or "bg" in name or "background" in name)
        if not (found := _named(name, value.strip(), attributes, is_sure, is_image)):
            continue
        rank = _rank(name)
        is_own = rank is not None and not OTHER_ARTWORK.search(name)
        (own if is_own else others).extend(Candidate(rank or 0, *each) for each in (found if is_own else [max(found)]))
    if others and all(image_urls.is_blank(each.url) or each.url.startswith("data:") for each in own):
        return others[:1], others[1:]
    return own, others


def picture(sizes: Sequence[Candidate], alt: str = "", link: str = "", role: str = NAMED) -> Picture | None:
    """A stand-in or a data: URI is the picture only where there is nothing else."""
    if len(sizes) == 1 and sizes[0].url:
        return Picture((sizes[0].url,), alt, link, role=role)
    ordered = sorted((each for each in sizes if each.url), key=lambda each: (-each.rank, -each.width))
    fetched = [each for each in ordered if not each.url.startswith("data:")]
    real = [each for each in fetched if each.rank != STAND_IN_RANK and not image_urls.is_blank(each.url)]
    best = real or fetched[:1] or ordered[:1]
    return Picture(tuple(dict.fromkeys(each.url for each in best)), alt, link, role=role) if best else None


def _named(name: str, value: str, attributes: Attributes, is_sure: bool, is_image: bool) -> list[tuple[float, str]]:
    if WIDTH_BLANK.search(value):
        listed = [int(each) for each in re.findall(r"\d{2,4}", attributes.get("data-widths", ""))]
        filled = [(float(width), WIDTH_BLANK.sub(str(width), value)) for width in listed or [USUAL_WIDTH]]
        original = re.sub(r"_\{width\}x(?=\.)", "", value)
        found = [*filled, *([(0.0, original)] if original != value else [])]
    elif name.endswith("set") or HAS_DESCRIPTOR.search(value[-20:]):
        found = list(srcset.candidates(value))
    else:
        found = [(srcset.PLAIN_WIDTH, value)]
    may_be_bare = is_image or bool(LAZY.search(name) or LARGER.search(name) or SMALLER.search(name))
    return [
        (width, url)
        for width, url in found
        if (image_urls.is_image_url(url) and (may_be_bare or "/" in url) and "url(" not in url)
        or (is_sure and ("/" in url or "?" in url) and (url.startswith("data:image") or not re.search(r"[\s{(]", url)))
    ]


def _rank(name: str) -> int | None:
    for pattern, rank in ((STAND_IN, STAND_IN_RANK), (LARGER, LARGER_RANK), (SMALLER, SMALLER_RANK), (LAZY, LAZY_RANK)):
        if pattern.search(name):
            return rank
    return None
