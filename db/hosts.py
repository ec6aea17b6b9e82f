"""Picking rows by the host that a person names."""

from typing import Any

from sqlalchemy import ColumnElement, Select, func, or_, select

from db.schema import lanes, sites, urls


def on_host(host: str, port: int | None) -> ColumnElement[bool]:
    """Picks the lanes of a host and its subdomains."""
    named = or_(lanes.c.host == host, lanes.c.host.endswith(f".{host}", autoescape=True))
    return named & lanes.c.origin.endswith(f":{port}") if port else named


def lanes_of(host: str, port: int | None) -> Select[Any]:
    return select(lanes.c.id).where(on_host(host, port))


def of_host(host: str, port: int | None) -> ColumnElement[bool]:
    """Picks the URLs that are on a host, or that its seeds led to."""
    seeded = select(sites.c.id).where(sites.c.origin.in_(select(lanes.c.origin).where(on_host(host, port))))
    return or_(urls.c.lane_id.in_(lanes_of(host, port)), urls.c.site_id.in_(seeded))


def at_or_under(column: ColumnElement[str], uri: str) -> ColumnElement[bool]:
    """Picks a local file's URI, or those in a folder. Not by LIKE, which SQLite makes blind to case."""
    folder = f"{uri.removesuffix('/')}/"
    return (column == uri) | (func.substr(column, 1, len(folder)) == folder)
