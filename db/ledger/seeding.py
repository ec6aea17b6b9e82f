"""Starting, resuming, refreshing and stopping crawls."""

import time
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, case, exists, func, literal, or_, select, update

from db.database import insert_new, upsert
from db.index.tables import is_present
from db.ledger import frontier
from db.ledger.frontier import FETCHABLE, NO_VALIDATORS, Entry
from db.schema import (
    DONE,
    FAILED,
    IMAGE,
    PAGE,
    SKIPPED,
    TO_FETCH,
    appearances,
    crawl_sites,
    crawls,
    images,
    sites,
    urls,
)

STOPPED = "the crawl was stopped"
NO_BROWSER = "built by JavaScript, and no browser was there to render it"
NOT_SAMPLED = "its scripts may add to it, and no browser was there to find out"


def begin(connection: Connection, options: dict[str, Any]) -> int:
    insert = crawls.insert().values(options=options, created_at=time.time()).returning(crawls.c.id)
    return connection.execute(insert).scalar_one()


def options_of(connection: Connection, crawl_id: int) -> tuple[dict[str, Any], float]:
    """A crawl's options, and when it began."""
    row = connection.execute(select(crawls.c.options, crawls.c.created_at).where(crawls.c.id == crawl_id)).one()
    return row.options, row.created_at


def languages_in_use(connection: Connection) -> list[str]:
    """Each list of language packs, such as `kor+eng`, that some site is read with. The longest come first."""
    lang = crawls.c.options["recipe"]["lang"].as_string()
    lists = connection.scalars(select(lang).where(exists().where(sites.c.crawl_id == crawls.c.id)))
    return sorted(set(filter(None, lists)), key=lambda each: (-each.count("+"), each))


def in_crawl(crawl_id: int | None, site_id: ColumnElement[int] = urls.c.site_id) -> list[ColumnElement[bool]]:
    """Picks the URLs, or other rows with a `site_id`, of a crawl's sites; with no crawl, all of them."""
    members = select(crawl_sites.c.site_id).where(crawl_sites.c.crawl_id == crawl_id).correlate(None)
    return [site_id.in_(members)] if crawl_id else []


def seed(connection: Connection, crawl_id: int, seeds: Sequence[Entry], *, trust: bool) -> None:
    """Add seeds. With `trust`, one that turns out to be private may be fetched."""
    site_ids = _adopt(connection, crawl_id, {each.origin for each in seeds if each.origin}, trust)
    by_key = {each.key: each for each in seeds}
    old = frontier.known(connection, by_key)
    new = [each for key, each in by_key.items() if key not in old]
    owners = [site_ids.get(each.origin or "") for each in new]
    frontier.add(connection, new, owners, seed=True)
    spend(connection, Counter((owner, each.kind) for each, owner in zip(new, owners, strict=True) if owner))
    if old:
        _seed_again(connection, {row.id: site_ids.get(by_key[key].origin or "") for key, row in old.items()})


def other_site(connection: Connection, crawl_id: int, origin: str, parent_id: int = 0) -> int:
    """The site for an archive's origin, or for where `parent_id`'s seed redirects. It gets no login and no trust."""
    row = {"origin": origin, "crawl_id": crawl_id, "parent_id": parent_id, "trusted": False}
    connection.execute(insert_new(connection, sites), row)
    _enrol(connection, crawl_id, sites.c.origin == origin)
    return connection.execute(select(sites.c.id).where(sites.c.origin == origin)).scalar_one()


def settle_trust(connection: Connection, origin: str, trusted: bool) -> None:
    connection.execute(update(sites).where(sites.c.origin == origin, sites.c.trusted.is_(None)).values(trusted=trusted))


def spend(connection: Connection, added: Counter[tuple[int, str]]) -> None:
    """Count new URLs, by site and kind, against their budgets."""
    for kind, column in ((PAGE, sites.c.pages), (IMAGE, sites.c.images)):
        rows = [{"site": site, "more": more} for (site, of), more in sorted(added.items()) if of == kind]
        if rows:
            change = update(sites).where(sites.c.id == bindparam("site")).values({column: column + bindparam("more")})
            connection.execute(change, rows)


def refresh(connection: Connection, crawl_id: int | None) -> int:
    """Revisit all that a crawl's sites, or all sites, have given."""
    if not crawl_id:  # robots.txt and stylesheets are remembered from a crawl's start, so start each anew
        _branch(connection, sites.c.origin.startswith("http"), {})
    standing = case((urls.c.state != FAILED, urls.c.reason))  # it holds again if the server says "not modified"
    lacks_roles = exists().where(appearances.c.source_id == urls.c.id, appearances.c.role.is_(None))
    count = frontier.reopen(
        connection, FETCHABLE, urls.c.kind == PAGE, lacks_roles, *in_crawl(crawl_id), **NO_VALIDATORS
    )
    count += frontier.reopen(connection, FETCHABLE, *in_crawl(crawl_id), reason=standing)
    if crawl_id:  # an image belongs to the site that named it first, and others may show it too
        page = urls.alias()
        shown = select(appearances.c.url_id).join(page, page.c.id == appearances.c.page_id)
        is_shown = urls.c.id.in_(shown.where(*in_crawl(crawl_id, page.c.site_id)))
        count += frontier.reopen(connection, FETCHABLE, is_shown, reason=standing)
    return count


def refresh_site(connection: Connection, site_id: int) -> int:
    """Revisit a site, and where its seeds led, in a new crawl with the rules of its last. Returns that crawl's id."""
    last = connection.execute(select(sites.c.crawl_id).where(sites.c.id == site_id)).scalar_one()
    crawl_id = begin(connection, options_of(connection, last)[0])
    _hand_over(connection, crawl_id, family_of(site_id))
    refresh(connection, crawl_id)
    return crawl_id


def family_of(site_id: int | ColumnElement[int]) -> ColumnElement[bool]:
    """Picks a site, and those that its seeds redirect to."""
    return or_(sites.c.id == site_id, sites.c.parent_id == site_id)


def adopt_files(connection: Connection, crawl_id: int, uri: str) -> int:
    """The site that stands for a local file or folder. It has no lane, so no worker ever looks for it."""
    return _adopt(connection, crawl_id, [uri], trust=False)[uri]


def stop(connection: Connection, crawl_id: int | None) -> int:
    """Skip what is still to fetch. Seeding the site again, or `resume`, takes it up."""
    return connection.execute(
        update(urls).where(TO_FETCH, *in_crawl(crawl_id)).values(state=SKIPPED, reason=STOPPED)
    ).rowcount


def resume(connection: Connection, *which: ColumnElement[bool]) -> int:
    return frontier.reopen(connection, urls.c.state == SKIPPED, urls.c.reason == STOPPED, *which)


def reread(connection: Connection, reader: str, options: dict[str, Any]) -> tuple[int, int]:
    """Download again the images that another reader read, under their sites' rules changed by `options`.

    Returns how many were queued, and how many have no URL to fetch them from.
    """
    stale = select(images.c.id).where(images.c.reader != reader, is_present(images.c.id))
    sources = select(func.min(urls.c.id)).where(urls.c.image_id.in_(stale), FETCHABLE).group_by(urls.c.image_id)
    affected = sites.c.id.in_(select(urls.c.site_id).where(urls.c.id.in_(sources)))
    _branch(connection, affected, options)
    queued = connection.execute(update(urls).where(urls.c.id.in_(sources)).values(NO_VALIDATORS)).rowcount
    frontier.reopen(connection, urls.c.id.in_(sources))
    return queued, connection.execute(select(func.count()).select_from(stale.subquery())).scalar_one() - queued


def _adopt(connection: Connection, crawl_id: int, origins: Collection[str], trust: bool) -> dict[str, int]:
    """Put these origins under the crawl's rules, and return their site ids."""
    if not origins:
        return {}
    mine = sites.c.origin.in_(origins)
    if earlier := connection.scalars(select(sites.c.id).where(mine, sites.c.crawl_id != crawl_id)).all():
        family = or_(sites.c.id.in_(earlier), sites.c.parent_id.in_(earlier))
        _reopen_for_new_rules(connection, crawl_id, family)
        _hand_over(connection, crawl_id, family)
    seeded = {"parent_id": None, "trusted": None if trust else False}
    insert = upsert(connection, sites).on_conflict_do_update(index_elements=["origin"], set_=seeded)
    connection.execute(insert, [{"origin": origin, "crawl_id": crawl_id, **seeded} for origin in sorted(origins)])
    _enrol(connection, crawl_id, mine)
    return dict(connection.execute(select(sites.c.origin, sites.c.id).where(mine)).all())


def _seed_again(connection: Connection, owners: dict[int, int | None]) -> None:
    """A known URL becomes a seed, and is tried again if it gave nothing or was cut short by its depth."""
    again = or_(urls.c.state.in_((FAILED, SKIPPED)), urls.c.pruned & (urls.c.depth > 0), urls.c.archived)
    frontier.reopen(connection, urls.c.id.in_(owners), again, **NO_VALIDATORS)
    promote = update(urls).where(urls.c.id == bindparam("row"))
    promote = promote.values(seed=True, depth=0, low_priority=False, site_id=bindparam("site"))
    connection.execute(promote, [{"row": row, "site": site} for row, site in owners.items()])


def _reopen_for_new_rules(connection: Connection, crawl_id: int, which: ColumnElement[bool]) -> None:
    """Take up what was stopped, only archived or left for a browser, and what other rules left out."""
    within = urls.c.site_id.in_(select(sites.c.id).where(which))
    resume(connection, within)
    frontier.reopen(connection, within, urls.c.archived)
    had_no_browser = or_(urls.c.reason.startswith(NO_BROWSER), urls.c.reason.startswith(NOT_SAMPLED))
    frontier.reopen(connection, within, urls.c.state == DONE, had_no_browser, **NO_VALIDATORS)
    used = or_(crawls.c.id == crawl_id, crawls.c.id.in_(select(sites.c.crawl_id).where(which)))
    options = dict(connection.execute(select(crawls.c.id, crawls.c.options).where(used)).all())
    if differing := [id_ for id_, theirs in options.items() if theirs != options[crawl_id]]:
        theirs = (which, sites.c.crawl_id.in_(differing))
        changed = urls.c.site_id.in_(select(sites.c.id).where(*theirs))
        is_short = or_(urls.c.pruned, (urls.c.kind == PAGE) & urls.c.reason.is_not(None))
        if any(options[id_]["rules"].get("render") == "never" for id_ in differing):
            is_short |= urls.c.template.is_not(None)
        left_out = or_(urls.c.state == SKIPPED, (urls.c.state == DONE) & is_short)
        frontier.reopen(connection, changed, left_out, **NO_VALIDATORS)
        connection.execute(update(sites).where(*theirs).values(out_of_pages=False, out_of_images=False))


def _branch(connection: Connection, which: ColumnElement[bool], changes: dict[str, Any]) -> None:
    """Move sites to new crawls, which have the options of their present ones but for `changes`."""
    present = select(crawls.c.id, crawls.c.options).where(crawls.c.id.in_(select(sites.c.crawl_id).where(which)))
    for old_id, options in connection.execute(present).all():
        _hand_over(connection, begin(connection, options | changes), which & (sites.c.crawl_id == old_id))


def _hand_over(connection: Connection, crawl_id: int, which: ColumnElement[bool]) -> None:
    _enrol(connection, crawl_id, which)
    connection.execute(update(sites).where(which).values(crawl_id=crawl_id))


def _enrol(connection: Connection, crawl_id: int, which: ColumnElement[bool]) -> None:
    members = select(literal(crawl_id), sites.c.id).where(which)
    insert = upsert(connection, crawl_sites).from_select(["crawl_id", "site_id"], members)
    connection.execute(insert.on_conflict_do_nothing())
