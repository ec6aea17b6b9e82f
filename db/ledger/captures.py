"""An archive's earlier captures, which go straight into the past.

Bytes are read only for a URL that awaits them. So such a capture gets a row of its own beside its URL's, with no lane.
That row goes as soon as the image is stored, and otherwise stays to say why it was not.
"""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, delete, select

from db.database import insert_new, lock
from db.index.tokens import context_tokens
from db.ledger import past, removal
from db.ledger.frontier import key_of
from db.schema import IMAGE, PAGE, PENDING, appearances, images, page_texts, urls


@dataclass(frozen=True)
class Version:
    """Bytes that a URL served, from their first capture to their last."""

    url: str
    sha256: str
    first_seen: float
    last_seen: float


@dataclass(frozen=True)
class Place:
    """A page that showed an image."""

    url: str
    title: str
    alt: str


def last_visit(connection: Connection, url_id: int) -> float:
    return connection.scalar(select(urls.c.visited_at).where(urls.c.id == url_id)) or 0.0


def served(connection: Connection, url: str) -> Version | None:
    """What an image URL serves now, or will once that is read."""
    listed = select(*urls.c["awaits", "visited_at"], images.c.sha256).select_from(urls).outerjoin(images)
    row = connection.execute(listed.where(urls.c.key == key_of(IMAGE, url))).first()
    if not (row and row.visited_at and (sha256 := row.awaits or row.sha256)):
        return None
    return Version(url, sha256, row.visited_at, row.visited_at)


def places(connection: Connection, url: str) -> list[Place]:
    """The pages that show an image URL now."""
    url_id = select(urls.c.id).where(urls.c.key == key_of(IMAGE, url)).correlate(None).scalar_subquery()
    shown = select(urls.c.url, page_texts.c.title, appearances.c.alt).join_from(
        appearances, urls, urls.c.id == appearances.c.page_id
    )
    rows = connection.execute(shown.join(page_texts).where(appearances.c.url_id == url_id))
    return [Place(*row) for row in rows]


def keep(connection: Connection, version: Version, site_id: int, *shown_on: Place) -> None:
    """Note a sighting on each of these pages or, with none, at the URL alone."""
    url_key = key_of(IMAGE, version.url)
    row = {**vars(version), "url_key": url_key, "site_id": site_id, "lane_id": _lane(connection, url_key)}
    past.add(connection, [row | _of_page(connection, each) for each in shown_on] or [row | past.NO_PAGE])


def row_to_read(connection: Connection, version: Version, site_id: int) -> int | None:
    """The id of a row to await the bytes, unless they have been read."""
    lock(connection, version.sha256)
    if connection.scalar(select(images.c.id).where(images.c.sha256 == version.sha256)):
        return None
    key = _key(version.url, version.sha256)
    row = {"key": key, "url": version.url, "kind": IMAGE, "site_id": site_id, "state": PENDING, "archived": True}
    connection.execute(insert_new(connection, urls), row)
    return connection.scalar(select(urls.c.id).where(urls.c.key == key))


def settle(connection: Connection, image_id: int, sha256: str) -> None:
    """The image is stored, so the rows that only awaited it can go."""
    rows = connection.execute(
        select(urls.c.key, urls.c.url).where(urls.c.image_id == image_id, urls.c.lane_id.is_(None))
    )
    if keys := [key for key, url in rows if key == _key(url, sha256)]:
        connection.execute(delete(urls).where(urls.c.key.in_(keys)))
        removal.drop_unserved(connection, [image_id])


def _of_page(connection: Connection, place: Place) -> dict[str, Any]:
    key = key_of(PAGE, place.url)
    texts = {"title": place.title, "alt": place.alt}
    tokens = {f"{name}_tokens": context_tokens(text) for name, text in texts.items()}
    return {"page_key": key, "page_url": place.url, "page_lane_id": _lane(connection, key), **texts, **tokens}


def _lane(connection: Connection, key: bytes) -> int | None:
    return connection.scalar(select(urls.c.lane_id).where(urls.c.key == key))


def _key(url: str, sha256: str) -> bytes:
    return key_of(f"capture {sha256}", url)
