"""What the Latin and Han networks made of a line, and how far that can be trusted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pipeline import sketches
from pipeline.recognise import lexicon
from pipeline.results import Word

LEAST_WORD, LEAST_LONE_LETTER = 0.85, 0.97  # shapes such as rings and moons pass for single letters
PATTERN = re.compile(r".?(.)\1{8,}.?|(.)\2{4,}")  # a row of lamps, holes or beads
SURE_PATTERN = 0.7
NOT_PLAIN = re.compile("[À-ÖØ-öø-\u1fff]")  # what accented Latin or Greek may stand for a letter that they lack
RUN = re.compile(r"[A-Za-z]+|\d[\d.,:/-]*|[\u3040-\u9fff]+")
ONLY_LATIN = re.compile("[dfgjlqszDGJLQSUV]")  # nothing in Cyrillic or Greek passes for these
ARROWS = ">>»→▶"  # as on buttons
# What is left of a Vietnamese syllable when its marked vowel is dropped, as Vit is of Việt.
SYLLABLE = re.compile("(?:[ckgnpt]h|ngh?|gi|qu|tr|[b-dghk-npr-tvx])?[aeiouy]{0,2}(?:ch|n[gh]|[cmnpt])?", re.IGNORECASE)
SHORT_WORD = re.compile("a[mnt]|b[ey]|d[eo]|[gnst]o|he|i[nt]|m[ey]|on|up", re.IGNORECASE)  # the lexicon has too many
TURNABLE = re.compile("[HIMNOSWXZbdlmnopqsuwxz]")  # these are letters upside down too
WIDE_PITCH = 0.7  # line heights from one letter to the next
PLAIN_SHARE = 0.6  # of a line's characters, in English words, numbers or runs of Han


@dataclass(frozen=True)
class Attempt:
    words: Sequence[Word]  # all that the networks give, however unsure
    has_gaps: bool  # where there may be letters that they lack

    @cached_property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @property
    def oddest(self) -> Word:
        """The word that is likeliest to be in another script."""
        return min(self.words, key=lambda word: (Attempt([word], False).is_plain, word.confidence))

    @cached_property
    def is_sure(self) -> bool:
        return bool(self.words) and all(word.confidence >= LEAST_WORD or word.text in ARROWS for word in self.words)

    @cached_property
    def worth(self) -> float:
        """How many characters will be believed. Those that spell no known word count half."""
        sure = (run for word in self.words if word.confidence >= LEAST_WORD for run in RUN.findall(word.text))
        return sum(len(run) * (1 if _is_proof(run) else 0.5) for run in sure)

    @cached_property
    def is_pattern(self) -> bool:
        """Such as a row of lamps, holes or beads."""
        text = "".join(word.text for word in self.words)
        is_sure = sum(word.confidence * len(word.text) for word in self.words) > SURE_PATTERN * len(text)
        return len(text) > 2 and is_sure and max(map(text.count, text)) >= 0.8 * len(text)

    def may_be_spaced(self, length: float) -> bool:
        """In a line that is so many heights long. The networks cut a widely spaced word at random."""
        if not self.is_plain and (self.has_gaps or sum(len(word.text) == 1 for word in self.words) > 1):
            return True
        is_sparse = len(self.words) > 1 and length > WIDE_PITCH * len(self.text.replace(" ", ""))
        return is_sparse and self.text.isascii() and any(_is_fragment(word.text) for word in self.words)

    @property
    def may_be_upside_down(self) -> bool:
        letters = sum(map(str.isalpha, self.text))
        return letters >= 4 and len(TURNABLE.findall(self.text)) >= 0.75 * letters

    @cached_property
    def is_plain(self) -> bool:
        """Whether the line is surely in a script of theirs. They take МОСКВА for MOCKBA with no sign of doubt."""
        if self.has_gaps or not self.is_sure or NOT_PLAIN.search(self.text):
            return False
        return self.is_proven and not _may_be_vietnamese(
            [run for run in RUN.findall(self.text) if run.isalpha() and len(run) > 1]
        )

    @property
    def is_proven(self) -> bool:
        runs = RUN.findall(self.text)
        return sum(len(run) for run in runs if _is_proof(run)) > PLAIN_SHARE * sum(
            len(run) if len(run) > 2 else 1 for run in runs
        )


def _is_fragment(text: str) -> bool:
    return text.isalpha() and (len(text) < 4 or not lexicon.is_word(text))


def _may_be_vietnamese(runs: list[str]) -> bool:
    syllables = [run for run in runs if SYLLABLE.fullmatch(run)]
    is_odd = (
        not (lexicon.is_word(run) if len(run) > 2 else run.isupper() or SHORT_WORD.fullmatch(run)) for run in syllables
    )
    return len(syllables) > PLAIN_SHARE * len(runs) or any(is_odd)


def _is_proof(run: str) -> bool:
    if not run.isascii():
        return len(run) > 1
    if not run.isalpha():
        return len(run) > 1 or run in "2457"  # the others look like letters of many scripts
    return (len(run) > 2 and lexicon.is_word(run)) or (len(run) > 3 and bool(ONLY_LATIN.search(run)))


def believed(line: Sequence[Word]) -> list[Word]:
    least = LEAST_LONE_LETTER if sum(len(word.text) for word in line) == 1 else LEAST_WORD
    kept = [word for word in line if word.confidence >= least and not PATTERN.fullmatch(word.text)]
    sketches.doubt(word for word in line if word not in kept)
    return kept
