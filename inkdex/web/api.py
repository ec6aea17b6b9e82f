"""The HTTP API."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import ConfigDict

from db.audit import Audit
from db.catalogue import Image
from db.index.overview import Overview
from db.index.search import Hit
from db.ledger.reports import Crawl, Problem
from inkdex.progress import Report, Status
from inkdex.seeding import Seeding
from inkdex.unread import Unread
from inkdex.web.inputs import Choices, CrawlId, TheImage, TheIndex, start_crawl
from inkdex.web.searching import Search

router = APIRouter(prefix="/api")

Limit = Annotated[int, Query(ge=1, le=1000, description="Most to list")]


@dataclass(frozen=True)
class Found(Overview):
    results: tuple[Hit, ...]
    next_cursor: str | None


@dataclass(frozen=True)
class ImageWithAdvice(Image):
    advice: tuple[str, ...]
    copies: tuple[str, ...]


@dataclass(frozen=True)
class IndexStatus(Status):
    unread: Unread


@dataclass(frozen=True)
class Changed:
    urls: int


class NewCrawl(Choices):
    model_config = ConfigDict(extra="forbid")

    urls: list[str]


@router.get("/search", tags=["Search"])
def search(index: TheIndex, asked: Annotated[Search, Query()]) -> Found:
    """The images that hold the words, best first, each with the boxes of its matches, and how many there are."""
    results, overview = asked.run(index)
    return Found(**vars(overview), results=results.hits, next_cursor=results.next_cursor)


@router.get("/images/{image_id}", tags=["Search"])
def image(index: TheIndex, found: TheImage) -> ImageWithAdvice:
    """An image's words, unread lines, URLs, pages and copies. Its id is the SHA-256 of its bytes."""
    return ImageWithAdvice(
        **vars(found), advice=index.advice(found), copies=tuple(each.id for each in index.copies(found.id))
    )


@router.get("/images/{image_id}/thumbnail", tags=["Search"], response_class=Response)
def thumbnail(index: TheIndex, image_id: str) -> Response:
    """The stored WebP thumbnail. The crawled file itself is never served."""
    if not (webp := index.thumbnail(image_id)):
        raise HTTPException(404, "There is no such image.")
    return Response(webp, media_type="image/webp", headers={"Cache-Control": "private, max-age=86400"})


@router.post("/crawls", tags=["Crawls"], status_code=201)
def new_crawl(request: Request, asked: NewCrawl) -> Seeding:
    """Seed a crawl. It runs in the background."""
    return start_crawl(request, asked.urls, asked)


@router.get("/crawls", tags=["Crawls"])
def crawls(index: TheIndex, limit: Limit = 20) -> list[Crawl]:
    """The newest crawls."""
    return index.crawls(limit)


@router.get("/crawls/{crawl_id}", tags=["Crawls"])
def crawl(index: TheIndex, crawl_id: CrawlId) -> Report:
    """A crawl's progress, its unread lines and, if it found nothing, why."""
    return index.report(crawl_id)


@router.get("/crawls/{crawl_id}/errors", tags=["Crawls"])
def errors(
    index: TheIndex, crawl_id: CrawlId, state: Literal["failed", "skipped"] | None = None, limit: Limit = 100
) -> list[Problem]:
    """The URLs that failed or were skipped, and why."""
    return list(index.errors(crawl_id=crawl_id, state=state, limit=limit))


@router.post("/crawls/{crawl_id}/retry", tags=["Crawls"])
def retry(index: TheIndex, crawl_id: CrawlId) -> Changed:
    """Try the failed URLs again."""
    return Changed(index.retry(crawl_id=crawl_id))


@router.post("/crawls/{crawl_id}/stop", tags=["Crawls"])
def stop(index: TheIndex, crawl_id: CrawlId) -> Changed:
    """Skip what is still to fetch."""
    return Changed(index.stop(crawl_id))


@router.post("/crawls/{crawl_id}/resume", tags=["Crawls"])
def resume(index: TheIndex, crawl_id: CrawlId) -> Changed:
    """Take up what was skipped by stopping."""
    return Changed(index.resume(crawl_id))


@router.get("/status", tags=["Index"])
def status(index: TheIndex) -> IndexStatus:
    """Pages and images by state, and the lines that could not be read, over all crawls."""
    return IndexStatus(**vars(index.status()), unread=index.unread())


@router.get("/audit", tags=["Index"])
def audit(index: TheIndex, site: str | None = None, limit: Limit = 100) -> Audit:
    """The pages with words that exist only inside their images, worst first."""
    return index.audit(site=site, limit=limit)
