"""Persian and Urdu, which are read in Arabic letters where the two are drawn alike, put into their own."""

import re
from collections.abc import Iterable

from pipeline.scripts import wordlists

WORD = re.compile("[ء-ي\u0671-\u06d3]+")
ONLY_PERSIAN, ONLY_ARABIC = re.compile("[پچژکگٹڈڑںھہے]"), re.compile(r"[ةإ]|[يك]\b")
ONLY_URDU = re.compile("[ٹڈڑںےہھ]")
LEAST_VOTES = 2  # a letter of one language has two, and a word of one list has one
AS_PERSIAN = str.maketrans("يىك٠١٢٣٤٥٦٧٨٩", "ییک۰۱۲۳۴۵۶۷۸۹")


def letters_for(texts: Iterable[str]) -> dict[int, int]:
    """A table for `str.translate`, chosen by all of a picture's words. It is empty for Arabic."""
    text = " ".join(texts)
    votes = 2 * (len(ONLY_PERSIAN.findall(text)) - len(ONLY_ARABIC.findall(text)))
    votes += sum(
        wordlists.is_word(word, wordlists.PERSIAN) - wordlists.is_word(word, "Arabic") for word in WORD.findall(text)
    )
    if votes < LEAST_VOTES:
        return {}
    return AS_PERSIAN | (str.maketrans("ه", "ہ") if ONLY_URDU.search(text) else {})
