"""Snowball stems of folded tokens. Those by script are stored, so changing them needs a rebuild."""

import re
import threading
import unicodedata
from functools import cache

import Stemmer

SHORTEST = 3
# An image does not say its language, so a script stands for the language that most of the web writes in it.
LANGUAGES = {
    "LATIN": "english",
    "CYRILLIC": "russian",
    "GREEK": "greek",
    "ARABIC": "arabic",
    "DEVANAGARI": "hindi",
    "TAMIL": "tamil",
    "ARMENIAN": "armenian",
}
BY_SCRIPT = set(LANGUAGES.values())
ARABIC_ARTICLE = re.compile("^(?:[وف]?[بك]?ال|[وف]?لل)(?=...)")
SHORT_I = re.compile("(?<=[еиоы])и$")

_lock = threading.Lock()  # a stemmer has state


def stem(token: str) -> str | None:
    """By the token's script. None for what has no other forms: numbers, codes and short words."""
    if len(token) < SHORTEST or not (token.isalpha() or (not token.isascii() and not re.search(r"\d", token))):
        return None
    language = "english" if token.isascii() else LANGUAGES.get(script_of(token))
    if language == "arabic":  # Snowball knows the article only before a teh marbuta, which folding has made a heh
        token = ARABIC_ARTICLE.sub("", token)
    elif language == "russian":  # folding took the breve off the endings of adjectives
        token = SHORT_I.sub("й", token)
    return stem_in(language, token) if language else None


def stem_in(language: str, token: str) -> str:
    with _lock:
        return _stemmer(language).stemWord(token)


def script_of(token: str) -> str:
    return unicodedata.name(token[0], "").partition(" ")[0]


@cache
def _stemmer(language: str) -> Stemmer.Stemmer:
    return Stemmer.Stemmer(language, 0)
