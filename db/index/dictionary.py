"""Which words are real, by the word lists of pyspellchecker."""

import gzip
from bisect import bisect_left
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from db.index.stems import script_of

# For each script, Snowball's names of its languages and those of their lists.
LISTS = {
    "LATIN": {
        "english": "en",
        "spanish": "es",
        "french": "fr",
        "german": "de",
        "italian": "it",
        "portuguese": "pt",
        "dutch": "nl",
    },
    "CYRILLIC": {"russian": "ru"},
    "ARABIC": {"arabic": "ar"},
}
_FILES = {language: name for lists in LISTS.values() for language, name in lists.items()}


@lru_cache(4096)
def is_word(token: str, language: str) -> bool:
    """A list is JSON with a word on each line, in order. Searching the text spares a second of parsing them."""
    text = _text(language)

    def word_at(offset: int) -> bytes:
        start = text.rfind(b'\n"', 0, offset + 3) + 2
        return text[start : text.index(b'"', start)]

    wanted = token.encode()
    return word_at(bisect_left(range(len(text)), wanted, key=word_at)) == wanted


def languages_for(token: str) -> list[str]:
    """Those that it could be a word of. An English word is taken for that alone, which saves loading other lists."""
    languages = list(LISTS.get(script_of(token), ()))
    return ["english"] if "english" in languages and is_word(token, "english") else languages


def are_words(one: str, other: str) -> bool:
    """Of one language."""
    shared = (each for each in languages_for(one) if each in languages_for(other))
    return any(is_word(one, each) and is_word(other, each) for each in shared)


@cache
def _text(language: str) -> bytes:
    package = find_spec("spellchecker")
    assert package and package.origin
    return gzip.decompress((Path(package.origin).parent / "resources" / f"{_FILES[language]}.json.gz").read_bytes())
