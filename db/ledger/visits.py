"""Taking the next URL of a lane, and recording how its visit ended."""

import time
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, case, func, null, select, update

from db.ledger import removal
from db.ledger.frontier import NO_VALIDATORS
from db.schema import DONE, FAILED, IMAGE, PENDING, SKIPPED, TO_FETCH, lanes, sites, urls

INTERRUPTED = "its worker died or hung at every attempt"

_referrer = urls.alias()
_own_site = sites.alias()
_NEXT_ID = (
    select(urls.c.id)
    .where(TO_FETCH, urls.c.lane_id == bindparam("lane"), urls.c.due_at <= bindparam("now"))
    .order_by(urls.c.low_priority, urls.c.depth, urls.c.id)
    .limit(1)
    .correlate(None)
    .scalar_subquery()
)
_NEXT = (
    select(
        *urls.c["id", "url", "kind", "seed", "depth", "attempts", "etag", "last_modified", "found_on", "site_id"],
        *urls.c["lane_id", "low_priority", "rendered", "template", "fallbacks"],
        _referrer.c.url.label("referer"),
        sites.c.origin.label("site"),
        sites.c.crawl_id,
        sites.c.parent_id.is_(None).label("site_seeded"),
        sites.c.trusted.label("site_trusted"),
        lanes.c.origin,
        _own_site.c.id.is_not(None).label("origin_seeded"),
        _own_site.c.trusted.label("origin_trusted"),
    )
    .join_from(urls, sites)
    .join(lanes, lanes.c.id == urls.c.lane_id)
    .outerjoin(_referrer, _referrer.c.id == urls.c.found_on)
    .outerjoin(_own_site, (_own_site.c.origin == lanes.c.origin) & (_own_site.c.crawl_id == sites.c.crawl_id))
    .where(urls.c.id == _NEXT_ID)
)
_CHANGE = update(urls).where(urls.c.id == bindparam("row"))
_STILL_WANTED = select(urls.c.id).where(urls.c.id == bindparam("row"), TO_FETCH).with_for_update(key_share=True)


@dataclass(frozen=True)
class Visit:
    """A URL to fetch. Its `site` is the origin of the seed that led to it; `origin` is its own."""

    id: int
    url: str
    kind: str
    seed: bool
    depth: int
    attempts: int  # before this one
    etag: str | None
    last_modified: str | None
    found_on: int | None
    site_id: int
    lane_id: int
    low_priority: bool
    rendered: bool
    template: str | None
    fallbacks: str | None
    referer: str | None
    site: str
    crawl_id: int
    site_seeded: bool  # rather than reached by a seed's redirect
    site_trusted: bool | None
    origin: str
    origin_seeded: bool  # in the same crawl
    origin_trusted: bool | None


def take(connection: Connection, lane_id: int | str, max_attempts: int) -> Visit | None:
    """The lane's next URL, shallowest first. The attempt counts from now, so a crash uses it up."""
    while row := connection.execute(_NEXT, {"lane": lane_id, "now": time.time()}).first():
        if row.attempts < max_attempts:
            change(connection, row.id, attempts=row.attempts + 1)
            return Visit(**row._asdict())
        change(connection, row.id, state=FAILED, reason=INTERRUPTED)
    return None


def change(connection: Connection, url_id: int, **columns: Any) -> None:
    connection.execute(_CHANGE, {"row": url_id, **columns})


def still_wanted(connection: Connection, visit: Visit) -> bool:
    """False if the URL was removed, stopped or reached by a redirect while it was being fetched."""
    return connection.scalar(_STILL_WANTED, {"row": visit.id}) is not None


def hand_back(connection: Connection, visit: Visit) -> None:
    """The attempt was not made after all."""
    change(connection, visit.id, attempts=visit.attempts)


def unchanged(connection: Connection, visit: Visit) -> None:
    """As it was before the refresh: an image URL that serves no image was skipped."""
    was_skipped = (urls.c.kind == IMAGE) & urls.c.image_id.is_(None)
    reason = case(
        (was_skipped, func.coalesce(urls.c.reason, "not a readable image")),
        else_=null() if visit.attempts else urls.c.reason,
    )
    seen = dict.fromkeys(("visited_at", "last_seen"), time.time())
    state = case((was_skipped, SKIPPED), else_=DONE)
    connection.execute(_CHANGE.values(state=state, reason=reason, **seen), {"row": visit.id})


def skip(connection: Connection, url_id: int, reason: str) -> None:
    void(connection, url_id, SKIPPED, reason)


def void(connection: Connection, url_id: int, state: str, reason: str | None) -> None:
    """End a URL, and take what it once gave out of the index."""
    change(connection, url_id, state=state, reason=reason, **NO_VALIDATORS)
    removal.forget_content(connection, [url_id])


def lead_on(connection: Connection, visit: Visit, final_id: int) -> None:
    """The URL redirects to a page with a row of its own, which is as near to the seed as this one."""
    void(connection, visit.id, DONE, None)
    connection.execute(_CHANGE.where(urls.c.depth > visit.depth), {"row": final_id, "depth": visit.depth})


def fail(connection: Connection, url_id: int, reason: str) -> None:
    """End a URL, and keep what it once gave."""
    change(connection, url_id, state=FAILED, reason=reason)


def explain(connection: Connection, url_id: int, state: str, reason: str) -> None:
    """Say why a URL gave nothing, unless another record of it gave something."""
    connection.execute(_CHANGE.where(urls.c.state == SKIPPED), {"row": url_id, "state": state, "reason": reason})


def defer(connection: Connection, visit: Visit, reason: str, until: float) -> None:
    change(connection, visit.id, state=PENDING, reason=reason, due_at=until)


def charge_lane(connection: Connection, visit: Visit, reason: str, max_attempts: int) -> None:
    """Count a dead host against all its URLs, so that a thousand of them fail as soon as three would."""
    waiting = update(urls).where(TO_FETCH, urls.c.lane_id == visit.lane_id)
    connection.execute(waiting.values(attempts=urls.c.attempts + 1, reason=reason))
    connection.execute(waiting.where(urls.c.attempts >= max_attempts).values(state=FAILED))
