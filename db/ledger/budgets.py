"""How many URLs a site may have. A link that is last in line spends nothing until its turn comes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, func, select, true, update

from db.ledger import seeding
from db.ledger.frontier import Entry, batches, lane_of
from db.schema import IMAGE, PAGE, SKIPPED, TO_FETCH, sites, urls

SPENT = "the site's budget of pages is spent"

_SITE = select(sites).where(sites.c.id == bindparam("site")).with_for_update(key_share=True)
_FLAGS = {PAGE: "out_of_pages", IMAGE: "out_of_images"}
_LAST_IN_LINE = (TO_FETCH, urls.c.low_priority == true())
_WAITING = select(func.count()).where(*_LAST_IN_LINE, urls.c.lane_id == lane_of(PAGE, bindparam("origin")))


@dataclass(frozen=True)
class Budget:
    """The most URLs of each kind for a site; None is no limit."""

    pages: int | None = None
    images: int | None = None


def admit(connection: Connection, site_id: int, new: Sequence[Entry], budget: Budget) -> list[Entry]:
    """Those of the new entries that there is room for, which are counted."""
    site = connection.execute(_SITE, {"site": site_id}).one()
    room = _room(site, budget)
    admitted = [entry for entry in new if entry.refusal]
    for kind in (PAGE, IMAGE):
        wanted = [entry for entry in new if entry.kind == kind and not entry.refusal]
        taken = [entry for entry in wanted if not entry.low_priority][: room[kind]]
        seeding.spend(connection, +Counter({(site_id, kind): len(taken)}))
        later = [entry for entry in wanted if entry.low_priority]
        if later and (left := room[kind]) is not None:  # no more wait than could ever have their turn
            waiting = connection.execute(_WAITING, {"origin": later[0].origin}).scalar_one()
            later = later[: max(left - len(taken) - waiting, 0)]
        admitted += taken + later
        if len(taken + later) < len(wanted) and not getattr(site, _FLAGS[kind]):
            mark_spent(connection, site_id, kind)
    return admitted


def promote(connection: Connection, site_id: int, url_ids: Sequence[int], budget: Budget) -> bool:
    """Take pages out of the last place, as far as the budget goes. Returns whether it did for any."""
    taken = url_ids[: _room(connection.execute(_SITE, {"site": site_id}).one(), budget)[PAGE]]
    for batch in batches(taken):
        connection.execute(update(urls).where(urls.c.id.in_(batch)).values(low_priority=False))
    seeding.spend(connection, +Counter({(site_id, PAGE): len(taken)}))
    return bool(taken)


def drop_last_in_line(connection: Connection, site_id: int) -> None:
    connection.execute(
        update(urls).where(*_LAST_IN_LINE, urls.c.site_id == site_id).values(state=SKIPPED, reason=SPENT)
    )
    mark_spent(connection, site_id, PAGE)


def _room(site: Any, budget: Budget) -> dict[str, int | None]:
    limits = ((PAGE, budget.pages, site.pages), (IMAGE, budget.images, site.images))
    return {kind: None if most is None else max(most - used, 0) for kind, most, used in limits}


def mark_spent(connection: Connection, site_id: int, kind: str) -> None:
    connection.execute(update(sites).where(sites.c.id == site_id).values({_FLAGS[kind]: True}))
