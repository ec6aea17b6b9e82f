"""What a reader may have made of a word: one letter off, glued to a neighbour, or broken in two."""

import json
import string

from sqlalchemy import Column, Connection, select, text

from db.index.query import Phrase
from db.index.tables import vocabulary
from db.index.tokens import is_unspaced

SHORTEST_MISREAD, LONGEST_MISREAD = 4, 30  # one letter off a shorter word is simply another word
SHORTEST_GLUED = 3
GLUED_SCAN = 200  # tokens looked at in each direction
MOST_MISREADS, MOST_GLUED = 40, 20
LAST_CHARACTER = "\U0010ffff"
PARTICLES = ("에서", "으로", "에게", "부터", "까지", *"은는이가을를의에와과도로만")

# One parameter for hundreds of candidates, as binding each costs more than finding it.
_KNOWN = {
    "sqlite": text("SELECT token FROM vocabulary WHERE token IN (SELECT value FROM json_each(:tokens))"),
    "postgresql": text(
        "SELECT token FROM vocabulary WHERE token = ANY(ARRAY(SELECT json_array_elements_text(CAST(:tokens AS json))))"
    ),
}


def near_misses(connection: Connection, phrase: Phrase) -> list[Phrase]:
    word = "".join(phrase.tokens)
    if not phrase.forgiving:
        return []
    if any(map(is_unspaced, phrase.tokens)):
        stems = (phrase.tokens[: -len(particle)] for particle in PARTICLES if word.endswith(particle))
        return [Phrase(stem) for stem in stems if len(stem) >= 2]
    if len(phrase.tokens) > 1:
        return [Phrase((word[:LONGEST_MISREAD],))]
    found = [*_misread(connection, word), *_glued(connection, word)]
    return [*(Phrase((token,)) for token in dict.fromkeys(found)), *_broken(connection, word)]


def _misread(connection: Connection, word: str) -> list[str]:
    if not SHORTEST_MISREAD <= len(word) <= LONGEST_MISREAD or word.isdigit():
        return []
    letters, cuts = _alphabet(word), [(word[:place], word[place:]) for place in range(len(word) + 1)]
    edits = [  # the likeliest kinds first, for when there are too many
        *(start + letter + end[1:] for start, end in cuts[:-1] for letter in letters),
        *(start + end[1:] for start, end in cuts[:-1]),
        *(start + end[1] + end[0] + end[2:] for start, end in cuts[:-2]),
        *(start + letter + end for start, end in cuts for letter in letters),
    ]
    known = _known(connection, edits) - {word}
    return [edit for edit in dict.fromkeys(edits) if edit in known][:MOST_MISREADS]


def _glued(connection: Connection, word: str) -> list[str]:
    if len(word) < SHORTEST_GLUED:
        return []
    found = [
        *_starting(connection, vocabulary.c.token, word),
        *_starting(connection, vocabulary.c.backwards, word[::-1]),
    ]
    rests = {token: token.replace(word, "", 1) for token in found}
    likely = [token for token, rest in rests.items() if _may_be_neighbour(word, rest)]
    words = _known(connection, [rests[token] for token in likely]) if len(likely) > MOST_GLUED else set()
    return sorted(likely, key=lambda token: (rests[token] not in words, len(token), token))[:MOST_GLUED]


def _may_be_neighbour(word: str, rest: str) -> bool:
    """More digits only make another number, and two more letters on a short word another word."""
    if word.isdigit():
        return not rest.isdigit()
    return len(word) > SHORTEST_GLUED or len(rest) > 2 or rest.isdigit()


def _broken(connection: Connection, word: str) -> list[Phrase]:
    if not SHORTEST_MISREAD <= len(word) <= LONGEST_MISREAD:
        return []
    halves = [(word[:place], word[place:]) for place in range(1, len(word))]
    known = _known(connection, [half for pair in halves for half in pair])
    return [Phrase(pair) for pair in halves if all(half in known or len(half) < SHORTEST_GLUED for half in pair)]


def _alphabet(word: str) -> str:
    """ASCII, or the small letters around the word's first in Unicode, which are its script's."""
    if word.isascii():
        return string.ascii_lowercase + string.digits
    block = ord(max(word)) & ~0x7F
    return "".join(
        letter for letter in map(chr, range(block, block + 0x80)) if letter.isalpha() and not letter.isupper()
    )


def _known(connection: Connection, candidates: list[str]) -> set[str]:
    return set(connection.scalars(_KNOWN[connection.dialect.name], {"tokens": json.dumps(candidates)}))


def _starting(connection: Connection, column: Column[str], start: str) -> list[str]:
    within = select(vocabulary.c.token).where(column > start, column < start + LAST_CHARACTER)
    return list(connection.scalars(within.order_by(column).limit(GLUED_SCAN)))
