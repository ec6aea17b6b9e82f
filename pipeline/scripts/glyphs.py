"""Between a word as it is typed and its glyphs as they are drawn, from left to right."""

import re
import unicodedata

from pipeline.scripts.alphabet import AS_GLYPH, HOMOGLYPHS, LETTERS, REPH

DECOMPOSED = ("Devanagari", "Bengali", "Tamil", "Hangul")
# Vowel points, the stretching stroke and the joiners: people leave them out when they search.
UNSPELT = re.compile("[\u0591-\u05bd\u05bf\u05c1\u05c2\u064b-\u0652\u0670\u0640\u200c\u200d]")
CONSONANT, NUKTA, VIRAMA = "[क-हক-হৰৱ]", "[़়]", "[्্]"
CLUSTER = f"(?:(?:{CONSONANT}{NUKTA}?{VIRAMA})*{CONSONANT}{NUKTA}?|[க-ஹ])"
LEFT_VOWEL, OTHER_VOWEL = "[िিেৈெேை]", "[ाी-ौাী-ৃৗ]"
R_FIRST = re.compile(f"(?<!{VIRAMA})(?:र्|র্)({CLUSTER}(?:{LEFT_VOWEL}|{OTHER_VOWEL})*)")
R_LAST = re.compile(f"({CLUSTER}(?:{LEFT_VOWEL}|{OTHER_VOWEL})*){REPH}")
VOWEL_LAST, VOWEL_FIRST = re.compile(f"({CLUSTER})({LEFT_VOWEL})"), re.compile(f"({LEFT_VOWEL})({CLUSTER})")
# Persian and Urdu have their own yeh, kaf and digits, which are mostly drawn as the Arabic ones.
JOINED_YEH, JOINED_KAF = re.compile("ی(?=[آ-ي\u0671-\u06d3\u0640])"), re.compile("ک(?=[آ-ي\u0671-\u06d3\u0640])")
AS_ARABIC = str.maketrans("ی۰۱۲۳۷۸۹", "ى٠١٢٣٧٨٩")
RIGHT_TO_LEFT_LETTER = re.compile("[א-תء-ي\u0671-\u06d3]")
LEFT_TO_RIGHT_RUN = re.compile(r"[\dA-Za-zÀ-ӿ]+(?:[-.,:/@_+'][\dA-Za-zÀ-ӿ]+)*%?")
MIRRORED = str.maketrans("()[]{}<>«»", ")(][}{><»«")
AS_LETTER = {script: {ord(glyph): letter for letter, glyph in pairs.items()} for script, pairs in HOMOGLYPHS.items()}


def drawn(word: str, script: str) -> str:
    """The glyphs of a word."""
    word = unicodedata.normalize("NFD" if script in DECOMPOSED else "NFC", word)
    if script == "Arabic":
        word = JOINED_KAF.sub("ك", JOINED_YEH.sub("ي", word)).translate(AS_ARABIC)
    word = VOWEL_LAST.sub(r"\2\1", R_FIRST.sub(rf"\1{REPH}", UNSPELT.sub("", word)))
    word = "".join(AS_GLYPH.get(letter, letter) for letter in word)
    return turned_round(word) if RIGHT_TO_LEFT_LETTER.search(word) else word


def typed(glyphs: str, script: str) -> str:
    """The word that these glyphs spell in this script."""
    word = turned_round(glyphs) if RIGHT_TO_LEFT_LETTER.search(glyphs) else glyphs
    r = "র্" if script == "Bengali" else "र्"
    word = R_LAST.sub(rf"{r}\1", VOWEL_FIRST.sub(r"\2\1", word)).replace(REPH, "")
    return unicodedata.normalize("NFC", word.translate(AS_LETTER.get(script, {})))


def turned_round(word: str) -> str:
    """From the order of typing to that of drawing from right to left, or back. Numbers and Latin keep theirs."""
    return LEFT_TO_RIGHT_RUN.sub(lambda run: run[0][::-1], word)[::-1].translate(MIRRORED)


def glyphs_of(script: str) -> frozenset[str]:
    return frozenset(AS_GLYPH.get(letter, letter) for letter in LETTERS[script])
