"""The images and imports that CSS names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import tinycss2

from crawler.parsing import selectors
from crawler.parsing.selectors import Selector

DEEPEST_RULE, LONGEST_PRELUDE = 10, 1000  # blocks and tokens that are looked at for each image
MOST_JUDGED = 1000  # images; the rules of any more are taken to apply
NO_IMAGES = ("font-face", "namespace", "document")
EVERYWHERE: list[Selector] = [[]]
NOT_PICTURES = ("cursor", "behavior", "filter", "clip-path", "fill", "stroke", "src")


@dataclass(frozen=True)
class References:
    images: list[str]
    imports: list[str]
    selectors: dict[str, list[Selector]]  # of the rules that put each image on a screen


def references(css: str) -> References:
    """For a stylesheet or the inside of a style attribute. URLs are as written."""
    found = References([], [], {})
    lowered = css.lower()
    if not any(mark in lowered for mark in ("url(", "@import", "image-set(")):
        return found
    blocks = [iter(tinycss2.parse_component_value_list(css, skip_comments=True))]
    preludes: list[list[Any]] = [[]]  # what stands before each open block, and before the next
    name = rule = last_word = ""
    while blocks:  # no recursion: the nesting is the page's to choose
        token = next(blocks[-1], None)
        preludes[-1].append(token)
        if token is None or token == ";":
            name = rule = ""
            preludes[-1] = []
            if token is None:
                blocks.pop()
                preludes[-2:] = [[]]
        elif token.type == "at-keyword":
            rule = token.lower_value
        elif token.type == "{} block":
            if rule not in NO_IMAGES:
                blocks.append(iter(token.content))
                preludes.append([])
            else:
                preludes[-1] = []
            name = rule = ""
        elif token.type == "ident":
            last_word = token.lower_value
        elif token == ":":
            name = last_word
        elif rule == "import":
            found.imports.extend(_urls([token], strings=True))
        elif token.type in ("url", "function") and name not in NOT_PICTURES and rule not in NO_IMAGES:
            for url in (url for url in _urls([token]) if not url.startswith("#")):
                found.images.append(url)
                applies = _selectors(preludes[-DEEPEST_RULE:-1]) if len(found.images) <= MOST_JUDGED else EVERYWHERE
                found.selectors.setdefault(url, []).extend(applies)
    return found


def is_for_screens(media: str) -> bool:
    """From a list of media queries."""
    return not all(each.split()[:1] == ["print"] for each in media.lower().replace("only ", "").split(","))


def _selectors(preludes: list[list[Any]]) -> list[Selector]:
    """Of the innermost rule. Outside any, as in a style attribute, the element is the one at hand."""
    found = EVERYWHERE
    for prelude in preludes:
        tokens = prelude[: min(len(prelude) - 1, LONGEST_PRELUDE)]
        first = next((each for each in tokens if each.type != "whitespace"), None)
        if first is None or first.type != "at-keyword":
            found = selectors.parse(tokens) if len(prelude) <= LONGEST_PRELUDE else EVERYWHERE
        elif first.lower_value == "media":
            media = "".join(each.value if each.type in ("ident", "literal", "whitespace") else "" for each in tokens)
            if not is_for_screens(media):
                return []
    return found


def _urls(tokens: list[Any], *, strings: bool = False) -> Iterator[str]:
    for token in tokens:
        if token.type == "url" or (strings and token.type == "string"):
            yield token.value
        elif token.type == "function" and token.lower_name == "url":
            yield from (each.value for each in token.arguments if each.type == "string")
        elif token.type == "function" and token.lower_name.endswith("image-set"):
            yield from _densest([each for each in token.arguments if not getattr(each, "name", "").endswith("set")])


def _densest(options: list[Any]) -> list[str]:
    densities: dict[str, float] = {}
    url = ""
    for token in options:
        if token.type == "dimension" and url:
            densities[url] = token.value
        for url in _urls([token], strings=True):
            densities.setdefault(url, 1)
    return [max(densities, key=densities.__getitem__)] if densities else []
