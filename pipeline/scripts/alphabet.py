"""What the multi-script network can say: a glyph and a script for each step along a line.

The shipped weights depend on the order of `GLYPHS` and `SCRIPTS`.
"""

import re
import string
import unicodedata

REPH = "\ue000"  # an r before a consonant, which Devanagari and Bengali draw as a hook over the syllable's end


def _between(*pairs: str) -> str:
    letters = (chr(code) for pair in pairs for code in range(ord(pair[0]), ord(pair[1]) + 1))
    return "".join(letter for letter in letters if unicodedata.category(letter) != "Cn")


def _both_cases(letters: str) -> str:
    return letters + "".join(letter.upper() for letter in letters if len(letter.upper()) == 1)


SIGNS = string.digits + string.punctuation + "«»€£¥₹₽₪₫₩฿°№©®•×।"
VIETNAMESE_ONLY = _between("Ạỹ") + _both_cases("ơưĩũ")
LETTERS = {
    "Latin": string.ascii_letters
    + VIETNAMESE_ONLY
    + _both_cases("àáâãèéêìíòóôõùúýăđäåæçëîïñöøûüßąćčďęěğłńňőřśşšťůűźżž")
    + "ıİ",
    "Cyrillic": _both_cases(_between("ая") + "ёєіїґўђјљњћџѓќѕәғқңөұүһ"),
    "Greek": _both_cases(_between("αω") + "άέήίόύώϊϋΐ"),
    "Arabic": _between("ءغ", "في", "٠٩") + "پچژکگٹڈڑںھہےۃڤ۴۵۶،؛؟٪۔",
    "Hebrew": _between("את"),
    "Devanagari": _between("ँः", "अऍ", "एऑ", "ओन", "पर", "लळ", "वह", "़ृ", "ेै", "ो्", "०९") + "ॅॉॐ" + REPH,
    "Bengali": _between("ঁঋ", "এৃ", "েৈ", "্ৎ", "০ৱ") + "ৗ৳" + REPH,
    "Tamil": _between("ஃஓ", "கை") + "்ௗ",
    "Thai": _between("กฺ", "เํ", "๐๙"),
    "Hangul": _between("\u1100\u1112", "\u1161\u1175", "\u11a8\u11c2"),  # syllables are spelt in jamo
}
# Letters that are drawn alike are one glyph, the first of each group. The word's script decides between them.
HOMOGLYPHS = {
    "Cyrillic": dict(zip("АВЕКМНОРСТХІЈЅЁЇаеорсухіјѕёїһ", "ABEKMHOPCTXIJSËÏaeopcyxijsëïh", strict=True)),
    "Greek": dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧΪοόΓΠΦκ", "ABEZHIKMNOPTYXÏoóГПФк", strict=True)),
}
AS_GLYPH = {letter: glyph for letters in HOMOGLYPHS.values() for letter, glyph in letters.items()}
BLANK, SPACE = 0, 1
GLYPHS = ("", " ", *dict.fromkeys(AS_GLYPH.get(each, each) for each in SIGNS + "".join(LETTERS.values())))

# Scripts that the network names but cannot read, each with the Tesseract pack that can.
UNREAD_SCRIPTS = {
    "Armenian": "hye",
    "Ethiopic": "amh",
    "Georgian": "kat",
    "Gujarati": "guj",
    "Gurmukhi": "pan",
    "Kannada": "kan",
    "Khmer": "khm",
    "Lao": "lao",
    "Malayalam": "mal",
    "Myanmar": "mya",
    "Odia": "ori",
    "Sinhala": "sin",
    "Telugu": "tel",
    "Tibetan": "bod",
}
NO_TEXT, COMMON, HAN = "none", "Common", "Han"  # Common is digits and punctuation; Han includes kana
SCRIPTS = (NO_TEXT, COMMON, HAN, *LETTERS, *UNREAD_SCRIPTS)
RIGHT_TO_LEFT = ("Arabic", "Hebrew")
READ_WITH_NO_PACK = re.compile(
    f"[\u0000-\u036f\u3000-\u30ff\u3400-\u9fff\uac00-\ud7a3\uff00-\uffefیঔஔ{''.join(LETTERS.values())}]"
)


def is_in_an_alphabet(letter: str) -> bool:
    """Whether one of the networks can give this letter."""
    return bool(READ_WITH_NO_PACK.match(letter))
