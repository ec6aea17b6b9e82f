"""Indexing local files. This process opens them, and their bytes reach the readers through Redis, as any image's do."""

import time
from collections.abc import Callable
from pathlib import Path

from crawler import scope
from crawler.files import Found, files_in, uri_of
from crawler.http.replies import SNIFFED_BYTES
from crawler.outcomes import Failed, Skipped
from crawler.parsing.content import is_image
from crawler.rules import Rules
from db.ledger import budgets, files, frontier, removal, seeding
from db.schema import DONE, FAILED, IMAGE, SKIPPED
from workers.context import WorkerContext
from workers.redis.spool import digest


def index_folder(context: WorkerContext, crawl_id: int, root: Path, refresh: bool, wait: Callable[[], None]) -> int:
    """Send the files that are not indexed yet and, with `refresh`, those that changed; deleted ones become the past.

    `wait` is called for as long as the spool has no room. Returns how many files there are.
    """
    database, plan = context.database, context.plan(crawl_id)
    site_id = database.write(seeding.adopt_files, crawl_id, uri_of(root))
    missing = database.read(files.known, uri_of(root))
    room = None if plan.budget.images is None else plan.budget.images - len(missing)
    untouched: list[int] = []
    count, is_cut_short = 0, False
    for found in files_in(root):
        count += 1
        known = missing.pop(uri := uri_of(found.path), None)
        if found.error:  # what is inside may well be there still
            missing = {other: each for other, each in missing.items() if not other.startswith(f"{uri}/")}
        if not scope.is_wanted(uri, "page", plan.rules):
            continue
        if known and known.state in (DONE, SKIPPED) and (known.stamp == found.stamp or not refresh):
            untouched.append(known.id)
        elif not known and room is not None and (room := room - 1) < 0:
            is_cut_short = True
        else:
            _send(context, crawl_id, site_id, found, wait)
    seen = dict.fromkeys(("visited_at", "last_seen"), time.time()) if refresh else {}
    database.write(files.change_all, untouched, site_id=site_id, **seen)
    if is_cut_short:
        database.write(budgets.mark_spent, site_id, IMAGE)
    for batch in frontier.batches(each.id for each in missing.values() if refresh or each.state != DONE):
        database.write(removal.retire, batch)
    return count


def _send(context: WorkerContext, crawl_id: int, site_id: int, found: Found, wait: Callable[[], None]) -> None:
    uri, data = uri_of(found.path), _contents(found, context.plan(crawl_id).rules)
    if not isinstance(data, bytes):
        state = FAILED if isinstance(data, Failed) else SKIPPED
        context.database.write(files.refused, uri, site_id, state, data.reason, found.stamp)
        return
    context.spool.put_when_free(wait, data)
    if not context.database.write(files.arrived, uri, site_id, sha256 := digest(data), crawl_id, found.stamp):
        context.drop_unawaited([sha256])


def _contents(found: Found, rules: Rules) -> bytes | Skipped | Failed:
    if found.error:
        return Failed(found.error)
    most = rules.limits.image_bytes
    try:
        with found.path.open("rb") as file:
            if not (start := file.read(SNIFFED_BYTES)):
                return Skipped("empty file")
            if not (is_image(start, "") or scope.has_image_ending(found.path.name)):
                return Skipped("not an image")
            data = start + file.read(max(most + 1 - len(start), 0))
    except OSError as error:
        return Failed(f"cannot open the file: {error.strerror}")
    return data if len(data) <= most else Skipped(f"too large: over the limit of {most:,} bytes")
