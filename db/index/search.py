"""Searching: a page of results, or all of them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

from sqlalchemy import Connection

from db import catalogue
from db.catalogue import Image
from db.database import time_limit
from db.index import copies, ranking
from db.index.cursors import Cursor, Place, Sort
from db.index.highlights import Match, highlights
from db.index.ordering import LARGEST_BATCH, Ordering
from db.index.query import Query, QueryError
from db.index.ranking import Kind

MOST_RESULTS = 10_000
MOST_SECONDS = 20.0
BATCH = 200
FOUND_AS = {Kind.TYPED: "typed", Kind.FORM: "other form", Kind.MISREADING: "near miss"}


@dataclass(frozen=True)
class Hit(Image):
    score: float  # from 1 to 2 as typed, from 0.5 to 1 for another form, below that for a misreading
    found_as: str  # "typed", "other form" or "near miss", by the least close of its words
    matches: tuple[Match, ...]
    copies: tuple[str, ...]  # in a grouped search, the ids of the same picture at other sizes or qualities


@dataclass(frozen=True)
class Results(Sequence[Hit]):
    hits: tuple[Hit, ...]
    next_cursor: str | None

    def __len__(self) -> int:
        return len(self.hits)

    def __getitem__(self, place):  # type: ignore[no-untyped-def]
        return self.hits[place]


def search(
    connection: Connection,
    query: Query,
    *,
    limit: int = 20,
    cursor: str | None = None,
    exact: bool = False,
    group: bool = False,
    sort: Sort = "relevance",
) -> Results:
    if not 1 <= limit <= MOST_RESULTS:
        raise QueryError(f"limit must be from 1 to {MOST_RESULTS:,}, not {limit}")
    before = Cursor.decode(cursor) if cursor else None
    after = before.place if before else None
    with in_time(connection):
        ordering = Ordering(connection, query, exact=exact, sort=sort, cursor=before)
        count = (limit + 1) * (2 if group else 1)
        places = ordering.places(count, after)
        found = list(islice(_first_copies(connection, ordering, places, count, after) if group else places, limit + 1))
        hits = tuple(_hits(connection, ordering, found[:limit], group, catalogue.MOST_SOURCES))
    return Results(hits, ordering.cursor(found[limit - 1]).encode() if len(found) > limit else None)


def every_match(
    connection: Connection, query: Query, *, exact: bool = False, group: bool = False, sort: Sort = "relevance"
) -> Iterator[Hit]:
    ordering = Ordering(connection, query, exact=exact, sort=sort)
    places = ordering.places(LARGEST_BATCH, None)
    for batch in _batches(_first_copies(connection, ordering, places, BATCH, None) if group else places, BATCH):
        yield from _hits(connection, ordering, batch, group, None)


def matches_in(connection: Connection, image: Image, query: Query) -> list[Match]:
    """Where the query's words are in one image or, for those that are not there, their forms or misreadings."""
    return highlights(image.words, Ordering(connection, query, exact=False).groups(Kind.MISREADING))


@contextmanager
def in_time(connection: Connection) -> Iterator[None]:
    try:
        with time_limit(connection, MOST_SECONDS):
            yield
    except TimeoutError:
        raise QueryError(f"the search took more than {MOST_SECONDS:g} s: add a rarer word, or drop a filter") from None


def _first_copies(
    connection: Connection, ordering: Ordering, places: Iterator[Place], count: int, after: Place | None
) -> Iterator[Place]:
    """Leaves out each image that has a copy earlier in the order, on this page or on one before."""
    shown: set[int] = set()
    for batch in _batches(places, count):
        group_of = copies.groups_of(connection, [place.image_id for place in batch])
        if after and (members := copies.members(connection, set(group_of.values()) - shown, past=ordering.past)):
            shown.update(members[id_] for id_ in ordering.up_to(after, members))
        for place in batch:
            if (group := group_of.get(place.image_id)) not in shown:
                shown.update([group] if group else [])
                yield place


def _hits(
    connection: Connection, ordering: Ordering, places: list[Place], group: bool, most_sources: int | None
) -> Iterator[Hit]:
    ids = [place.image_id for place in places]
    images = catalogue.load(connection, ids, most_sources, ordering.past)
    others = copies.copies_of(connection, ids, most_sources, past=ordering.past) if group else {}
    groups = {kind: ordering.groups(kind) for kind in {place.kind for place in places}}
    for place in places:
        if image := images.get(place.image_id):
            yield Hit(
                **vars(image),
                score=ranking.score(place.kind, place.points, sum(each.share for each in groups[place.kind])),
                found_as=FOUND_AS[place.kind],
                matches=tuple(highlights(image.words, groups[place.kind])),
                copies=tuple(others.get(place.image_id, {}).values()),
            )


def _batches(places: Iterable[Place], size: int) -> Iterator[list[Place]]:
    stream = iter(places)
    while batch := list(islice(stream, size)):
        yield batch
