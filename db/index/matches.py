"""The images that match one branch of a query, and the ways of reading them from the database."""

import random
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Select, and_, cast, or_, tuple_, union_all

from db.database import among
from db.index import engines, terms
from db.index.bounds import Bounds
from db.index.branches import Branch
from db.index.expansion import Expansion
from db.index.filtering import Restriction
from db.index.ranking import Group, Kind, Scorer
from db.index.tables import keywords
from db.index.terms import NOTHING, Expression
from db.schema import images

WORTH_LISTING = 500  # expected matches, from which a restriction's own images may be fewer
WINDOW, DENSE = 10_000, 200  # a walk reads row after row while one in DENSE of a window of ids matches
LARGEST_FETCH = 20_000
MOST_DRAWN = 2500  # ids that are quicker tested than a sample is found by the inverted index
SORTABLE = 10_000  # expected matches that are quicker sorted by size than met along the index of sizes

Rows = Sequence[Any]  # of image id, tokens and levels


class Matches:
    """With the variants of its words up to the kind `last`, among the images up to `newest`."""

    def __init__(self, branch: Branch, expansion: Expansion, last: Kind, newest: int) -> None:
        self._branch, self._connection, self._newest = branch, branch.connection, newest
        self.groups = branch.groups(expansion, last)
        self.is_possible = all(group.variants for group in self.groups)
        self.is_restricted = bool(branch.restrictions)
        together = expansion.together()
        self.score = Scorer(self.groups, together)
        self.bounds = Bounds(self.groups, expansion, together, newest) if self.groups and self.is_possible else None
        self.expected = self.bounds.expected if self.bounds else newest

    @cached_property
    def is_listed(self) -> bool:
        """Whether a restriction leaves so few images that the inverted index is of no use."""
        return (not self.bounds or self.expected > WORTH_LISTING) and bool(self._branch.shortlist)

    def has_kind(self, kind: Kind) -> bool:
        return kind == Kind.TYPED or any(each.kind == kind for group in self.groups for each in group.variants)

    def some(self, count: int | None, *, floor: int = 0, rate: int = 1) -> Rows:
        """Any matches among one image in `rate`, which is the least work for the database.

        If they are fewer than `count`, then they include all that have `floor` points.
        """
        if rate > 1 and (not self.bounds or self._newest // rate <= MOST_DRAWN):
            return self.among(random.Random(0).sample(range(1, self._newest + 1), self._newest // rate))[:count]
        if not self.bounds or self.is_listed:
            return self.by_date(count or self._newest)
        if (expression := self.bounds.at_least(floor)) == NOTHING:
            return []
        expression = self.bounds.loosened(expression) if rate == 1 else terms.both([terms.sample(rate), expression])
        rows, id_ = engines.matching(self._connection, self._rows, expression)
        return self._fetch(rows.where(id_ <= self._newest).limit(count))

    def among(self, ids: Collection[int]) -> Rows:
        id_ = self._branch.image_id
        return self._fetch(self._rows.where(among(self._connection, id_, ids), id_ + 0 <= self._newest))

    def walk(
        self, count: int, *, after: int | None = None, descending: bool = True, floor: Callable[[], int] = lambda: 0
    ) -> Iterator[Rows]:
        """In the order of their ids, in batches that start at `count`. Each is narrowed by the `floor` of its time."""
        low, high = (0, after or self._newest + 1) if descending else (after or 0, self._newest + 1)
        is_dense = not self.is_listed
        while high - low > 1 and (expression := self._at_least(floor())) != NOTHING:
            rows, id_, is_window = self._way(expression, is_dense)
            start, end = low, high
            if is_window:
                start, end = (max(low, high - WINDOW), high) if descending else (low, min(high, low + WINDOW))
            found = self._fetch(
                rows.where(id_ > start, id_ < end).order_by(id_.desc() if descending else id_).limit(count)
            )
            is_full = len(found) == count
            if descending:
                high = found[-1][0] if is_full else start + 1
            else:
                low = found[-1][0] if is_full else end - 1
            if found:
                yield found
            is_dense = is_dense and not floor() and (is_full or len(found) * DENSE >= WINDOW)
            if is_full:
                count = min(4 * count, max(count, LARGEST_FETCH))

    def by_date(self, count: int, *, after: int | None = None, descending: bool = True) -> Rows:
        batches = self.walk(min(count, LARGEST_FETCH), after=after, descending=descending)
        return list(islice(chain.from_iterable(batches), count))

    def by_size(self, count: int, *, after: tuple[int, int] | None, descending: bool) -> Rows:
        """With each one's area in pixels as a fourth column. `after` is an area and an id."""
        sized, rows = images.alias("sized"), self._rows
        area = cast(sized.c.width, BigInteger) * sized.c.height
        if self.expected <= SORTABLE and (expression := self._at_least(0)):
            rows, area = engines.matching(self._connection, rows, expression)[0], area + 0
        rows = rows.add_columns(area).where(sized.c.id == self._branch.image_id, sized.c.id + 0 <= self._newest)
        if after:
            rows = rows.where(tuple_(area, sized.c.id) < after if descending else tuple_(area, sized.c.id) > after)
        return self._fetch(
            rows.order_by(*(each.desc() if descending else each for each in (area, sized.c.id))).limit(count)
        )

    @cached_property
    def _rows(self) -> Select[Any]:
        """The inverted index only proposes rows. These conditions decide."""
        if self.is_listed and (shortlist := self._branch.shortlist):
            return self._rows_with(shortlist[0], among(self._connection, self._branch.image_id, shortlist[1]))
        return self._rows_with(None)

    def _rows_with(self, listed: Restriction | None, *instead: ColumnElement[bool]) -> Select[Any]:
        tests = (each.test for each in self._branch.restrictions if each is not listed)
        return self._branch.rows.where(*map(self._has, self.groups), *instead, *tests)

    def _at_least(self, points: int) -> Expression | None:
        """What to ask the inverted index for the matches with this many points. None where it is not asked."""
        return self.bounds.at_least(points) if self.bounds and not self.is_listed else None

    def _has(self, group: Group) -> ColumnElement[bool]:
        needles = (each.needles for each in group.variants)
        return or_(
            *(and_(*(engines.contains(self._connection, keywords.c.tokens, n) for n in all_)) for all_ in needles)
        )

    def _way(self, expression: Expression | None, is_dense: bool) -> tuple[Select[Any], ColumnElement[Any], bool]:
        """The rows for a step of a walk, their id, and whether they are read one after another and so need a window."""
        rows, id_ = self._rows, self._branch.image_id
        if expression is not None:
            if is_dense and not engines.keeps_order(self._connection):
                return rows, id_, True
            return *engines.matching(self._connection, rows, expression), False
        listable = next((each for each in self._branch.restrictions if each.lists), None)
        if self.is_listed or not listable:
            return rows, id_, False
        if is_dense:
            return rows, id_, True
        listed = id_.in_(union_all(*(each.correlate(None) for each in listable.lists)))
        return self._rows_with(listable, listed), id_, False

    def _fetch(self, rows: Select[Any]) -> Rows:
        return self._connection.execute(rows).all()
