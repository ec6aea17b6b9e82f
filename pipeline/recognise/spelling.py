"""From the multi-script network's output to words: where each lies, its script, and how it may be spelt."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from pipeline.recognise import beam, lexicon
from pipeline.scripts import glyphs, wordlists
from pipeline.scripts.alphabet import BLANK, GLYPHS, HOMOGLYPHS, LETTERS, SCRIPTS, SIGNS, SPACE

Shares = NDArray[np.float32]

KNOWN_ODDS = 12  # how much likelier a word of the lists is than other glyphs that look as much like the ink
FLOOR = 0.01  # keeps a faint spelling from becoming sure because its rivals are malformed
LINE_SAY = 0.3  # the whole line's weight in choosing a word's script, beside the word's own
LATIN = "Latin"
OTHERS = [script for script in LETTERS if script != LATIN]
CORE = re.compile(r"(?:[^\W\d_]|[\u0900-\u0963\u0981-\u09e3\u0b82-\u0bd7\u0e31-\u0e4e])+")
TWO_ALPHABETS = re.compile("[A-Za-zÀ-ž][Ά-ӿ]|[Ά-ӿ][A-Za-zÀ-ž]")
ODD_CASE = re.compile(r"[a-zά-ώа-џ][A-ZΆ-ΫЀ-Я]")
THAI, LONGEST_THAI_WORD, THAI_ODDS = re.compile("[ก-ๅ็-ํ]{1,150}"), 14, 3.5
CYRILLIC_WORD = re.compile("[Ѐ-ӿ]{4,}")
STRAY_JAMO = re.compile("[\u1100-\u11ff]")


@dataclass(frozen=True)
class Spelt:
    """A word, with its place as shares of the line's length."""

    start: float
    end: float
    script: str  # the one beside Latin that it was spelt in
    scripts: Shares  # of its steps, as the network names them
    chances: dict[str, float]  # of each spelling

    @property
    def text(self) -> str:
        return max(self.chances, key=self.chances.__getitem__)

    @property
    def chance(self) -> float:
        return max(self.chances.values())

    @property
    def confidence(self) -> float:
        """About that of its least sure part, so that a long run of Thai is not lost to one doubtful glyph."""
        return float(self.chance ** (1 / max(len(self.text) / 3, 2.5)))

    def share(self, *scripts: str) -> float:
        return float(sum(self.scripts[SCRIPTS.index(script)] for script in scripts))


def words(chances: Shares, scripts: Shares) -> list[Spelt]:
    """From left to right. Both arguments have a row for each step."""
    best = chances.argmax(axis=1)
    spaces = [list(run) for is_space, run in groupby(range(len(best)), (best == SPACE).__getitem__) if is_space]
    found = []
    for before, after in pairwise([[-1], *spaces, [len(best)]]):
        start, end = before[-1] + 1, after[0]
        if len(marked := start + np.flatnonzero(best[start:end] != BLANK)):
            own = scripts[marked].mean(axis=0)
            votes = own + LINE_SAY * scripts.mean(axis=0)
            script = max(OTHERS, key=lambda name: votes[SCRIPTS.index(name)])
            place = max(marked[0] - 3, start - 1, 0) / len(best), min(marked[-1] + 5, end + 1, len(best)) / len(best)
            if spellings := _spellings(chances[start:end], script, own):
                found.append(Spelt(*place, script, own, spellings))
    return found


def is_known(text: str, script: str) -> bool:
    """Whether its runs of letters are all in the word lists."""
    runs = CORE.findall(text)
    return bool(runs) and all(_is_listed(run, script) for run in runs)


def is_latin(letters: str) -> bool:
    return all(each < "\u0370" or "Ạ" <= each <= "ỹ" for each in letters)


def _is_listed(run: str, script: str) -> bool:
    if is_latin(run):
        return (run.isascii() and lexicon.is_word(run)) or wordlists.is_word(run, LATIN)
    return wordlists.is_word(run, script) or (script == "Arabic" and wordlists.is_word(run, wordlists.PERSIAN))


def _spellings(chances: Shares, script: str, shares: Shares) -> dict[str, float]:
    """Glyphs that two alphabets share are tried in both. What the beam dropped counts as unknown words."""
    allowed = chances * _alphabet(script)
    allowed[:, BLANK] += chances[:, SPACE]
    own, latin = (float(shares[SCRIPTS.index(name)]) + 0.1 for name in (script, LATIN))
    alphabets = {script: own / (own + latin), LATIN: latin / (own + latin)} if script in HOMOGLYPHS else {script: 1.0}
    spellings = beam.spellings(allowed / allowed.sum(axis=1, keepdims=True).clip(0.5))
    seen: defaultdict[str, float] = defaultdict(float)
    for codes, chance in spellings.items():
        drawn = "".join(GLYPHS[code] for code in codes)
        texts = {
            name: text
            for name in alphabets
            if not TWO_ALPHABETS.search(text := _in_one_case(glyphs.typed(drawn, name)))
        }
        for name, text in texts.items():
            seen[text] += chance * alphabets[name] / sum(map(alphabets.__getitem__, texts))
    odds = {text: value for text in seen if (value := _odds(text, script))}
    unseen = max(1 - sum(spellings.values()), 0) * min([1, *odds.values()])
    total = sum(seen[text] * value for text, value in odds.items()) + unseen + FLOOR * max(odds.values(), default=0)
    return {text: seen[text] * value / total for text, value in odds.items()}


def _in_one_case(text: str) -> str:
    """Most Cyrillic letters differ from their capitals in size alone, so a word's case goes by most of them."""

    def evened(found: re.Match[str]) -> str:
        word = found[0]
        if word[1:].islower() or word.isupper():
            return word
        return word.upper() if sum(map(str.isupper, word)) > len(word) / 2 else word[0] + word[1:].lower()

    return CYRILLIC_WORD.sub(evened, text)


def _odds(text: str, script: str) -> float:
    is_malformed = not text or STRAY_JAMO.search(text)
    if is_malformed or unicodedata.category(text[0])[0] == "M":
        return 0
    if script == "Thai" and (runs := THAI.findall(text)):
        return THAI_ODDS ** -sum(map(_cost_in_words, runs))
    return (KNOWN_ODDS if is_known(text, script) else 1) * (0.2 if ODD_CASE.search(text) else 1)


@lru_cache(4096)
def _cost_in_words(thai: str) -> float:
    """Thai has no spaces. A run is the likelier, the fewer known words it takes and the fewer letters are left over."""
    if not thai:
        return 0
    starts = (start for start in range(max(len(thai) - LONGEST_THAI_WORD, 0), len(thai) - 1))
    known = [_cost_in_words(thai[:start]) + 0.5 for start in starts if wordlists.is_word(thai[start:], "Thai")]
    return min([_cost_in_words(thai[:-1]) + 1, *known])


@cache
def _alphabet(script: str) -> NDArray[np.bool_]:
    allowed = glyphs.glyphs_of(script) | glyphs.glyphs_of(LATIN) | set(SIGNS) | {""}
    return np.array([glyph in allowed for glyph in GLYPHS])
