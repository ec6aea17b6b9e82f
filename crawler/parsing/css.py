"""The images and imports that CSS names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import tinycss2

NO_IMAGES = ("font-face", "namespace", "document")
NOT_PICTURES = ("cursor", "behavior", "filter", "clip-path", "fill", "stroke", "src")


@dataclass(frozen=True)
class References:
    images: list[str]
    imports: list[str]


def references(css: str) -> References:
    """For a stylesheet or the inside of a style attribute. URLs are as written."""
    found = References([], [])
    lowered = css.lower()
    if not any(mark in lowered for mark in ("url(", "@import", "image-set(")):
        return found
    blocks = [iter(tinycss2.parse_component_value_list(css, skip_comments=True))]
    name = rule = last_word = ""
    while blocks:  # no recursion: the nesting is the page's to choose
        token = next(blocks[-1], None)
        if token is None or token == ";":
            name = rule = ""
            if token is None:
                blocks.pop()
        elif token.type == "at-keyword":
            rule = token.lower_value
        elif token.type == "{} block":
            if rule not in NO_IMAGES:
                blocks.append(iter(token.content))
            name = rule = ""
        elif token.type == "ident":
            last_word = token.lower_value
        elif token == ":":
            name = last_word
        elif rule == "import":
            found.imports.extend(_urls([token], strings=True))
        elif token.type in ("url", "function") and name not in NOT_PICTURES and rule not in NO_IMAGES:
            found.images.extend(url for url in _urls([token]) if not url.startswith("#"))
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
