"""The best matches of the whole index, without scoring them all.

The index is asked for the images that could reach a floor of points, and the floor is lowered until enough do reach it.
When too many answer, the ones at hand show how far it can be raised again. Ties go to the newer image.
"""

import heapq
import math

from db.index.matches import LARGEST_FETCH, Matches, Rows
from db.index.ranking import Kind

FETCH = 300  # rows that cost about as much to score as another question to the index
RETRY_GROWTH = 8
FIRST_STEP = 6  # in levels, down from the most points that an image could have; less, the more images match
STEP_GROWTH, FILTERED_STEP_GROWTH = 1.4, 2.5  # a filter tests its rows again at every step
NEAR_STEP = 2  # once a good part of the page is found

Rank = tuple[int, int]  # points and id; the greater comes first


class _Leaders:
    """The `count` best of the rows that it was shown."""

    def __init__(self, matches: Matches, kind: Kind, count: int, after: Rank | None) -> None:
        self._score, self._kind, self._count, self._after = matches.score, kind, count, after
        self.ranks: list[Rank] = []

    def consider(self, rows: Rows) -> int:
        """Returns how many of the rows tie with the last leader."""
        ranks = set(self.ranks)
        for image_id, text, levels in rows:
            kind, points = self._score(text, levels)
            if kind == self._kind and not (self._after and (points, image_id) >= self._after):
                ranks.add((points, image_id))
        self.ranks = heapq.nlargest(self._count, ranks)
        least = self.last[0]
        return sum(points == least for points, _ in ranks)

    @property
    def last(self) -> Rank:
        """What an image must beat."""
        return self.ranks[-1] if len(self.ranks) == self._count else (0, 0)


def best(matches: Matches, kind: Kind, count: int, after: Rank | None) -> list[Rank]:
    """Of the images whose match is of this kind, those that come next."""
    if not matches.bounds:  # with no words there are no points
        return [(0, row[0]) for row in matches.by_date(count, after=after[1] if after and not after[0] else None)]
    leaders, size = _Leaders(matches, kind, count, after), min(max(FETCH, 2 * count), LARGEST_FETCH)
    top = min(matches.bounds.most, after[0]) if after else matches.bounds.most
    floor = top if matches.expected > size and not matches.is_listed else 0
    step = max(round(FIRST_STEP - math.log(max(matches.expected / size, 1), 3)), 0)
    growth = FILTERED_STEP_GROWTH if matches.is_restricted else STEP_GROWTH
    while True:
        floor = max(floor - step * matches.bounds.shares, leaders.last[0])
        had = len(leaders.ranks)
        _consider_from(floor, matches, leaders, size)
        if leaders.last[0] >= floor:
            return leaders.ranks
        is_near = had < len(leaders.ranks) >= count / 3
        step = NEAR_STEP if is_near else max(math.ceil(step * growth), NEAR_STEP)


def _consider_from(floor: int, matches: Matches, leaders: _Leaders, size: int) -> None:
    """Leaves out no image that has this many points and belongs among the leaders."""
    for most in (size, min(RETRY_GROWTH * size, LARGEST_FETCH)) if not matches.is_listed else ():
        ties = leaders.consider(rows := matches.some(most, floor=floor))
        if len(rows) < most:
            return
        floor = max(floor, leaders.last[0])
        if ties > most / 2:  # no floor will thin them out
            break
    reached = float("inf")

    def raised() -> int:
        """Once the walk has passed the last leader, a tie with it is not enough."""
        points, image_id = leaders.last
        return max(floor, points + (image_id >= reached))

    for rows in matches.walk(size, floor=raised):
        leaders.consider(rows)
        reached = rows[-1][0]
