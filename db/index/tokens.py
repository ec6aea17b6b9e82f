"""The one tokenizer, for image text, page text and queries."""

import re
import unicodedata

LONGEST_TOKEN = 64
# Scripts that put no spaces between words, or glue particles to them. Each character is a token, and a run of
# them is searched as a phrase: Thai, Lao, Myanmar, Khmer, kana, Han and Hangul.
UNSPACED = (
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"
    "\u3005\u3041-\u30fa\u30fc-\u30ff\u3400-\u9fff\uac00-\ud7a3\U00020000-\U0003134f"
)
INDIC_SIGNS = "\u0900-\u0963\u0971-\u0dff"  # vowel signs are part of a word, though Unicode calls them no letters
TOKEN = re.compile(rf"[{UNSPACED}]|\b[a-z](?:\+\+|#)(?!\w)|(?:[^\W_{UNSPACED}]|[{INDIC_SIGNS}])+")
ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670\u00ad\u200b-\u200d]")
UNDECOMPOSED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "™": " ", "℠": " "}
)


def fold(text: str) -> str:
    """Blind to case, accents and width."""
    if text.isascii():
        return text.lower()
    bare = ACCENTS.sub("", unicodedata.normalize("NFKD", text.translate(UNDECOMPOSED)).casefold())
    return unicodedata.normalize("NFC", bare).translate(UNDECOMPOSED)


def tokens(text: str) -> list[str]:
    if text.isascii() and text.isalnum():  # as most words are
        return [text.lower()[:LONGEST_TOKEN]]
    return [token[:LONGEST_TOKEN] for token in TOKEN.findall(fold(text))]


def is_unspaced(token: str) -> bool:
    return bool(re.match(f"[{UNSPACED}]", token))
