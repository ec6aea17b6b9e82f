"""Doubts that the lexicon settles, so that no other look is needed."""

import re
from collections.abc import Sequence
from dataclasses import replace
from string import punctuation

from pipeline.recognise import lexicon
from pipeline.recognise.ctc import Letter
from pipeline.recognise.looks import DOUBTFUL_SPACE, Look
from pipeline.recognise.words import SURE_SPACE

WORD = re.compile(r"(?<![^\W_])[A-Za-z]{2,}(?![^\W_])")
AFTER_A_GLANCE, AFTER_A_LOOK = 0.2, 0.4  # the share of a letter's doubt that is left if it is in a known word
LIKELY_BETWEEN_WORDS, UNLIKELY_IN_A_WORD = 0.06, 0.04  # the small network seldom overrules such a space


def backed_glance(glance: Look) -> Look:
    """By the tiny network, whose spaces are unsure too."""
    letters = _with_known_spaces(glance.letters)
    for own, word in _known_words(letters):
        letters[own] = _surer(_without_kerning(letters[own], word), AFTER_A_GLANCE)
    return replace(glance, letters=letters)


def backed_look(look: Look) -> Look:
    """By the small network."""
    letters = list(look.letters)
    for own, _ in _known_words(letters):
        letters[own] = _surer(letters[own], AFTER_A_LOOK)
    return replace(look, letters=letters)


def _surer(word: Sequence[Letter], doubt_left: float) -> list[Letter]:
    """A misreading seldom spells a word."""
    return [Letter(text, 1 - (1 - sure) * doubt_left, centre, space) for text, sure, centre, space in word]


def _with_known_spaces(letters: Sequence[Letter]) -> list[Letter]:
    """A space too faint to be doubted is noise. A likely one is sure if it parts two words that make none together."""
    settled = [Letter(*each[:3], 0) if 0 < each.space_before <= DOUBTFUL_SPACE[0] else each for each in letters]
    starts = [place for place, each in enumerate(letters) if each.space_before >= LIKELY_BETWEEN_WORDS]
    for first, place, end in zip([0, *starts], starts, [*starts[1:], len(letters)], strict=False):
        if letters[place].space_before < DOUBTFUL_SPACE[1]:
            before, after = ("".join(each.text for each in part) for part in (letters[first:place], letters[place:end]))
            if _are_two_words(before.lstrip(punctuation), after.rstrip(punctuation)):
                settled[place] = Letter(*letters[place][:3], DOUBTFUL_SPACE[1])
    return settled


def _without_kerning(letters: Sequence[Letter], word: str) -> list[Letter]:
    """A known word has no space in it, unless that is fairly likely and both halves are words too."""
    settled = list(letters)
    for cut, letter in enumerate(letters[1:], 1):
        is_faint = letter.space_before < UNLIKELY_IN_A_WORD and 1 < cut < len(word) - 1  # ALL I is not ALLI
        if letter.space_before and (is_faint or not (lexicon.is_real(word[:cut]) and lexicon.is_real(word[cut:]))):
            settled[cut] = Letter(*letter[:3], 0)
    return settled


def _known_words(letters: Sequence[Letter]) -> list[tuple[slice, str]]:
    """Each with its place among the letters."""
    spelled = "".join(" " * (each.space_before >= SURE_SPACE) + each.text for each in letters)
    known = (word for word in WORD.finditer(spelled) if lexicon.is_real(word[0]))
    starts = ((word.start() - spelled.count(" ", 0, word.start()), word[0]) for word in known)
    return [(slice(first, first + len(word)), word) for first, word in starts]


def _are_two_words(before: str, after: str) -> bool:
    if before.isdigit() or after.isdigit():  # A4 and 4K are one
        return (word := after if before.isdigit() else before).isalpha() and len(word) > 2 and lexicon.is_real(word)
    are_words = (before + after).isalpha() and lexicon.is_real(before) and lexicon.is_real(after)
    return are_words and not lexicon.is_real(before + after)
