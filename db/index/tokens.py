"""The one tokenizer, for image text, page text and queries. Tokens are stored, so changing them needs a migration."""

import re
import unicodedata
from collections.abc import Sequence

LONGEST_TOKEN = 64
MOST_CONTEXT_TOKENS = 500
# Scripts that put no spaces between words, or glue particles to them. Each character is a token, and a run of
# them is searched as a phrase: Thai, Lao, Myanmar, Khmer, kana, Han and Hangul.
UNSPACED = (
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"
    "\u3005\u3041-\u30fa\u30fc-\u30ff\u3400-\u9fff\uac00-\ud7a3\U00020000-\U0003134f"
)
INDIC_SIGNS = "\u0900-\u0963\u0971-\u0dff"  # vowel signs are part of a word, though Unicode calls them no letters
LETTER = rf"[^\W_{UNSPACED}]|[{INDIC_SIGNS}]"
WHOLE = rf"[{UNSPACED}]|\b[a-z](?:\+\+|#)(?!\w)"
ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670\u00ad\u200b-\u200d]")
TOKEN = re.compile(rf"{WHOLE}|(?:{LETTER})+")
WRITTEN_TOKEN = re.compile(rf"{WHOLE}|(?:{LETTER})(?:{LETTER}|{ACCENTS.pattern})*")  # in text that is not folded
UNDECOMPOSED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "™": " ", "℠": " "}
)
# Arabic, Persian and Urdu keyboards give different characters for letters that are drawn alike, or nearly.
ARABIC_FORMS = {
    "\u0649\u06cc": "\u064a",  # yeh
    "\u06a9": "\u0643",  # kaf
    "\u0629\u06be\u06c1\u06c3\u06d5": "\u0647",  # heh, and teh marbuta
    "\u0671": "\u0627",  # alef
}
ZEROS = (0x0660, 0x06F0, 0x0966, 0x09E6, 0x0BE6)  # of Arabic, Persian, Devanagari, Bengali and Tamil digits
ONE_FORM = {ord(form): letter for forms, letter in ARABIC_FORMS.items() for form in forms}
ONE_FORM |= {zero + digit: str(digit) for zero in ZEROS for digit in range(10)}
# The Persian half space and the Hebrew hyphen. Folding drops them, but a reader may see a gap or a dash there.
JOINERS = re.compile("[\u200c\u05be]")


def fold(text: str) -> str:
    """Blind to case, accents, width, the forms of Arabic letters and the script of digits."""
    if text.isascii():
        return text.lower()
    bare = ACCENTS.sub("", unicodedata.normalize("NFKD", text.translate(UNDECOMPOSED)).casefold())
    return unicodedata.normalize("NFC", bare).translate(UNDECOMPOSED).translate(ONE_FORM)


def tokens(text: str) -> list[str]:
    if text.isascii() and text.isalnum():  # as most words are
        return [text.lower()[:LONGEST_TOKEN]]
    return [token[:LONGEST_TOKEN] for token in TOKEN.findall(fold(text))]


def spellings(text: str) -> list[tuple[str, ...]]:
    """The tokens of a query's word: as it is indexed and, if it has joiners, as it is when read in parts."""
    return list(dict.fromkeys(tuple(tokens(each)) for each in (text, JOINERS.sub(" ", text))))


def is_unspaced(token: str) -> bool:
    return bool(re.match(f"[{UNSPACED}]", token))


def spaced(found: Sequence[str]) -> str:
    """Tokens as they are stored: each with a space before and after, so that a phrase is a substring."""
    return f" {' '.join(found)} " if found else ""


def context_tokens(text: str) -> str:
    """Of an alt text or a title."""
    return spaced(tokens(text)[:MOST_CONTEXT_TOKENS])
