"""Which words are real, by the word lists of pyspellchecker."""

import gzip
import re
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
OBSCURE, FAR_COMMONER = 200, 100  # the lists count words in subtitles, and give the rarest 50
ENTRY = re.compile(rb'([^"]*)": *(\d+)')
_FILES = {language: name for lists in LISTS.values() for language, name in lists.items()}


def is_word(token: str, language: str) -> bool:
    return _frequency(token, language) > 0


def languages_for(token: str) -> list[str]:
    """Those that it could be a word of. An English word is taken for that alone, which saves loading other lists."""
    languages = list(LISTS.get(script_of(token), ()))
    return ["english"] if "english" in languages and is_word(token, "english") else languages


def are_two_words(typed: str, other: str) -> bool:
    """Of one language. An obscure word beside a common one, as `sumer` is beside `summer`, is more likely a slip."""
    for language in languages_for(typed):
        if language in languages_for(other) and (own := _frequency(typed, language)):
            its = _frequency(other, language)
            if its and (own > OBSCURE or its < own * FAR_COMMONER):
                return True
    return False


@lru_cache(4096)
def _frequency(token: str, language: str) -> int:
    """A list is JSON with a word and its count on each line, in order. Searching the text spares parsing it all."""
    text = _text(language)

    def line_at(offset: int) -> int:
        return text.rfind(b'\n"', 0, offset + 3) + 2

    def word_at(offset: int) -> bytes:
        return text[(start := line_at(offset)) : text.index(b'"', start)]

    wanted = token.encode()
    entry = ENTRY.match(text, line_at(bisect_left(range(len(text)), wanted, key=word_at)))
    return int(entry[2]) if entry and entry[1] == wanted else 0


@cache
def _text(language: str) -> bytes:
    package = find_spec("spellchecker")
    assert package and package.origin
    return gzip.decompress((Path(package.origin).parent / "resources" / f"{_FILES[language]}.json.gz").read_bytes())
