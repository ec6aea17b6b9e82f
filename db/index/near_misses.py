"""What a reader may have made of a word: one letter off, glued to a neighbour, or broken in two."""

import json
import re
import string
import unicodedata

from sqlalchemy import Connection, text

from db.index.query import Phrase
from db.index.tokens import fold, is_unspaced

SHORTEST_MISREAD, LONGEST_MISREAD = 4, 30  # one letter off a shorter word is simply another word
SHORTEST_GLUED = 3
GLUED_SCAN = 100  # tokens looked at in each direction
MOST_MISREADS, MOST_GLUED = 20, 10
LAST_CHARACTER = "\U0010ffff"
ARABIC_WORD = re.compile("[\u0620-\u06d3]+")
PARTICLES = ("에서", "으로", "에게", "부터", "까지", *"은는이가을를의에와과도로만")

# The candidates that exist, and the tokens that start or end with the word, in one round trip. The hundreds of
# candidates are one parameter, as binding each would cost more than finding it.
_LOOK_UP = """
    SELECT token FROM vocabulary WHERE token {among_candidates}
    UNION ALL SELECT * FROM (
        SELECT token FROM vocabulary WHERE token > :word AND token < :word_end ORDER BY token LIMIT :scan) AS starting
    UNION ALL SELECT * FROM (
        SELECT token FROM vocabulary WHERE backwards > :drow AND backwards < :drow_end ORDER BY backwards LIMIT :scan
    ) AS ending
"""
_LOOK_UPS = {
    "sqlite": text(_LOOK_UP.format(among_candidates="IN (SELECT value FROM json_each(:candidates))")),
    "postgresql": text(
        _LOOK_UP.format(among_candidates="= ANY(ARRAY(SELECT json_array_elements_text(CAST(:candidates AS json))))")
    ),
}


def near_misses(connection: Connection, phrase: Phrase) -> list[Phrase]:
    word = "".join(phrase.tokens)
    if not phrase.forgiving or len(word) < SHORTEST_GLUED:
        return []
    if any(map(is_unspaced, phrase.tokens)):
        stems = (phrase.tokens[: -len(particle)] for particle in PARTICLES if word.endswith(particle))
        return [Phrase(stem) for stem in stems if len(stem) >= 2]
    if len(phrase.tokens) > 1:
        return [Phrase((word,))]
    is_distinctive = SHORTEST_MISREAD <= len(word) <= LONGEST_MISREAD
    edits = _edits(word) if is_distinctive and not word.isdigit() else []
    halves = [(word[:place], word[place:]) for place in range(1, len(word))] if is_distinctive else []
    known = _look_up(connection, word, [*edits, *(half for pair in halves for half in pair)]) - {word}
    misread = [edit for edit in dict.fromkeys(edits) if edit in known][:MOST_MISREADS]
    glued = sorted((token for token in known if _is_glued(word, token)), key=lambda token: (len(token), token))
    broken = [pair for pair in halves if all(half in known or len(half) < SHORTEST_GLUED for half in pair)]
    return [*(Phrase((token,)) for token in dict.fromkeys(misread + glued[:MOST_GLUED])), *map(Phrase, broken)]


def joined(first: Phrase, second: Phrase) -> list[Phrase]:
    """Two words of a query as one, in Arabic script, where a space is often typed for the Persian half space."""
    word = "".join(first.tokens + second.tokens)
    return [Phrase((word,))] if first.forgiving and second.forgiving and ARABIC_WORD.fullmatch(word) else []


def _edits(word: str) -> list[str]:
    """The likeliest kinds first, for when there are too many."""
    letters, cuts = _alphabet(word), [(word[:place], word[place:]) for place in range(len(word) + 1)]
    return [
        *(start + letter + end[1:] for start, end in cuts[:-1] for letter in letters),
        *(start + end[1:] for start, end in cuts[:-1]),
        *(start + end[1] + end[0] + end[2:] for start, end in cuts[:-2]),
        *(start + letter + end for start, end in cuts for letter in letters),
    ]


def _is_glued(word: str, token: str) -> bool:
    """More digits on a number only make another number."""
    return (token.startswith(word) or token.endswith(word)) and not token.isdigit()


def _alphabet(word: str) -> str:
    """ASCII, or the folded letters and vowel signs around the word's own in Unicode, which are its script's."""
    if word.isascii():
        return string.ascii_lowercase + string.digits
    block = ord(max(word)) & ~0x7F
    letters = (each for each in map(chr, range(block, block + 0x80)) if unicodedata.category(each)[0] in "LM")
    return "".join(letter for letter in letters if fold(letter) == letter)


def _look_up(connection: Connection, word: str, candidates: list[str]) -> set[str]:
    ranges = {
        "word": word,
        "word_end": word + LAST_CHARACTER,
        "drow": word[::-1],
        "drow_end": word[::-1] + LAST_CHARACTER,
    }
    values = {"candidates": json.dumps(candidates), "scan": GLUED_SCAN, **ranges}
    return set(connection.scalars(_LOOK_UPS[connection.dialect.name], values).all())
