"""Taking things out: an image goes with its last URL, and an image URL with the last page that shows it."""

from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement, Connection, delete, exists, func, or_, select, update

from db.database import insert_new, lock
from db.index import copies, postings
from db.ledger.frontier import batches, key_of
from db.schema import KINDS, PAGE, PENDING, appearances, images, lanes, page_texts, sites, strays, urls

SWEEP_SIZE = 500

_SHOWN = exists().where(appearances.c.url_id == urls.c.id)


def repoint(connection: Connection, which: ColumnElement[bool], image_id: int | None) -> None:
    """Make these URLs serve another image, or none."""
    before = set(connection.scalars(select(urls.c.image_id).where(which)))
    if before - {image_id}:
        connection.execute(update(urls).where(which).values(image_id=image_id))
        drop_unserved(connection, before - {image_id})


def drop_unserved(connection: Connection, image_ids: Collection[int | None]) -> None:
    for image_id in sorted(filter(None, image_ids)):
        if sha256 := connection.scalar(select(images.c.sha256).where(images.c.id == image_id)):
            lock(connection, sha256)
            if not connection.scalar(select(exists().where(urls.c.image_id == image_id))):
                postings.remove(connection, image_id)
                copies.remove(connection, image_id)
                connection.execute(delete(images).where(images.c.id == image_id))


def forget_content(connection: Connection, url_ids: Sequence[int]) -> None:
    """Take out what these URLs gave, and keep their rows."""
    repoint(connection, urls.c.id.in_(url_ids), None)
    connection.execute(delete(page_texts).where(page_texts.c.page_id.in_(url_ids)))
    theirs = or_(appearances.c.page_id.in_(url_ids), appearances.c.source_id.in_(url_ids))
    mark_strays(connection, set(connection.scalars(delete(appearances).where(theirs).returning(appearances.c.url_id))))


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


def sweep(connection: Connection, stray_ids: Sequence[int]) -> int:
    """Delete those of the strays that no page shows. Returns how many."""
    connection.execute(delete(strays).where(strays.c.url_id.in_(stray_ids)))
    unshown = connection.scalars(select(urls.c.id).where(urls.c.id.in_(stray_ids), ~urls.c.seed, ~_SHOWN)).all()
    _delete(connection, unshown)
    return len(unshown)


def remove_url(connection: Connection, url: str) -> int:
    """Delete a page or image URL. Returns how many URLs went, with the images that only it showed."""
    return _remove(connection, urls.c.key.in_([key_of(kind, url) for kind in KINDS]))


def remove_site(connection: Connection, on_site: ColumnElement[bool]) -> int:
    """Delete the URLs on the lanes that `on_site` picks, and what only their pages led to."""
    lane_ids = select(lanes.c.id).where(on_site)
    site_ids = select(sites.c.id).where(sites.c.origin.in_(select(lanes.c.origin).where(on_site)))
    site_ids = select(sites.c.id).where(or_(sites.c.id.in_(site_ids), sites.c.parent_id.in_(site_ids)))
    owned = urls.c.site_id.in_(site_ids)
    count = _remove(connection, or_(urls.c.lane_id.in_(lane_ids), owned & (urls.c.kind == PAGE)))
    count += _remove(connection, owned & ~_SHOWN)
    page = urls.alias()
    heir = select(func.min(page.c.site_id)).join(appearances, appearances.c.page_id == page.c.id)
    connection.execute(
        update(urls).where(owned).values(site_id=heir.where(appearances.c.url_id == urls.c.id).scalar_subquery())
    )
    connection.execute(delete(sites).where(sites.c.id.in_(site_ids)))
    connection.execute(delete(lanes).where(on_site))
    return count


def _remove(connection: Connection, which: ColumnElement[bool]) -> int:
    doomed = connection.scalars(select(urls.c.id).where(which)).all()
    shown: set[int] = set()
    for batch in batches(doomed):
        shown.update(connection.scalars(select(appearances.c.url_id).where(appearances.c.page_id.in_(batch))))
        _delete(connection, batch)
    return len(doomed) + sum(sweep(connection, batch) for batch in batches(shown))


def _delete(connection: Connection, url_ids: Sequence[int]) -> None:
    forget_content(connection, url_ids)
    connection.execute(delete(urls).where(urls.c.id.in_(url_ids)))
