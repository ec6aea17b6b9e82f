"""Sites, their schedules, and upkeep of the whole index."""

from dataclasses import dataclass

from fastapi import APIRouter
from pydantic import Field

from db.ledger.reports import Problem
from inkdex.operations.watching import Site
from inkdex.progress import IndexStatus
from inkdex.web.api.crawls import Changed, Ended
from inkdex.web.inputs import Limit, Offset, Reader, Strict, TheIndex, TheSite, remove_from_the_web

router = APIRouter()


@dataclass(frozen=True)
class Started:
    crawl_id: int


@dataclass(frozen=True)
class Reindexing:
    queued: int
    unfetchable: int


class Schedule(Strict):
    every: str = Field(description="Such as 30m, 6h or 1d; never ends it", examples=["6h"])


class Removal(Strict):
    target: str = Field(
        description="A host, for a whole site with its subdomains, or one URL", examples=["example.org"]
    )


class Retry(Strict):
    site: str | None = None
    skipped: bool = Field(default=False, description="Try the skipped URLs again too")


class Reindex(Reader, Strict):
    pass


@router.get("/sites", tags=["Sites"])
def sites(index: TheIndex, limit: Limit = 100, after: Offset = 0) -> list[Site]:
    """Each site with its counts, schedule and last visit. For the next ones, `after` is the last one's id."""
    return index.sites(after=after, limit=limit)


@router.get("/sites/{site_id}", tags=["Sites"])
def site(found: TheSite) -> Site:
    """One site."""
    return found


@router.post("/sites/{site_id}/refresh", tags=["Sites"], status_code=201)
def refresh(index: TheIndex, found: TheSite) -> Started:
    """Revisit the site, under the options of its last crawl."""
    return Started(index.refresh(found.id))


@router.put("/sites/{site_id}/schedule", tags=["Sites"])
def schedule(index: TheIndex, found: TheSite, asked: Schedule) -> Site:
    """Refresh the site so often."""
    index.schedule(found.id, asked.every)
    return index.sites(found.id)[0]


@router.delete("/sites/{site_id}", tags=["Sites"])
def remove_site(index: TheIndex, found: TheSite) -> Changed:
    """Erase the site with its subdomains, their past and their schedules."""
    return Changed(index.remove(found.site))


@router.post("/remove", tags=["Sites"])
def remove(index: TheIndex, asked: Removal) -> Changed:
    """Erase a site or one URL, with its past."""
    return Changed(remove_from_the_web(index, asked.target))


@router.get("/status", tags=["Index"])
def status(index: TheIndex) -> IndexStatus:
    """Pages and images by state, and the lines that could not be read, over all crawls."""
    return index.status().whole()


@router.get("/errors", tags=["Index"])
def all_errors(
    index: TheIndex, site: str | None = None, state: Ended | None = None, limit: Limit = 100
) -> list[Problem]:
    """The URLs of all crawls that failed or were skipped, and why."""
    return list(index.errors(site=site, state=state, limit=limit))


@router.post("/retry", tags=["Index"])
def retry_all(index: TheIndex, asked: Retry) -> Changed:
    """Try the failed URLs of one site, or of all, again."""
    return Changed(index.retry(site=asked.site, skipped=asked.skipped))


@router.post("/reindex", tags=["Index"])
def reindex(index: TheIndex, asked: Reindex) -> Reindexing:
    """Read again the images that another method, version or language read."""
    return Reindexing(*index.reindex(**asked.model_dump()))
