"""Taking things out: an image goes with its last URL, and an image URL with the last page that shows it."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, delete, exists, func, or_, select, update

from db.database import Database, insert_new, lock
from db.hosts import at_or_under
from db.index import copies, postings
from db.ledger import past
from db.ledger.frontier import batches, key_of
from db.schema import (
    KINDS,
    PAGE,
    PENDING,
    appearances,
    crawl_reports,
    crawl_sites,
    images,
    lanes,
    page_texts,
    sightings,
    sites,
    strays,
    urls,
)

SWEEP_SIZE = 500

_SHOWN = exists().where(appearances.c.url_id == urls.c.id)


def repoint(connection: Connection, which: ColumnElement[bool], image_id: int | None) -> bool:
    """Make these URLs serve another image, or none. Returns whether that is a change."""
    before = set(connection.scalars(select(urls.c.image_id).where(which))) - {image_id}
    if any(before):
        past.keep_served(connection, which)
    if before:
        since = urls.c.visited_at if image_id else None
        connection.execute(update(urls).where(which).values(image_id=image_id, first_seen=since, last_seen=since))
        drop_unserved(connection, before)
    return bool(before)


def drop_unserved(connection: Connection, image_ids: Collection[int | None]) -> None:
    """Those of the images that no URL serves become the past or, if they have no sighting, are deleted."""
    for image_id in sorted(filter(None, image_ids)):
        if sha256 := connection.scalar(select(images.c.sha256).where(images.c.id == image_id)):
            lock(connection, sha256)
            if connection.scalar(select(exists().where(urls.c.image_id == image_id))):
                continue
            if past.has_sightings(connection, sha256):
                past.mark_gone(connection, image_id)
            else:
                postings.remove(connection, image_id)
                copies.remove(connection, image_id)
                connection.execute(delete(images).where(images.c.id == image_id))


def forget_content(connection: Connection, url_ids: Sequence[int]) -> None:
    """Move what these URLs gave into the past, and keep their rows."""
    repoint(connection, urls.c.id.in_(url_ids), None)
    unsay = delete(page_texts).where(page_texts.c.page_id.in_(url_ids))
    for page_id, title in connection.execute(unsay.returning(*page_texts.c["page_id", "title"])).all():
        past.keep_shown(connection, _said_by([page_id]), title=title, dropped=True)
    _unshow(connection, url_ids)


def mark_strays(connection: Connection, url_ids: Collection[int]) -> None:
    if url_ids:
        rows = [{"url_id": id_} for id_ in sorted(url_ids)]
        connection.execute(insert_new(connection, strays), rows)


def sweepable(connection: Connection) -> list[int]:
    """Some of the strays whose sites have nothing pending."""
    other = urls.alias()
    busy = exists().where(other.c.site_id == urls.c.site_id, other.c.state == PENDING)
    idle = exists().where(urls.c.id == strays.c.url_id, ~busy)
    return list(connection.scalars(select(strays.c.url_id).where(idle).limit(SWEEP_SIZE)))


def sweep(connection: Connection, stray_ids: Sequence[int]) -> None:
    """Move those of the strays that no page shows into the past."""
    retire(connection, _unshown(connection, stray_ids))


def retire(connection: Connection, url_ids: Sequence[int]) -> None:
    """Delete these URLs, and keep what they gave as the past."""
    forget_content(connection, url_ids)
    connection.execute(delete(urls).where(urls.c.id.in_(url_ids)))


def sweep_all(database: Database) -> None:
    while stray_ids := database.read(sweepable):
        database.write(sweep, stray_ids)


def has_expired_past(connection: Connection, before: float) -> bool:
    return bool(connection.scalar(select(exists().where(sightings.c.kept_at < before))))


def expire_past(connection: Connection, before: float) -> None:
    """Erase some of what became the past before this time."""
    oldest = select(sightings.c.sha256).where(sightings.c.kept_at < before).limit(SWEEP_SIZE)
    erase_past(connection, sightings.c.sha256.in_(oldest) & (sightings.c.kept_at < before))


def erase_past(connection: Connection, which: ColumnElement[bool]) -> set[str]:
    """Delete sightings, and the images that were kept only for them. Returns their image URLs."""
    digests, addresses = past.erase(connection, which)
    for batch in batches(digests):
        drop_unserved(connection, set(connection.scalars(select(images.c.id).where(images.c.sha256.in_(batch)))))
    return addresses


def remove_url(connection: Connection, url: str) -> int:
    """Delete a page or image URL, with its past. Returns how many URLs went, with the images that only it showed."""
    keys = [key_of(kind, url) for kind in KINDS]
    earlier = erase_past(connection, past.of_urls(keys))
    return _remove(connection, urls.c.key.in_(keys)) or len(earlier)


def remove_files(connection: Connection, uri: str) -> int:
    """Delete a local file or folder, with its past. Returns how many files went."""
    earlier = erase_past(connection, at_or_under(sightings.c.url, uri))
    count = _remove(connection, at_or_under(urls.c.url, uri))
    _delete_sites(connection, select(sites.c.id).where(at_or_under(sites.c.origin, uri)))
    return count or len(earlier)


def remove_site(connection: Connection, on_site: ColumnElement[bool]) -> int:
    """Delete the URLs on the lanes that `on_site` picks, what only their pages led to, and the past of both."""
    lane_ids = select(lanes.c.id).where(on_site)
    site_ids = select(sites.c.id).where(sites.c.origin.in_(select(lanes.c.origin).where(on_site)))
    site_ids = select(sites.c.id).where(or_(sites.c.id.in_(site_ids), sites.c.parent_id.in_(site_ids)))
    owned = urls.c.site_id.in_(site_ids)
    seen = sightings.c
    earlier = erase_past(
        connection, or_(seen.lane_id.in_(lane_ids), seen.page_lane_id.in_(lane_ids), seen.site_id.in_(site_ids))
    )
    count = _remove(connection, or_(urls.c.lane_id.in_(lane_ids), owned & (urls.c.kind == PAGE)))
    count += _remove(connection, owned & ~_SHOWN)
    page = urls.alias()
    heir = select(func.min(page.c.site_id)).join(appearances, appearances.c.page_id == page.c.id)
    connection.execute(
        update(urls).where(owned).values(site_id=heir.where(appearances.c.url_id == urls.c.id).scalar_subquery())
    )
    _delete_sites(connection, site_ids)
    connection.execute(delete(lanes).where(on_site))
    return count or len(earlier)


def _delete_sites(connection: Connection, site_ids: Select[Any]) -> None:
    their_crawls = select(crawl_sites.c.crawl_id).where(crawl_sites.c.site_id.in_(site_ids))
    connection.execute(delete(crawl_reports).where(crawl_reports.c.crawl_id.in_(their_crawls)))  # they name its URLs
    connection.execute(delete(sites).where(sites.c.id.in_(site_ids)))


def _remove(connection: Connection, which: ColumnElement[bool]) -> int:
    doomed = connection.scalars(select(urls.c.id).where(which)).all()
    shown: set[int] = set()
    for batch in batches(doomed):
        shown.update(connection.scalars(select(appearances.c.url_id).where(appearances.c.page_id.in_(batch))))
        _delete(connection, batch)
    return len(doomed) + sum(_delete(connection, _unshown(connection, batch)) for batch in batches(shown))


def _unshown(connection: Connection, stray_ids: Sequence[int]) -> Sequence[int]:
    connection.execute(delete(strays).where(strays.c.url_id.in_(stray_ids)))
    return connection.scalars(select(urls.c.id).where(urls.c.id.in_(stray_ids), ~urls.c.seed, ~_SHOWN)).all()


def _delete(connection: Connection, url_ids: Sequence[int]) -> int:
    """Leaves no past, but that of other pages which once showed these images."""
    theirs = urls.c.id.in_(url_ids)
    keys = select(urls.c.key).where(theirs)
    erase_past(connection, sightings.c.page_key.in_(keys))
    erase_past(connection, sightings.c.url_key.in_(keys) & (sightings.c.page_url == ""))
    _unshow(connection, url_ids)
    drop_unserved(connection, set(connection.scalars(delete(urls).where(theirs).returning(urls.c.image_id))))
    return len(url_ids)


def _unshow(connection: Connection, url_ids: Sequence[int]) -> None:
    dropped = delete(appearances).where(_said_by(url_ids)).returning(appearances.c.url_id)
    mark_strays(connection, set(connection.scalars(dropped)))


def _said_by(url_ids: Sequence[int]) -> ColumnElement[bool]:
    return or_(appearances.c.page_id.in_(url_ids), appearances.c.source_id.in_(url_ids))
