"""Searching: every exact match, then the near misses, each ranked a window at a time from the newest."""

import base64
import struct
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from itertools import islice, pairwise

from sqlalchemy import Connection, and_, func, select

from db import catalogue
from db.catalogue import Image
from db.index import engines, filtering, ranking
from db.index.near_misses import joined, near_misses
from db.index.query import Query, QueryError
from db.index.ranking import Group, Match
from db.index.tables import keywords

WINDOW = 300  # matches ranked against each other; this is what bounds the time for a common word
MOST_RESULTS = 10_000
BATCH = 200
CURSOR = struct.Struct(">q?qqdq")


@dataclass(frozen=True)
class Hit(Image):
    score: float  # from 1 to 2 for an exact match, below 1 for a near miss
    matches: tuple[Match, ...]


@dataclass(frozen=True)
class Results(Sequence[Hit]):
    hits: tuple[Hit, ...]
    next_cursor: str | None

    def __len__(self) -> int:
        return len(self.hits)

    def __getitem__(self, place):  # type: ignore[no-untyped-def]
        return self.hits[place]


@dataclass(frozen=True)
class Place:
    """A result's place in the order. Images indexed after `newest` have none."""

    newest: int
    near: bool
    top: int  # the ids that bound its window
    bottom: int
    score: float
    image_id: int

    def encode(self) -> str:
        return base64.urlsafe_b64encode(CURSOR.pack(*astuple(self))).decode().rstrip("=")

    @classmethod
    def decode(cls, cursor: str) -> "Place":
        try:
            place = cls(*CURSOR.unpack(base64.urlsafe_b64decode(cursor + "==")))
        except (ValueError, struct.error):
            place = None
        if not (place and 0 < place.bottom <= place.top <= place.newest):
            raise QueryError("the cursor is not one that a search gave: start from the first page")
        return place


def search(
    connection: Connection, query: Query, *, limit: int = 20, cursor: str | None = None, exact: bool = False
) -> Results:
    if not 1 <= limit <= MOST_RESULTS:
        raise QueryError(f"limit must be from 1 to {MOST_RESULTS:,}, not {limit}")
    found = list(islice(_ranked(connection, query, exact, Place.decode(cursor) if cursor else None), limit + 1))
    hits = _hits(connection, found[:limit], catalogue.MOST_SOURCES)
    return Results(tuple(hits), found[limit - 1][0].encode() if len(found) > limit else None)


def every_match(connection: Connection, query: Query, *, exact: bool = False) -> Iterator[Hit]:
    ranked = _ranked(connection, query, exact, None)
    while batch := list(islice(ranked, BATCH)):
        yield from _hits(connection, batch, None)


def matches_in(connection: Connection, image: Image, query: Query) -> list[Match]:
    """Where the query's words are in one image or, for those that are not there, their near misses."""
    groups = (
        Group(group.exact) if ranking.matches(image.words, [Group(group.exact)]) else group
        for group in _forgiving(connection, query)
    )
    return ranking.matches(image.words, list(groups))


def _forgiving(connection: Connection, query: Query) -> list[Group]:
    near = {group: [miss for each in group for miss in near_misses(connection, each)] for group in query.wanted}
    for first, second in pairwise(query.wanted):
        both = joined(first[-1], second[0])
        near[first] += both
        near[second] += both
    return [Group(group, list(dict.fromkeys(near[group]))) for group in query.wanted]


def _ranked(
    connection: Connection, query: Query, exact: bool, after: Place | None
) -> Iterator[tuple[Place, list[Group]]]:
    if not (query.wanted or any(filtering.conditions(each, keywords.c.image_id) for each in query.filters)):
        if query.unwanted or query.not_filters:
            raise QueryError("the query only leaves things out: add a word to look for")
        return
    newest = after.newest if after else connection.scalar(select(func.max(keywords.c.image_id))) or 0
    groups = [Group(phrases) for phrases in query.wanted]
    if not (after and after.near):
        yield from ((place, groups) for place in _tier(connection, query, groups, newest, after))
        after = None
    if not exact:
        groups = _forgiving(connection, query)
        if any(group.near for group in groups):
            yield from ((place, groups) for place in _tier(connection, query, groups, newest, after))


def _tier(
    connection: Connection, query: Query, groups: list[Group], newest: int, after: Place | None
) -> Iterator[Place]:
    near = any(group.near for group in groups)
    unwanted: list[engines.Groups] = [[query.unwanted]] if query.unwanted else []
    if near:
        unwanted.append(query.wanted)
    rows, id_ = engines.matching(connection, [group.phrases for group in groups], unwanted)
    rows = rows.where(
        *(condition for each in query.filters for condition in filtering.conditions(each, keywords.c.image_id)),
        *(~and_(*filtering.conditions(each, keywords.c.image_id)) for each in query.not_filters),
    )
    score = ranking.Scorer(groups)
    top = after.top if after else newest
    while True:
        window = engines.newest(connection, rows, id_, top, WINDOW)
        bottom = after.bottom if after else window[-1].image_id if len(window) == WINDOW else 1
        window = [row for row in window if row.image_id >= bottom]  # removals must not move a window under a cursor
        scored = sorted(
            ((score(text, weights) + (not near), image_id) for image_id, text, weights in window), reverse=True
        )
        for each in scored:
            if not after or each < (after.score, after.image_id):
                yield Place(newest, near, top, bottom, *each)
        if bottom == 1:
            return
        top, after = bottom - 1, None


def _hits(connection: Connection, found: list[tuple[Place, list[Group]]], most_sources: int | None) -> Iterator[Hit]:
    images = catalogue.load(connection, [place.image_id for place, _ in found], most_sources)
    for place, groups in found:
        if image := images.get(place.image_id):
            yield Hit(**vars(image), score=round(place.score, 4), matches=tuple(ranking.matches(image.words, groups)))
