"""What a query asks of an image besides its words: its site, file, alt texts and pages' titles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, func, literal_column, or_, select

from db.hosts import at_or_under, lanes_of, on_host
from db.index import engines, query
from db.index.query import ALT, Filters, Phrase
from db.index.ranking import Kind, Variant
from db.index.terms import Term, both
from db.schema import appearances, crawl_sites, images, lanes, page_texts, sightings, urls

MOST_CONTEXT_TERMS = 8  # of a phrase; its stored tokens decide the rest

_page, _image = urls.alias("page"), images.alias("image")
_SERVED = select(urls.c.image_id).where(urls.c.image_id.is_not(None))
_SHOWN = _SERVED.join(appearances, appearances.c.url_id == urls.c.id)
_SIGHTED = select(_image.c.id).join(sightings, sightings.c.sha256 == _image.c.sha256)


@dataclass(frozen=True)
class Restriction:
    """A test of one image and, where an index can list them, selects of the ids that pass it."""

    test: ColumnElement[bool]
    lists: tuple[Select[Any], ...] = ()


def restrictions(filters: Filters, image_id: ColumnElement[Any], past: bool) -> list[Restriction]:
    kind = [_image.c.format == query.format_name(filters.format)] if filters.format else []
    days = [] if past else _within_days(filters, _image.c.indexed_at, _image.c.indexed_at)
    sizes = []
    for side, least, most in (
        (_image.c.width, filters.min_width, filters.max_width),
        (_image.c.height, filters.min_height, filters.max_height),
    ):
        sizes += [side >= query.pixels(least)] if least is not None else []
        sizes += [side <= query.pixels(most)] if most is not None else []
    found = []
    for conditions, is_indexed in ((kind, True), (days, True), (sizes, False)):
        if conditions:
            passing = select(_image.c.id).where(*conditions)
            found.append(Restriction(_has_row(passing.where(_image.c.id == image_id)), (passing,) * is_indexed))
    if past and (filters.since or filters.until):
        found.append(_seen_within_days(filters, image_id))
    if filters.crawl is not None:
        found.append(_in_crawl(filters.crawl, image_id, past))
    if filters.site:
        found.append((_in_folder if filters.site.startswith("file://") else _on_site)(filters.site, image_id, past))
    return found


def in_context(
    connection: Connection, phrases: Sequence[Phrase], image_id: ColumnElement[Any], past: bool
) -> Restriction:
    """Some page gives the image an alt text, or has a title, with one of these phrases."""
    tests, lists = [], []
    for phrase in phrases:
        last = len(phrase.tokens) - 1
        listed = enumerate(phrase.tokens[:MOST_CONTEXT_TERMS])
        expression = both(Term(token, phrase.is_prefix and place == last) for place, token in listed)
        if phrase.context == ALT:
            shown, tokens, indexed = _SHOWN, appearances.c.alt_tokens, engines.with_alt
        else:
            shown = _SHOWN.join(page_texts, page_texts.c.page_id == appearances.c.page_id)
            tokens, indexed = page_texts.c.title_tokens, engines.with_title
        shown = shown.where(has_phrase(connection, tokens, phrase))
        tests.append(_has_row(shown.where(urls.c.image_id == image_id)))
        lists.append(shown.where(*indexed(connection, expression)))
        if past:
            lists.append(_SIGHTED.where(has_phrase(connection, sightings.c[tokens.name], phrase)))
            tests.append(_has_row(lists[-1].where(_image.c.id == image_id)))
    return Restriction(or_(*tests), tuple(lists))


def has_phrase(connection: Connection, tokens: ColumnElement[Any], phrase: Phrase) -> ColumnElement[bool]:
    return engines.contains(connection, tokens, Variant(phrase.tokens, Kind.TYPED, phrase.is_prefix).needle)


def _on_site(site: str, image_id: ColumnElement[Any], past: bool) -> Restriction:
    """The site serves the image, or its pages show it."""
    host = query.host_and_port(site)
    tests, lists = [], []
    shown = _SHOWN.join(_page, _page.c.id == appearances.c.page_id)
    places = [(_SERVED, urls.c.lane_id), (shown, _page.c.lane_id)]
    places += [(_SIGHTED, sightings.c.lane_id), (_SIGHTED, sightings.c.page_lane_id)] * past
    for sources, lane_id in places:
        its_lane = _has_row(select(lanes.c.id).where(lanes.c.id == lane_id, on_host(*host)))
        tests.append(_has_row(sources.where(sources.selected_columns[0] == image_id, its_lane)))
        lists.append(sources.where(lane_id.in_(lanes_of(*host))))
    return Restriction(or_(*tests), tuple(lists))


def _in_folder(uri: str, image_id: ColumnElement[Any], past: bool) -> Restriction:
    if not (uri.isascii() and uri.isprintable()):
        raise query.QueryError(f"a folder's URI looks like file:///home/me/pictures, not {uri[:80]!r}")
    earlier = [_SIGHTED.where(at_or_under(sightings.c.url, uri))] * past
    return _among([_SERVED.where(at_or_under(urls.c.url, uri)), *earlier], image_id)


def _in_crawl(crawl_id: int, image_id: ColumnElement[Any], past: bool) -> Restriction:
    site_ids = select(crawl_sites.c.site_id).where(crawl_sites.c.crawl_id == crawl_id)
    shown = _SHOWN.join(_page, _page.c.id == appearances.c.page_id).where(_page.c.site_id.in_(site_ids))
    earlier = [_SIGHTED.where(sightings.c.site_id.in_(site_ids))] * past
    return _among([_SERVED.where(urls.c.site_id.in_(site_ids)), shown, *earlier], image_id)


def _within_days(filters: Filters, first: ColumnElement[Any], last: ColumnElement[Any]) -> list[ColumnElement[bool]]:
    since = [last >= query.day_span(filters.since)[0]] if filters.since else []
    return since + ([first < query.day_span(filters.until)[1]] if filters.until else [])


def _seen_within_days(filters: Filters, image_id: ColumnElement[Any]) -> Restriction:
    span = (func.coalesce(each, _image.c.indexed_at) for each in urls.c["first_seen", "last_seen"])
    served = _SERVED.join(_image, _image.c.id == urls.c.image_id).where(*_within_days(filters, *span))
    sighted = _SIGHTED.where(*_within_days(filters, *sightings.c["first_seen", "last_seen"]))
    return Restriction(_among([served, sighted], image_id).test)


def _among(lists: Sequence[Select[Any]], image_id: ColumnElement[Any]) -> Restriction:
    tests = (_has_row(each.where(each.selected_columns[0] == image_id)) for each in lists)
    return Restriction(or_(*tests), tuple(lists))


def _has_row(rows: Select[Any]) -> ColumnElement[bool]:
    """Not EXISTS, which PostgreSQL may turn into a join that reads a whole site to test a few images."""
    return rows.limit(literal_column("1")).scalar_subquery().is_not(None)
