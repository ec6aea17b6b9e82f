"""What a generated line says: words of one script, with numbers, punctuation and Latin words among them."""

import string
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random

from pipeline.scripts import glyphs
from pipeline.scripts.alphabet import COMMON, HAN, LETTERS, REPH, SIGNS, UNREAD_SCRIPTS
from pipeline.training.multiscript.corpus import Corpus
from pipeline.training.multiscript.sources import PACKS

# The harder a script is to read, the more lines it gets.
SHARES = {"Arabic": 21, "Devanagari": 12, "Bengali": 12, "Hangul": 12, "Thai": 9, "Latin": 9, "Cyrillic": 6}
SHARES |= {"Tamil": 5, "Hebrew": 5, "Greek": 4, HAN: 2}
UNREAD_SHARE = 0.4  # of each such script
UNSPACED = ("Thai", HAN, "Khmer", "Lao", "Myanmar", "Tibetan")
DIGITS = {"Arabic": ("٠١٢٣٤٥٦٧٨٩", "٠١٢٣٤٥٦٧٨٩", "۰۱۲۳۴۵۶۷۸۹"), "Devanagari": ("०१२३४५६७८९",)}
DIGITS |= {"Bengali": ("০১২৩৪৫৬৭৮৯",) * 2, "Thai": ("๐๑๒๓๔๕๖๗๘๙", string.digits)}
NUMBERS = (
    "#",
    "##",
    "##",
    "###",
    "####",
    "20##",
    "##%",
    "#.##",
    "##,###",
    "#,###",
    "##:##",
    "###-####",
    "##/##",
    "###########",
    "#####",
    "##.#",
    "#0",
    "#00",
    "##0",
)
STOPS = {"Arabic": "،،؟؟؛۔..!:", "Devanagari": "।।,,?!:-.", "Bengali": "।।,,?!:-."}
BRACKETS = ("()", "()", '""', "''", "[]", "«»", "“”", "‘’", "<>")
PLAIN_SIGNS = str.maketrans("“”‘’–—", "\"\"''--")
POINTS = {"Arabic": "\u064e\u064f\u0650\u0651\u0652", "Hebrew": "\u05b0\u05b4\u05b5\u05b6\u05b7\u05b8\u05b9\u05bc"}
JOINING = "بتثجحخسشصضطظعغفقكمنهي"


@dataclass(frozen=True)
class Piece:
    """What is drawn in one go, in one font."""

    text: str
    script: str

    @property
    def glyphs(self) -> str:
        is_read = self.script in LETTERS or self.script == COMMON
        return glyphs.drawn(self.text.translate(PLAIN_SIGNS), self.script) if is_read else ""


def script(random: Random) -> str:
    shares = SHARES | dict.fromkeys(UNREAD_SCRIPTS, UNREAD_SHARE)
    return random.choices(list(shares), list(shares.values()))[0]


def words(corpus: Corpus, script: str, random: Random) -> Iterator[list[Piece]]:
    """Without end, each as its pieces. Pieces of a right-to-left line are still given from left to right."""
    pack = random.choices(list(PACKS[script]), list(PACKS[script].values()))[0]
    cases: list[Callable[[str], str]] = [_upper, str.lower, str.capitalize, str]
    case = random.choices(cases, [3, 4, 1, 2])[0]
    latin, numbers = random.choices([0, 0.35], [5, 1])[0], random.choices([0.02, 0.4], [4, 1])[0]
    while True:
        if (chance := random.random()) < numbers:
            pieces = [_number(script, random)]
        elif chance < numbers + 0.015:
            pieces = [Piece(random.choice(SIGNS + "---–—||//&+"), COMMON)]
        elif chance < numbers + latin:
            pieces = [Piece(corpus.lists["eng"].word(random), "Latin")]
        else:
            pieces = [Piece(_word(corpus, pack, script, case, random), script)]
        if script in ("Hangul", *UNSPACED) and pieces[0].script != script and random.random() < 0.6:
            pieces.append(Piece(corpus.lists[pack].word(random), script))
        yield _punctuated(pieces, script, random)


def _word(corpus: Corpus, pack: str, script: str, case: Callable[[str], str], random: Random) -> str:
    word = corpus.lists[pack].word(random)
    if script in ("Latin", "Cyrillic", "Greek"):
        if random.random() < 0.03:  # so that rare letters are met
            word = word[:-1] + random.choice(LETTERS[script])
        cased = unicodedata.normalize("NFC", case(word.lower() if case is str.capitalize else word))
        return cased if set(cased) <= set(LETTERS[script]) else word
    if script in POINTS and random.random() < 0.04:
        return "".join(
            each + random.choice(POINTS[script]) * (each not in "یکل" and random.random() < 0.5) for each in word
        )
    if script == "Arabic" and random.random() < 0.08:
        return "".join(each + "ـ" * random.choice((0, 0, 1, 3)) * (each in JOINING) for each in word[:-1]) + word[-1]
    if script in ("Devanagari", "Bengali", "Thai") and random.random() < 0.01:
        return word + random.choice([each for each in LETTERS[script] if each.isalpha() and each != REPH])
    if script in UNSPACED and random.random() < 0.6:
        return word + corpus.lists[pack].word(random) + corpus.lists[pack].word(random) * (random.random() < 0.5)
    return word


def _upper(word: str) -> str:
    """Greek capitals drop their accent."""
    return word.upper().translate(str.maketrans("ΆΈΉΊΌΎΏ", "ΑΕΗΙΟΥΩ"))


def _number(script: str, random: Random) -> Piece:
    digits = random.choice((string.digits, *DIGITS.get(script, ())))
    form = random.choice(NUMBERS).translate(str.maketrans(string.digits, digits))
    number = "".join(random.choice(digits) if each == "#" else each for each in form)
    if digits != string.digits:
        return Piece(number.replace("%", ""), script)
    return Piece(random.choice("$$€£¥₹₽₪₫₩฿#+-") * (random.random() < 0.15) + number, COMMON)


def _punctuated(pieces: list[Piece], script: str, random: Random) -> list[Piece]:
    if (chance := random.random()) < 0.025:
        pair = random.choice(BRACKETS)
        return [Piece(pair[0], COMMON), *pieces, Piece(pair[1], COMMON)]
    if chance < 0.13:
        stop = Piece(random.choice(STOPS.get(script, "..,,,!!?:;-")), COMMON)
        return [stop, *pieces] if script in POINTS else [*pieces, stop]
    return pieces
