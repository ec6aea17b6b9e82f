"""Simplified, traditional and Japanese characters for each other, by OpenCC, and hiragana for katakana."""

import re
from functools import cache
from itertools import islice, product
from typing import Any

HAN = re.compile("[\u3400-\u9fff\U00020000-\U0003134f]")
TO_KATAKANA = {code: code + 0x60 for code in range(0x3041, 0x3097)}
TO_HIRAGANA = {katakana: hiragana for hiragana, katakana in TO_KATAKANA.items()}
MOST_MIXTURES = 16


def variants(tokens: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Each whole way of writing first, then mixtures of them, as readers and writers both make."""
    if (text := " ".join(tokens)).isascii():
        return []
    texts = [text, text.translate(TO_KATAKANA), text.translate(TO_HIRAGANA)]
    if HAN.search(text):
        run = "".join(tokens)  # without gaps, since the word decides between characters
        traditional = _convert("s2t", _convert("jp2t", run))
        runs = [
            *(_convert(way, run) for way in ("t2s", "s2t", "s2tw", "s2hk")),
            *(_convert(way, traditional) for way in ("t2s", "t2jp")),
            traditional,
        ]
        texts += [_spaced_like(text, each) for each in runs if len(each) == len(run)]
    wholes = list(dict.fromkeys(tuple(each.split()) for each in texts))
    mixtures = product(*(dict.fromkeys(ways) for ways in zip(*wholes, strict=True)))
    return list(dict.fromkeys([*wholes, *islice(mixtures, MOST_MIXTURES)]))[1:]


def _spaced_like(text: str, run: str) -> str:
    characters = iter(run)
    return "".join(each if each == " " else next(characters) for each in text)


def _convert(way: str, text: str) -> str:
    return _converter(way).convert(text)


@cache
def _converter(way: str) -> Any:
    import opencc  # only queries with Han characters need it

    return opencc.OpenCC(way)
