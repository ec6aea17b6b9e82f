"""Doubts that the lexicon settles, so that no other look is needed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from string import punctuation

from pipeline.recognise import lexicon
from pipeline.recognise.ctc import Letter
from pipeline.recognise.looks import DOUBTFUL_SPACE, Look
from pipeline.recognise.words import SURE_SPACE

WORD = re.compile(r"(?<![^\W_])[A-Za-z]{2,}(?![^\W_])")
SHORT_WORD = re.compile("[ai]|a[mnst]|b[ey]|[dgnst]o|[hmw]e|i[fnst]|my|o[fnr]|u[ps]", re.IGNORECASE)
DOUBT_LEFT = 0.2  # in the letters of a known word, after a glance
LIKELY_BETWEEN_WORDS, UNLIKELY_IN_A_WORD = 0.06, 0.04  # the small network seldom overrules such a space


def backed_by_lexicon(glance: Look) -> Look:
    """For the tiny network, whose spaces are unsure too."""
    letters = _without_kerning(_with_known_spaces(glance.letters))
    return with_known_words(replace(glance, letters=letters), DOUBT_LEFT)


def with_known_words(look: Look, doubt_left: float) -> Look:
    """A misreading seldom spells a word, so the letters of a known one are surer."""
    letters = list(look.letters)
    for first, word in _known_words(letters):
        for place, (text, sure, centre, space) in enumerate(letters[first : first + len(word)], first):
            letters[place] = Letter(text, 1 - (1 - sure) * doubt_left, centre, space)
    return replace(look, letters=letters)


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


def _without_kerning(letters: Sequence[Letter]) -> list[Letter]:
    """A known word has no space in it, unless that is fairly likely and both halves are words too."""
    settled = list(letters)
    for first, word in _known_words(letters):
        for cut, letter in enumerate(letters[first + 1 : first + len(word)], 1):
            is_faint = letter.space_before < UNLIKELY_IN_A_WORD and 1 < cut < len(word) - 1  # ALL I is not ALLI
            if letter.space_before and (is_faint or not (_is_word(word[:cut]) and _is_word(word[cut:]))):
                settled[first + cut] = Letter(*letter[:3], 0)
    return settled


def _known_words(letters: Sequence[Letter]) -> Iterator[tuple[int, str]]:
    """Each with the place of its first letter."""
    spelled = "".join(" " * (each.space_before >= SURE_SPACE) + each.text for each in letters)
    for word in WORD.finditer(spelled):
        if _is_word(word[0]):
            yield word.start() - spelled.count(" ", 0, word.start()), word[0]


def _are_two_words(before: str, after: str) -> bool:
    if before.isdigit() or after.isdigit():  # A4 and 4K are one
        return (word := after if before.isdigit() else before).isalpha() and len(word) > 2 and _is_word(word)
    return (before + after).isalpha() and _is_word(before) and _is_word(after) and not _is_word(before + after)


def _is_word(text: str) -> bool:
    return lexicon.is_word(text) if len(text) > 2 else bool(SHORT_WORD.fullmatch(text))
