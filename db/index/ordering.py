"""A query's matches in order: by relevance, one kind of match after another, or by date or size."""

from collections.abc import Collection, Iterator

from sqlalchemy import Connection, func, select

from db.database import among
from db.index.best import best
from db.index.branches import branches
from db.index.cursors import SORTS, Cursor, Place, Sort
from db.index.expansion import Expansion
from db.index.matches import Matches
from db.index.query import Query, QueryError
from db.index.ranking import Group, Kind
from db.index.vocabulary import Vocabulary
from db.schema import images

GROWTH = 4  # of each further batch over the one before
LARGEST_BATCH = 200_000


class Ordering:
    def __init__(
        self,
        connection: Connection,
        query: Query,
        *,
        exact: bool,
        sort: Sort = "relevance",
        cursor: Cursor | None = None,
    ) -> None:
        if sort not in SORTS:
            raise QueryError(f"sort must be one of {', '.join(SORTS)}, not {str(sort)[:80]!r}")
        self._connection, self._sort, self._branches = connection, sort, branches(connection, query)
        self._newest = cursor.newest if cursor else connection.scalar(select(func.max(images.c.id))) or 0
        self.expansion = Expansion(query, Vocabulary(connection, self._newest), cursor.rarities if cursor else None)
        if cursor and (cursor.sort, cursor.rarities) != (sort, self.expansion.rarities):
            raise QueryError("the cursor is of another query or order: start from the first page")
        self.past = query.past
        self.last_kind = Kind.TYPED if exact else Kind.MISREADING
        self._matches: dict[Kind, list[Matches]] = {}

    def matches(self, last: Kind) -> list[Matches]:
        """Of each branch that could have any, with the variants up to this kind."""
        if last not in self._matches:
            found = (Matches(branch, self.expansion, last, self._newest) for branch in self._branches)
            self._matches[last] = [each for each in found if each.is_possible]
        return self._matches[last]

    def groups(self, last: Kind) -> list[Group]:
        """All that the query wants in the image itself."""
        return self._branches[0].groups(self.expansion, last) if self._branches else []

    def cursor(self, place: Place) -> Cursor:
        return Cursor(self._sort, self._newest, self.expansion.rarities, place)

    def places(self, count: int, after: Place | None) -> Iterator[Place]:
        """Every match after that place. The first `count` come in one batch."""
        while True:
            yield from (batch := self._batch(count, after))
            if len(batch) < count:
                return
            count, after = min(GROWTH * count, LARGEST_BATCH), batch[-1]

    def up_to(self, end: Place, ids: Collection[int]) -> set[int]:
        """Those of the images that match, and come no later than this place."""
        is_ranked = self._sort == "relevance"
        found = []
        for matches in self.matches(end.kind if is_ranked else self.last_kind):
            found += [_place(matches, *row) for row in matches.among(ids)]
        if self._sort in ("largest", "smallest"):
            sizes = select(images.c.id, images.c.width, images.c.height).where(
                among(self._connection, images.c.id, ids)
            )
            areas = {id_: width * height for id_, width, height in self._connection.execute(sizes)}
            found = [place._replace(area=areas.get(place.image_id, 0)) for place in found]
        return {place.image_id for place in found if self._key(place) <= self._key(end)}

    def _batch(self, count: int, after: Place | None) -> list[Place]:
        if self._sort != "relevance":
            found = [place for each in self.matches(self.last_kind) for place in self._sorted(each, count, after)]
            return sorted(found, key=self._key)[:count]
        places: list[Place] = []
        for kind in list(Kind)[after.kind if after else 0 : self.last_kind + 1]:
            rank = (after.points, after.image_id) if after and after.kind == kind else None
            of_kind = (each for each in self.matches(kind) if each.has_kind(kind))
            ranks = [each for matches in of_kind for each in best(matches, kind, count - len(places), rank)]
            places += [Place(kind, *each) for each in sorted(ranks, reverse=True)[: count - len(places)]]
            if len(places) == count:
                break
        return places

    def _sorted(self, matches: Matches, count: int, after: Place | None) -> list[Place]:
        descending = self._sort in ("newest", "largest")
        if self._sort in ("newest", "oldest"):
            rows = matches.by_date(count, after=after and after.image_id, descending=descending)
        else:
            rows = matches.by_size(count, after=after and (after.area, after.image_id), descending=descending)
        return [_place(matches, *row) for row in rows]

    def _key(self, place: Place) -> tuple[int, ...]:
        kind, points, image_id, area = place
        return {
            "relevance": (kind, -points, -image_id),
            "newest": (-image_id,),
            "oldest": (image_id,),
            "largest": (-area, -image_id),
            "smallest": (area, image_id),
        }[self._sort]


def _place(matches: Matches, image_id: int, text: str, levels: bytes, area: int = 0) -> Place:
    kind, points = matches.score(text, levels)
    return Place(Kind(kind), points, image_id, area)
