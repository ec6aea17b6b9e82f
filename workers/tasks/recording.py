"""Writing what the crawler found into the ledger."""

import time
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection

from crawler import urls
from crawler.outcomes import Download, Failed, Outcome, Page, Postponed, Scripts, Skipped, Unchanged
from db import schema
from db.ledger import fallbacks, frontier, pages, readings, renders, seeding, visits
from db.ledger.frontier import Entry, key_of
from db.ledger.pages import Content, Shown
from db.ledger.visits import Visit
from db.schema import DONE, FAILED, IMAGE, PAGE
from workers.config import Config
from workers.plan import Plan
from workers.redis.spool import digest

BACK_OFF = 4  # each wait is this many times the one before


@dataclass(frozen=True)
class FollowUp:
    """What is left to do once an outcome is committed."""

    wanted: frozenset[str] = frozenset()  # of the bytes that it brought, those that a reader will ask for
    rest_until: float = 0.0  # when its lane may go on


def entry_for(kind: str, url: str, depth: int = 0, refusal: str | None = None, **more: Any) -> Entry:
    return Entry(kind, url, urls.origin(url), urls.host(url), depth, refusal, **more)


@lru_cache(20_000)  # a site's pages share most of their links
def _link_entry(url: str, depth: int, low_priority: bool) -> Entry:
    return entry_for(PAGE, url, depth, low_priority=low_priority)


def template_of(scripts: Scripts) -> str:
    return renders.SHELL * scripts.build_the_page + scripts.template


def bytes_of(outcome: Outcome) -> list[bytes]:
    if isinstance(outcome, Page):
        return [image.data for image in outcome.images if image.data is not None]
    return [outcome.data] if isinstance(outcome, Download) else []


def content_of(page: Page) -> Content:
    entries = [
        *(_link_entry(link.url, link.depth, link.low_priority) for link in page.links),
        *(
            Entry(IMAGE, each.url)
            if each.url.startswith("data:")
            else entry_for(IMAGE, each.url, fallbacks=each.fallbacks)
            for each in page.images
        ),
        *(Entry(bad.kind, bad.url, refusal=bad.reason) for bad in page.bad_links),
    ]
    shown = [Shown(image.url, image.alt, image.page, image.role) for image in page.images]
    known = {"template": page.scripts and template_of(page.scripts), **vars(page.validators)}
    return Content(page.title, page.text, entries, shown, page.pruned, page.partial, page.note, **known)


def record(connection: Connection, visit: Visit, outcome: Outcome, plan: Plan, config: Config) -> FollowUp:
    match outcome:
        case Page():
            return FollowUp(_record_page(connection, visit, outcome, plan))
        case Download():
            return FollowUp(_record_download(connection, visit, outcome, plan))
        case Unchanged():
            visits.unchanged(connection, visit)
        case Skipped(reason):
            visits.skip(connection, visit.id, reason)
            _fall_back(connection, visit)
        case Postponed(seconds):
            visits.hand_back(connection, visit)
            return FollowUp(rest_until=time.time() + seconds)
        case Failed():
            return FollowUp(rest_until=_record_failure(connection, visit, outcome, config))
    return FollowUp()


def record_inline_images(
    connection: Connection, page: Page, ids: dict[bytes, int], crawl_id: int, **columns: Any
) -> frozenset[str]:
    """Queue the images whose bytes came with a page for reading, and return the digests of those that need it."""
    inline = {ids.get(key_of(IMAGE, image.url)): image.data for image in page.images if image.data is not None}
    if not inline:
        return frozenset()
    unread = readings.unread(connection, [url_id for url_id in inline if url_id])
    digests = sorted((digest(inline[url_id]), url_id) for url_id in unread)
    return frozenset(
        sha256 for sha256, url_id in digests if readings.downloaded(connection, url_id, sha256, crawl_id, **columns)
    )


def _record_page(connection: Connection, visit: Visit, page: Page, plan: Plan) -> frozenset[str]:
    page_id, site_id = visit.id, visit.site_id
    final = entry_for(PAGE, page.url, visit.depth)
    if visit.seed and (home := page.home or final.origin) and home != visit.site:
        site_id = seeding.other_site(connection, visit.crawl_id, home, visit.site_id)
    if (visit.kind, visit.url) != (PAGE, page.url):
        page_id = frontier.ensure(connection, final, site_id, found_on=visit.found_on)
        visits.lead_on(connection, visit, page_id)
    if page.awaits_browser and renders.was_rendered(connection, page_id):
        page = replace(page, partial=True)  # what its scripts showed stays until they have run again
    ids = pages.record(connection, page_id, site_id, content_of(page), plan.budget)
    if page.awaits_browser:
        renders.enqueue(connection, page_id, final)
    return record_inline_images(connection, page, ids, visit.crawl_id)


def _record_download(connection: Connection, visit: Visit, download: Download, plan: Plan) -> frozenset[str]:
    url_id = visit.id
    if visit.kind != IMAGE:
        image = entry_for(IMAGE, visit.url)
        url_id = frontier.ensure(connection, image, visit.site_id, found_on=visit.found_on, seed=visit.seed)
        visits.void(connection, visit.id, DONE, None)
        if visit.found_on:
            pages.show(connection, visit.found_on, url_id)
    if visit.fallbacks:
        fallbacks.stand_down(connection, visit.id)
    sha256 = digest(download.data)
    by = plan.recipe.label if plan.reread else None
    wanted = readings.downloaded(connection, url_id, sha256, visit.crawl_id, by=by, **vars(download.validators))
    return frozenset([sha256] if wanted else [])


def _fall_back(connection: Connection, visit: Visit) -> None:
    if visit.fallbacks:
        fallbacks.stand_in(connection, schema.urls.c.id == visit.id)


def _record_failure(connection: Connection, visit: Visit, failure: Failed, config: Config) -> float:
    """Returns when the host may be asked again."""
    now = time.time()
    if failure.gone:
        visits.void(connection, visit.id, FAILED, failure.reason)
    elif failure.passing and visit.attempts + 1 < config.max_attempts:
        again = now + max(config.retry_seconds * BACK_OFF**visit.attempts, failure.retry_after)
        visits.defer(connection, visit, failure.reason, again)
        if failure.host_down:
            return again
    else:
        visits.fail(connection, visit.id, failure.reason)
        if failure.host_down:
            visits.charge_lane(connection, visit, failure.reason, config.max_attempts)
            fallbacks.stand_in(connection, schema.urls.c.lane_id == visit.lane_id)
    _fall_back(connection, visit)
    return now + failure.retry_after if failure.retry_after else 0.0
