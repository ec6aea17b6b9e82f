"""What a reader may have made of a word, or a typist meant: one letter off, glued to another, or broken in two."""

import re
import string
import unicodedata

from db.index import dictionary
from db.index.aliases import MARK, PHONE_DIGITS
from db.index.forms import halves
from db.index.query import Phrase
from db.index.ranking import Kind, Variant
from db.index.tokens import fold, is_unspaced
from db.index.vocabulary import Vocabulary

SHORTEST_MISREAD, LONGEST_MISREAD = 4, 30  # one letter off a shorter word is simply another word
SHORTEST_GLUED = 3
GLUED_SCAN = 100  # tokens looked at in each direction
MOST_MISREADS, MOST_GLUED = 20, 10
LONGEST_COUNTRY_CODE = 3
DIGIT = re.compile(r"\d")


def misreadings(phrase: Phrase, vocabulary: Vocabulary) -> list[Variant]:
    word = phrase.tokens[0]
    if not phrase.forgiving or len(phrase.tokens) > 1 or len(word) < SHORTEST_GLUED or is_unspaced(word):
        return []
    is_distinctive = SHORTEST_MISREAD <= len(word) <= LONGEST_MISREAD and not word.isdigit()
    typos, pairs = (edits(word), halves(word)) if is_distinctive else ([], [])
    candidates = [*typos, *(half for pair in pairs for half in pair)]
    known = vocabulary.relatives(candidates=candidates, start=word, end=word, scan=GLUED_SCAN) - {word}
    misread = [edit for edit in dict.fromkeys(typos) if edit in known]
    glued = sorted((token for token in known if _is_glued(word, token)), key=lambda token: (len(token), token))
    needs = {token: MARK + token if _is_another_word(word, token) else None for token in misread + glued}
    vocabulary.load(filter(None, needs.values()))

    def possible(tokens: list[str]) -> list[str]:
        return [token for token in tokens if not (mark := needs[token]) or vocabulary.get(mark)]

    whole = dict.fromkeys(possible(misread)[:MOST_MISREADS] + possible(glued)[:MOST_GLUED])
    return [
        *(Variant((token,), Kind.MISREADING, needs=needs[token]) for token in whole),
        *(Variant(pair, Kind.MISREADING) for pair in pairs if known.issuperset(pair)),
    ]


def edits(word: str) -> list[str]:
    """The likeliest kinds first, for when there are too many."""
    letters, cuts = _alphabet(word), [(word[:place], word[place:]) for place in range(len(word) + 1)]
    return [
        *(start + letter + end[1:] for start, end in cuts[:-1] for letter in letters),
        *(start + end[1:] for start, end in cuts[:-1]),
        *(start + end[1] + end[0] + end[2:] for start, end in cuts[:-2]),
        *(start + letter + end for start, end in cuts for letter in letters),
    ]


def _is_another_word(word: str, token: str) -> bool:
    """If so, it counts only where the reader was unsure of it."""
    if DIGIT.search(word) and not word.isdigit() and DIGIT.sub("", word) == DIGIT.sub("", token):
        return True  # another model or size
    return dictionary.are_two_words(word, token)


def _is_glued(word: str, token: str) -> bool:
    """More digits on a number only make another number, unless they could be its country code."""
    if word.isdigit():
        is_phone = len(word) in PHONE_DIGITS and len(token) - len(word) <= LONGEST_COUNTRY_CODE
        return is_phone and token.endswith(word)
    return token.startswith(word) or token.endswith(word)


def _alphabet(word: str) -> str:
    """ASCII, or the folded letters and vowel signs around the word's own in Unicode, which are its script's."""
    if word.isascii():
        return string.ascii_lowercase + string.digits
    block = ord(max(word)) & ~0x7F
    letters = (each for each in map(chr, range(block, block + 0x80)) if unicodedata.category(each)[0] in "LM")
    return "".join(letter for letter in letters if fold(letter) == letter)
