"""Starting crawls, and following them."""

import io
from itertools import chain
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response, UploadFile
from fastapi.responses import RedirectResponse
from pydantic import field_validator

from crawler.seeds import read_seeds
from inkdex.crawl_options import headers_from
from inkdex.errors import UsageError
from inkdex.progress import NOTHING_REVISITED
from inkdex.web import uploads
from inkdex.web.answers import page
from inkdex.web.inputs import Choices, CrawlId, Reader, TheIndex, lines_of, start_crawl

router = APIRouter()

CRAWLS_LISTED, PROBLEMS_LISTED = 10, 100


class CrawlForm(Choices):
    urls: str = ""
    file: UploadFile | None = None
    header_lines: str = ""
    cookie: str = ""

    _one_a_line = field_validator("include", "exclude")(lines_of)


@router.get("/crawls")
def crawls(request: Request, index: TheIndex) -> Response:
    return _crawls_page(request, index, CrawlForm(), None)


@router.post("/crawls")
def new_crawl(request: Request, index: TheIndex, form: Annotated[CrawlForm, Form()]) -> Response:
    lists = [form.urls.encode(errors="replace"), form.file.file.read() if form.file else b""]
    try:
        headers = headers_from(lines_of([form.header_lines]), lines_of([form.cookie]))
        planted = start_crawl(
            request, chain.from_iterable(read_seeds(io.BytesIO(each)) for each in lists), form, headers
        )
    except UsageError as error:
        return _crawls_page(request, index, form, str(error))
    return RedirectResponse(f"/crawls/{planted.crawl_id}?bad={planted.bad_seed_count}".removesuffix("?bad=0"), 303)


@router.get("/crawls/archives")
def archives(request: Request) -> Response:
    return page(request, "archive.html", form=Reader(), error=None)


@router.post("/crawls/archives")
def new_archive(request: Request, index: TheIndex, form: Annotated[uploads.ArchiveUpload, Form()]) -> Response:
    try:
        return RedirectResponse(f"/crawls/{uploads.index_archive(index, form)}", 303)
    except UsageError as error:
        return page(request, "archive.html", 400, form=form, error=str(error))


@router.get("/crawls/{crawl_id}")
def crawl(request: Request, index: TheIndex, crawl_id: CrawlId, bad: int = 0) -> Response:
    report = index.report(crawl_id)
    return page(
        request,
        "crawl.html",
        crawl=index.crawls(crawl_id=crawl_id)[0],
        report=report,
        notice="" if report.finished else request.app.state.cluster.notice(crawl_id),
        problems=list(index.errors(crawl_id=crawl_id, limit=PROBLEMS_LISTED)),
        bad=bad,
        revisited_nothing=NOTHING_REVISITED,
    )


@router.post("/crawls/{crawl_id}/{action}")
def steer(index: TheIndex, crawl_id: CrawlId, action: Literal["stop", "resume", "retry", "refresh"]) -> Response:
    if action == "refresh":
        index.resume(crawl_id, refresh=True)
    else:
        getattr(index, action)(crawl_id=crawl_id)
    return RedirectResponse(f"/crawls/{crawl_id}", 303)


def _crawls_page(request: Request, index: TheIndex, form: CrawlForm, error: str | None) -> Response:
    return page(
        request,
        "crawls.html",
        400 if error else 200,
        form=form,
        error=error,
        crawls=[(each, index.status(each.id)) for each in index.crawls(CRAWLS_LISTED) if each.sites],
    )
