"""Starting, following and steering crawls."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request
from pydantic import ConfigDict, Field

from db.ledger.reports import Crawl, Problem
from inkdex.crawl_options import headers_from
from inkdex.progress import Report
from inkdex.seeding import Seeding
from inkdex.web import uploads
from inkdex.web.inputs import Choices, CrawlId, Limit, TheIndex, start_crawl

router = APIRouter()

Ended = Literal["failed", "skipped"]


@dataclass(frozen=True)
class Changed:
    urls: int


class NewCrawl(Choices):
    model_config = ConfigDict(extra="forbid")

    urls: list[str]
    headers: dict[str, str] = Field(default={}, description="Sent to the seeds' sites only, and never shown again")
    cookies: list[str] = Field(default=[], description="The same, each as name=value")


@router.post("/crawls", tags=["Crawls"], status_code=201)
def new_crawl(request: Request, asked: NewCrawl) -> Seeding:
    """Seed a crawl. It runs in the background."""
    headers = headers_from([f"{name}:{value}" for name, value in asked.headers.items()], asked.cookies)
    return start_crawl(request, asked.urls, asked, headers)


@router.post("/archives", tags=["Crawls"], status_code=201)
def new_archive(
    index: TheIndex, asked: Annotated[uploads.ArchiveUpload, Form(media_type="multipart/form-data")]
) -> Report:
    """Index an uploaded WARC, ARC or WACZ file. This answers once all its images are on their way to the readers."""
    return index.report(uploads.index_archive(index, asked))


@router.get("/crawls", tags=["Crawls"])
def crawls(index: TheIndex, limit: Limit = 20) -> list[Crawl]:
    """The newest crawls."""
    return index.crawls(limit)


@router.get("/crawls/{crawl_id}", tags=["Crawls"])
def crawl(index: TheIndex, crawl_id: CrawlId) -> Report:
    """A crawl's progress, its unread lines and, if it found nothing, why."""
    return index.report(crawl_id)


@router.get("/crawls/{crawl_id}/errors", tags=["Crawls"])
def errors(index: TheIndex, crawl_id: CrawlId, state: Ended | None = None, limit: Limit = 100) -> list[Problem]:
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
