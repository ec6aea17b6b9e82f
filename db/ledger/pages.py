"""Recording a page: its text, its links and the images that it shows."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from sqlalchemy import Connection, bindparam, delete, select, update

from db.database import insert_in, insert_new
from db.ledger import budgets, fallbacks, frontier, past, removal, visits
from db.ledger.budgets import Budget
from db.ledger.frontier import NO_VALIDATORS, Entry, key_of
from db.schema import DONE, FAILED, IMAGE, NAMED, PAGE, PENDING, SKIPPED, appearances, page_texts, urls

_UNSAY = delete(page_texts).where(page_texts.c.page_id == bindparam("page")).returning(page_texts.c.title)
_SAY = page_texts.insert()
_UNSHOW = (
    delete(appearances)
    .where(appearances.c.source_id == bindparam("page"))
    .returning(*appearances.c["page_id", "url_id", "since"])
)


@dataclass(frozen=True)
class Shown:
    """An image URL on the page or, where a sitemap lists it, on `page`."""

    url: str
    alt: str
    page: str | None = None
    role: str | None = None


@dataclass(frozen=True)
class Content:
    title: str
    text: str
    entries: Sequence[Entry]  # every link, image and bad link
    shown: Sequence[Shown]
    pruned: bool
    partial: bool  # it may show more, so what it showed before stays
    note: str | None
    etag: str | None = None
    last_modified: str | None = None
    template: str | None = None
    visited_at: float | None = None  # if not now, as for an archive


def record(
    connection: Connection, page_id: int, site_id: int, content: Content, budget: Budget, *, archived: bool = False
) -> dict[bytes, int]:
    """Mark the page done and add what it names. Returns the ids of the entries that are in the ledger, by key."""
    entries = {entry.key: entry for entry in content.entries}
    old = frontier.known(connection, entries)
    _update_known(connection, site_id, entries, old, budget)
    new = [entry for key, entry in entries.items() if key not in old]
    admitted = budgets.admit(connection, site_id, new, budget) if new else []
    frontier.add(connection, admitted, [site_id] * len(admitted), found_on=page_id, archived=archived)
    rows = old | frontier.known(connection, (entry.key for entry in admitted))
    ids = {key: row.id for key, row in rows.items()}
    shown = _places(page_id, content, ids)
    if (title := connection.scalar(_UNSAY, {"page": page_id})) is not None:
        alts = {place: image.alt for place, image in shown.items()}
        past.keep_changed(connection, page_id, (title, content.title), alts, partial=content.partial)
    visits.change(
        connection,
        page_id,
        visited_at=content.visited_at or time.time(),
        state=DONE,
        reason=content.note,
        pruned=content.pruned or len(admitted) < len(new),
        template=content.template,
        etag=content.etag,
        last_modified=content.last_modified,
    )
    connection.execute(_SAY, {"page_id": page_id, "title": content.title, "text": content.text})
    _show(connection, page_id, content, shown)
    ended = (row.id for key, row in rows.items() if entries[key].fallbacks and row.state in (FAILED, SKIPPED))
    for batch in frontier.batches(ended):
        fallbacks.stand_in(connection, urls.c.id.in_(batch))
    return ids


def show(connection: Connection, page_id: int, url_id: int) -> None:
    """A link of the page turned out to lead to an image. The image's own row vouches for that."""
    if connection.scalar(select(urls.c.id).where(urls.c.id == page_id)):
        row = {"page_id": page_id, "url_id": url_id, "source_id": url_id, "alt": "", "role": NAMED}
        connection.execute(insert_new(connection, appearances), row)


def _update_known(
    connection: Connection, site_id: int, entries: dict[bytes, Entry], old: dict[bytes, Any], budget: Budget
) -> None:
    pairs = [(entries[key], row) for key, row in old.items()]
    if nearer := {row.id: entry.depth for entry, row in pairs if _is_nearer(entry, row.depth)}:
        _move_nearer(connection, nearer)
    waiting = ((entry, row) for entry, row in pairs if row.low_priority and row.state == PENDING)
    if plainly_linked := [row.id for entry, row in waiting if not (entry.low_priority or entry.refusal)]:
        budgets.promote(connection, site_id, sorted(plainly_linked), budget)
    for entry, row in pairs:
        if entry.fallbacks and not row.fallbacks:
            visits.change(connection, row.id, fallbacks="\n".join(entry.fallbacks))


def _is_nearer(entry: Entry, known_depth: int) -> bool:
    return entry.kind == PAGE and not entry.refusal and entry.depth < known_depth


def _move_nearer(connection: Connection, depths: dict[int, int]) -> None:
    """A shorter way to a page may bring its links within the depth."""
    move = update(urls).where(urls.c.id == bindparam("row"))
    connection.execute(move, [{"row": id_, "depth": depth} for id_, depth in sorted(depths.items())])
    for batch in frontier.batches(depths):
        frontier.reopen(connection, urls.c.id.in_(batch), urls.c.pruned, **NO_VALIDATORS)


def _places(source_id: int, content: Content, ids: dict[bytes, int]) -> dict[tuple[int, int], Shown]:
    """By the ids of the page and of the image URL."""
    shown: dict[tuple[int, int], Shown] = {}
    for image in content.shown:
        if url_id := ids.get(key_of(IMAGE, image.url)):
            place = (ids.get(key_of(PAGE, image.page), source_id) if image.page else source_id, url_id)
            if place not in shown or not shown[place].alt:
                shown[place] = image
    return shown


@cache  # building it costs more than running it
def _showing(dialect: str) -> Any:
    insert = insert_in(dialect, appearances)
    return insert.on_conflict_do_update(  # a page's own word replaces a sitemap's, never the other way round
        index_elements=["page_id", "url_id"],
        set_={name: insert.excluded[name] for name in ("source_id", "alt", "alt_tokens", "role")},
        where=insert.excluded.source_id == insert.excluded.page_id,
    )


def _show(connection: Connection, source_id: int, content: Content, shown: dict[tuple[int, int], Shown]) -> None:
    unshown = () if content.partial else connection.execute(_UNSHOW, {"page": source_id})
    before, now = {(page, url): since for page, url, since in unshown}, time.time()
    if shown:
        rows = [
            {"page_id": page, "url_id": url, "source_id": source_id, "alt": image.alt, "role": image.role}
            | {"since": before.get((page, url), now)}
            for (page, url), image in shown.items()
        ]
        connection.execute(_showing(connection.dialect.name), rows)
    removal.mark_strays(connection, {url_id for _, url_id in before} - {url_id for _, url_id in shown})
