"""Filters as SQL conditions on an image's id."""

from typing import Any

from sqlalchemy import ColumnElement, and_, exists, select, union

from db.hosts import lanes_of
from db.index import query
from db.index.query import Filters
from db.schema import appearances, images, urls


def conditions(filters: Filters, image_id: ColumnElement[Any]) -> list[ColumnElement[bool]]:
    own: list[ColumnElement[bool]] = []
    if filters.format:
        own.append(images.c.format == query.format_name(filters.format))
    sides = (
        (images.c.width, filters.min_width, filters.max_width),
        (images.c.height, filters.min_height, filters.max_height),
    )
    for side, least, most in sides:
        if least is not None:
            own.append(side >= query.pixels(least))
        if most is not None:
            own.append(side <= query.pixels(most))
    if filters.since:
        own.append(images.c.indexed_at >= query.day_span(filters.since)[0])
    if filters.until:
        own.append(images.c.indexed_at < query.day_span(filters.until)[1])
    found: list[ColumnElement[bool]] = [exists().where(images.c.id == image_id, and_(*own))] if own else []
    return found + ([image_id.in_(_on_site(filters.site))] if filters.site else [])


def _on_site(site: str) -> Any:
    """The images that the site serves, or that its pages show."""
    lane_ids = lanes_of(*query.host_and_port(site))
    read, page = select(urls.c.image_id).where(urls.c.image_id.is_not(None)), urls.alias()
    shown = read.join(appearances, appearances.c.url_id == urls.c.id).join(page, page.c.id == appearances.c.page_id)
    return union(read.where(urls.c.lane_id.in_(lane_ids)), shown.where(page.c.lane_id.in_(lane_ids)))
