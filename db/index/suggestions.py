"""Queries to offer in place of one that finds too little. Each is tried first, so none leads nowhere."""

import re
from dataclasses import replace

from sqlalchemy import Connection

from db.index import query as language
from db.index.misreadings import LONGEST_MISREAD, edits
from db.index.ordering import Ordering
from db.index.query import ALT, Query
from db.index.ranking import Kind
from db.index.tokens import WRITTEN_TOKEN, is_unspaced, tokens
from db.index.vocabulary import Vocabulary

SHORTEST, SHORTEST_WITH_TWO_ERRORS = 3, 6
SCAN = 2000  # tokens with the word's first letters, and with its last, among which two errors are looked for
ANCHORS = (3, 2)  # how many letters
ALT_TRIES = 50  # images whose alt texts match, of which one must be new


def respelt(connection: Connection, query: Query, ordering: Ordering, *, exact: bool) -> str | None:
    """With each word that no image has replaced by the nearest, and then the commonest, that some image has."""

    def nearest(written: re.Match[str]) -> str:
        own = tokens(written[0])
        return (len(own) == 1 and _nearest(own[0], ordering.expansion.vocabulary)) or written[0]

    text = language.reworded(
        query.text, lambda piece: piece if piece.endswith("*") else WRITTEN_TOKEN.sub(nearest, piece)
    )
    other = replace(query, text=text, wanted=language.parse(text, len(text), len(text)).wanted)
    return text if other.wanted != query.wanted and _finds_any(connection, other, exact) else None


def for_alt_texts(connection: Connection, query: Query, ordering: Ordering) -> str | None:
    """If alt texts have the words where the images themselves do not."""
    phrases = [phrase for group in query.wanted for phrase in group]
    if not phrases or any(each.context for each in phrases):
        return None
    wanted = tuple(tuple(replace(each, context=ALT) for each in group) for group in query.wanted)
    own = ordering.matches(ordering.last_kind)
    for matches in Ordering(connection, replace(query, wanted=wanted), exact=True).matches(Kind.TYPED):
        ids = {row[0] for row in matches.some(ALT_TRIES)}
        if ids - {row[0] for each in own if ids for row in each.among(ids)}:
            return language.reworded(query.text, lambda piece: f"{ALT}:{piece}")
    return None


def _nearest(word: str, vocabulary: Vocabulary) -> str | None:
    from rapidfuzz.distance import OSA  # only a search that found nothing needs it

    if not SHORTEST <= len(word) <= LONGEST_MISREAD or word.isdigit() or is_unspaced(word) or vocabulary.get(word):
        return None
    near = vocabulary.relatives(candidates=edits(word), scan=0)
    for size in ANCHORS if len(word) >= SHORTEST_WITH_TWO_ERRORS else ():
        if not near:
            alike = vocabulary.relatives(start=word[:size], end=word[-size:], scan=SCAN)
            near = {token for token in alike if OSA.distance(word, token, score_cutoff=2) <= 2}
    usages = ((-usage.images, token) for token in near if (usage := vocabulary.get(token)))
    return min(usages, default=(0, None))[1]


def _finds_any(connection: Connection, query: Query, exact: bool) -> bool:
    ordering = Ordering(connection, query, exact=exact)
    return any(each.some(1) for each in ordering.matches(ordering.last_kind))
