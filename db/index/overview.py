"""What there is to say about all of a query's matches: how many, where, and what to try instead."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import Connection, select

from db.database import among
from db.index import copies, suggestions
from db.index.matches import Matches
from db.index.ordering import Ordering
from db.index.query import Query
from db.index.search import in_time
from db.index.terms import SAMPLE_RATES
from db.schema import appearances, images, lanes, sightings, urls

MOST_COUNTED = 1000  # matches that are counted one by one; beyond it, the most in a sample
LEAST_SAMPLED = MOST_COUNTED // SAMPLE_RATES[0]  # with fewer, the next larger sample is not too large
MOST_SITES = 10


@dataclass(frozen=True)
class Count:
    name: str
    count: int


@dataclass(frozen=True)
class Overview:
    total: int
    estimated: bool  # the total and the counts are from a sample
    sites: tuple[Count, ...]  # the hosts whose pages show the most matches
    formats: tuple[Count, ...]
    did_you_mean: str | None  # if nothing matches, a query with other spelling that finds something
    alt_query: str | None  # the query for alt texts, if that finds images which this one does not


def overview(connection: Connection, query: Query, *, exact: bool = False, group: bool = False) -> Overview:
    with in_time(connection):
        ordering = Ordering(connection, query, exact=exact)
        stands_for: dict[int, int] = {}
        for matches in ordering.matches(ordering.last_kind):
            rate, ids = _sample(matches)
            stands_for |= dict.fromkeys(ids, rate)
        estimated = any(rate > 1 for rate in stands_for.values())
        group_of = copies.groups_of(connection, stands_for) if group else {}
        if estimated:  # a sample seldom holds two copies, so each counts for its part of its picture
            sizes = Counter(copies.members(connection, set(group_of.values()), past=query.past).values())
            weights = {id_: rate / max(sizes[group_of.get(id_, 0)], 1) for id_, rate in stands_for.items()}
        else:
            weights = dict(stands_for)

        def counted(ids: Iterable[int]) -> int:
            if estimated:
                return max(int(float(f"{sum(weights[id_] for id_ in ids):.2g}")), 1)
            return len({group_of.get(id_, -id_) for id_ in ids})

        def counts(named: Iterable[tuple[int, str]]) -> tuple[Count, ...]:
            ids_of: dict[str, set[int]] = {}
            for id_, name in named:
                ids_of.setdefault(name, set()).add(id_)
            found = (Count(name, counted(ids)) for name, ids in ids_of.items())
            return tuple(sorted(found, key=lambda each: (-each.count, each.name)))

        formats = select(images.c.id, images.c.format).where(among(connection, images.c.id, weights))
        return Overview(
            counted(weights),
            estimated,
            counts(_hosts(connection, set(weights)))[:MOST_SITES],
            counts(connection.execute(formats)),
            None if weights else suggestions.respelt(connection, query, ordering, exact=exact),
            suggestions.for_alt_texts(connection, query, ordering),
        )


def _sample(matches: Matches) -> tuple[int, list[int]]:
    """The matches among one image in so many: all of them if they are few."""

    def among_one_in(rate: int, most: int | None) -> list[int]:
        return [row[0] for row in matches.some(most, rate=rate)]

    if matches.is_listed:
        return 1, among_one_in(1, None)
    rates = (1, *SAMPLE_RATES)
    guess = next((rate for rate in rates if matches.expected / rate <= MOST_COUNTED), rates[-1])
    usable = None
    for rate in reversed(rates[: rates.index(guess) + 1]):  # larger samples, while they are too small
        if len(ids := among_one_in(rate, MOST_COUNTED + 1)) > MOST_COUNTED:
            break
        usable = rate, ids
        if len(ids) > LEAST_SAMPLED:
            break
    if usable:
        return usable
    for rate in rates[rates.index(guess) + 1 : -1]:  # smaller ones, since the guess was too low
        if len(ids := among_one_in(rate, MOST_COUNTED + 1)) <= MOST_COUNTED:
            return rate, ids
    return rates[-1], among_one_in(rates[-1], None)


def _hosts(connection: Connection, ids: set[int]) -> list[tuple[int, str]]:
    """Those whose pages show each image or, if none does, that serve it. For one that is gone, those that did."""
    page = urls.alias()
    served = select(urls.c.image_id, lanes.c.host).distinct().select_from(urls)
    shown = served.join(appearances, appearances.c.url_id == urls.c.id).join(page, page.c.id == appearances.c.page_id)
    found: list[tuple[int, str]] = []
    sighted = (
        select(images.c.id, lanes.c.host).distinct().join_from(images, sightings, sightings.c.sha256 == images.c.sha256)
    )
    places = (
        (shown, urls.c.image_id, page.c.lane_id),
        (served, urls.c.image_id, urls.c.lane_id),
        (sighted, images.c.id, sightings.c.page_lane_id),
        (sighted, images.c.id, sightings.c.lane_id),
    )
    for sources, image_id, lane_id in places:
        if ids := ids - {id_ for id_, _ in found}:
            listed = sources.join(lanes, lanes.c.id == lane_id).where(among(connection, image_id, ids))
            found += connection.execute(listed)
    return found
