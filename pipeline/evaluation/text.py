"""How well the text was read, whatever its order."""

import re
import unicodedata
from collections import Counter
from difflib import SequenceMatcher

from pipeline.evaluation.tally import Tally

PAIRED = "\u0e01-\u0e4e\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
INDIC_SIGNS = "\u0900-\u0963\u0971-\u0dff"  # vowel signs are part of a word, though Unicode calls them no letters
RUN = re.compile(rf"(?P<paired>[{PAIRED}]+)|(?:[^\W_{PAIRED}]|[{INDIC_SIGNS}])+")
SHORTEST_MATCH = 2  # a lone letter would be matched by chance


def keywords(text: str) -> set[str]:
    """Runs of three or more letters or digits, without case and accents; Han, kana, Hangul and Thai in pairs."""
    unaccented = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    found: set[str] = set()
    for run in RUN.finditer(unicodedata.normalize("NFC", unaccented).casefold()):
        if run["paired"]:
            found.update(map(str.__add__, run[0], run[0][1:]))
        elif len(run[0]) >= 3:
            found.add(run[0])
    return found


def keyword_tally(truth: str, read: str) -> Tally:
    wanted, given = keywords(truth), keywords(read)
    return Tally(len(wanted & given), len(given), len(wanted & given), len(wanted))


def character_tally(truth: str, read: str) -> Tally:
    """Letters and digits, in their case. Equal words are paired first, then the longest runs that the rest share."""
    wanted, given = (Counter(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text))) for text in (truth, read))
    right = _length(wanted & given)
    one, other = "\n".join((wanted - given).elements()), "\t".join((given - wanted).elements())
    while (match := SequenceMatcher(None, one, other, autojunk=False).find_longest_match()).size >= SHORTEST_MATCH:
        one, other = (
            f"{one[: match.a]}\n{one[match.a + match.size :]}",
            f"{other[: match.b]}\t{other[match.b + match.size :]}",
        )
        right += match.size
    return Tally(right, _length(given), right, _length(wanted))


def _length(words: Counter[str]) -> int:
    return sum(map(len, words.elements()))
