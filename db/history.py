"""What an image's URLs have served over time."""

from dataclasses import dataclass

from sqlalchemy import Connection, func, literal, select, union, union_all

from db.catalogue import SHA256, text_of
from db.ledger.past import FIRST_SEEN, LAST_SEEN
from db.schema import images, sightings, urls

MOST_VERSIONS = 200


@dataclass(frozen=True)
class Version:
    """An image, as one URL served it."""

    url: str
    id: str
    text: str
    first_seen: float
    last_seen: float
    gone: bool  # the URL serves it no more


def versions(connection: Connection, sha256: str) -> list[Version]:
    """The latest first, for those of the image's URLs that have ever served something else, or are gone."""
    if not SHA256.fullmatch(sha256):
        return []
    keys = union(
        select(urls.c.key).join(images).where(images.c.sha256 == sha256),
        select(sightings.c.url_key).where(sightings.c.sha256 == sha256),
    )
    earlier = select(*sightings.c["url", "sha256", "first_seen", "last_seen"], literal(0).label("served"))
    changed = select(sightings.c.url_key).where(sightings.c.url_key.in_(keys))
    present = select(urls.c.url, images.c.sha256, FIRST_SEEN, LAST_SEEN, literal(1)).join_from(urls, images)
    seen = union_all(earlier.where(sightings.c.url_key.in_(keys)), present.where(urls.c.key.in_(changed))).subquery()
    spans = (
        select(
            *seen.c["url", "sha256"],
            func.min(seen.c.first_seen).label("first_seen"),
            func.max(seen.c.last_seen).label("last_seen"),
            func.max(seen.c.served).label("served"),
            func.count().over(partition_by=seen.c.url).label("at_url"),
        )
        .group_by(*seen.c["url", "sha256"])
        .subquery()
    )
    listed = select(spans, images.c.lines).join_from(spans, images, images.c.sha256 == spans.c.sha256)
    listed = listed.where((spans.c.at_url > 1) | (spans.c.served == 0))
    rows = connection.execute(listed.order_by(spans.c.last_seen.desc(), images.c.id.desc()).limit(MOST_VERSIONS))
    return [Version(r.url, r.sha256, text_of(r.lines), r.first_seen, r.last_seen, not r.served) for r in rows]
