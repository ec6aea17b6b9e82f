"""Keeping what URLs served and pages showed before they changed.

Just before a change, its old state is copied into `sightings`. An image that no URL serves stays for as long as it has
a sighting, marked in `gone_images`, which ordinary searches and counts leave out.
"""

import time
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, Text, case, delete, exists, func, literal, select, tuple_

from db import unread_counts
from db.database import insert_new, upsert
from db.index.tokens import context_tokens
from db.ledger.frontier import PARAMETERS_A_STATEMENT
from db.schema import appearances, gone_images, images, page_texts, sightings, urls

NO_PAGE = {"page_key": b"", "page_url": "", "title": "", "title_tokens": "", "alt": "", "alt_tokens": ""}
FIRST_SEEN = func.coalesce(urls.c.first_seen, images.c.indexed_at)  # earlier releases noted no other time
LAST_SEEN = func.coalesce(urls.c.last_seen, images.c.indexed_at)

_page = urls.alias("page")
_OF_URL = {
    "sha256": images.c.sha256,
    "url_key": urls.c.key,
    "url": urls.c.url,
    "site_id": urls.c.site_id,
    "lane_id": urls.c.lane_id,
    "first_seen": FIRST_SEEN,
    "last_seen": LAST_SEEN,
}
_OF_PAGE = {
    "page_key": _page.c.key,
    "page_url": _page.c.url,
    "page_lane_id": _page.c.lane_id,
    "site_id": _page.c.site_id,
    "alt": appearances.c.alt,
    "alt_tokens": appearances.c.alt_tokens,
}
_SERVED = urls.join(images)
_SHOWN = (
    _SERVED.join(appearances, appearances.c.url_id == urls.c.id)
    .join(_page, _page.c.id == appearances.c.page_id)
    .outerjoin(page_texts, page_texts.c.page_id == _page.c.id)
)
# A URL may be fetched again after its page has dropped it, so the page's last visit bounds the time.
_LAST_SHOWN = case(
    (_page.c.visited_at < FIRST_SEEN, FIRST_SEEN), (_page.c.visited_at < LAST_SEEN, _page.c.visited_at), else_=LAST_SEEN
)


def keep_served(connection: Connection, *which: ColumnElement[bool]) -> None:
    """These URLs are about to serve something else, or nothing."""
    keep_shown(connection, *which)
    is_noted = exists().where(sightings.c.sha256 == images.c.sha256, sightings.c.url_key == urls.c.key)
    columns = _OF_URL | {name: literal(value) for name, value in NO_PAGE.items()}
    _copy(connection, columns, _SERVED, *which, urls.c.seed | urls.c.archived | ~is_noted)


def keep_shown(connection: Connection, *which: ColumnElement[bool], title: str = "", dropped: bool = False) -> None:
    """These appearances are about to change or go. `title` is that of a page whose text has been taken out."""
    titles = {
        "title": func.coalesce(page_texts.c.title, literal(title, Text)),
        "title_tokens": func.coalesce(page_texts.c.title_tokens, literal(context_tokens(title), Text)),
    }
    _copy(
        connection, _OF_URL | _OF_PAGE | titles | {"last_seen": _LAST_SHOWN if dropped else LAST_SEEN}, _SHOWN, *which
    )


def keep_changed(
    connection: Connection, page_id: int, titles: tuple[str, str], alts: Mapping[tuple[int, int], str], *, partial: bool
) -> None:
    """A page is about to get the second title, and to show the images of `alts`, which is by page and URL."""
    its_own = appearances.c.source_id == page_id
    listed = select(*appearances.c["page_id", "url_id", "alt"]).where(its_own)
    before = {(page, url): alt for page, url, alt in connection.execute(listed)}
    dropped = [] if partial else [place for place in before if place not in alts]
    is_retitled = titles[0] != titles[1]
    reworded = [place for place, alt in before.items() if place in alts and (is_retitled or alts[place] != alt)]
    place, size = tuple_(appearances.c.page_id, appearances.c.url_id), PARAMETERS_A_STATEMENT // 30
    for places in (dropped, reworded):
        for start in range(0, len(places), size):  # PostgreSQL recurses once for each pair
            which = place.in_(places[start : start + size])
            keep_shown(connection, its_own, which, title=titles[0], dropped=places is dropped)


def add(connection: Connection, rows: Sequence[Mapping[str, Any]]) -> None:
    """Sightings that an archive tells of."""
    for row in rows:
        connection.execute(_merging(upsert(connection, sightings)), {**row, "kept_at": time.time()})


def has_sightings(connection: Connection, sha256: str) -> bool:
    return bool(connection.scalar(select(exists().where(sightings.c.sha256 == sha256))))


def mark_gone(connection: Connection, image_id: int) -> None:
    connection.execute(insert_new(connection, gone_images), {"image_id": image_id})
    unread_counts.remove(connection, image_id)


def bring_back(connection: Connection, image_id: int) -> None:
    """A URL serves the image again, which need not be read again."""
    if connection.execute(delete(gone_images).where(gone_images.c.image_id == image_id)).rowcount:
        reader, unread = connection.execute(select(*images.c["reader", "unread"]).where(images.c.id == image_id)).one()
        unread_counts.add(connection, image_id, reader, (script for script, *_ in unread or ()))


def erase(connection: Connection, which: ColumnElement[bool]) -> tuple[set[str], set[str]]:
    """Delete sightings. Returns their images' SHA-256s, and their URLs."""
    rows = connection.execute(delete(sightings).where(which).returning(sightings.c.sha256, sightings.c.url)).all()
    return {row.sha256 for row in rows}, {row.url for row in rows}


def of_urls(keys: Collection[bytes] | Select[Any]) -> ColumnElement[bool]:
    """Picks the sightings at these image URLs, and on these pages."""
    return sightings.c.url_key.in_(keys) | sightings.c.page_key.in_(keys)


def _copy(connection: Connection, columns: Mapping[str, Any], source: Any, *which: ColumnElement[bool]) -> None:
    rows = select(*(each.label(name) for name, each in columns.items()), literal(time.time()))
    insert = upsert(connection, sightings).from_select([*columns, "kept_at"], rows.select_from(source).where(*which))
    connection.execute(_merging(insert))


def _merging(insert: Any) -> Any:
    """An image that comes and goes has one row for each place. Its title and alt text are those last seen with it."""
    new, old = insert.excluded, sightings.c
    latest = ("last_seen", "title", "title_tokens", "alt", "alt_tokens")
    changes = {name: case((new.last_seen > old.last_seen, new[name]), else_=old[name]) for name in latest}
    changes["first_seen"] = case((new.first_seen < old.first_seen, new.first_seen), else_=old.first_seen)
    return insert.on_conflict_do_update(index_elements=sightings.primary_key, set_={**changes, "kept_at": new.kept_at})
