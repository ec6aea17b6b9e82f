"""The pages of the web UI. They work without scripts, which only add live progress and copying."""

import io
from itertools import chain
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Form, Query, Request, Response, UploadFile
from fastapi.responses import HTMLResponse, RedirectResponse

from crawler.seeds import read_seeds
from db.index.cursors import SORTS
from db.index.query import FORMATS
from inkdex import formats
from inkdex.errors import UsageError
from inkdex.web import guard
from inkdex.web.inputs import Choices, CrawlId, TheImage, TheIndex, start_crawl
from inkdex.web.rendering import render
from inkdex.web.searching import Search
from pipeline.methods import METHODS

router = APIRouter(include_in_schema=False)

RECENT, CRAWLS_LISTED, PROBLEMS_LISTED, PAGES_LISTED = 12, 10, 100, 50


class SearchForm(Search):
    group: bool = True


class CrawlForm(Choices):
    urls: str = ""
    file: UploadFile | None = None


def page(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    operator = request.app.state.access.is_operator(request)
    return HTMLResponse(render(template, path=request.scope["path"], operator=operator, **values), status)


@router.get("/")
def search(request: Request, index: TheIndex, asked: Annotated[SearchForm, Query()]) -> Response:
    def link(**changes: Any) -> str:
        return "/?" + urlencode(asked.model_dump(exclude={"cursor"}, exclude_defaults=True) | changes)

    filters = asked.model_dump(exclude={"q", "limit", "cursor", "sort", "group"}, exclude_defaults=True)
    shown = {"asked": asked, "filters": filters, "formats": FORMATS, "sorts": SORTS, "search_url": link}
    results = overview = error = None
    if asked.q.strip() or filters:
        try:
            results, overview = asked.run(index)
        except UsageError as refusal:
            error = str(refusal)
    recent = [] if results or error else index.recent(RECENT if results is None else 1)
    wordless = 0 if results or error or recent else index.image_count()
    shown |= {"recent": recent, "wordless": wordless, "unread": index.unread().sentences if wordless else ()}
    return page(request, "search.html", 400 if error else 200, **shown, results=results, overview=overview, error=error)


@router.get("/images/{image_id}")
def image(request: Request, index: TheIndex, found: TheImage, q: str = "") -> Response:
    shown: dict[str, Any] = {
        "matches": index.matches(found, q),
        "advice": index.advice(found),
        "copies": index.copies(found.id),
    }
    return page(request, "image.html", image=found, q=q, **shown)


@router.get("/crawls")
def crawls(request: Request, index: TheIndex) -> Response:
    return _crawls_page(request, index, CrawlForm(), None)


@router.post("/crawls")
def new_crawl(request: Request, index: TheIndex, form: Annotated[CrawlForm, Form()]) -> Response:
    lists = [form.urls.encode(errors="replace"), form.file.file.read() if form.file else b""]
    try:
        planted = start_crawl(request, chain.from_iterable(read_seeds(io.BytesIO(each)) for each in lists), form)
    except UsageError as error:
        return _crawls_page(request, index, form, str(error))
    return RedirectResponse(f"/crawls/{planted.crawl_id}?bad={planted.bad_seed_count}".removesuffix("?bad=0"), 303)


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
    )


@router.post("/crawls/{crawl_id}/{action}")
def steer(index: TheIndex, crawl_id: CrawlId, action: Literal["stop", "resume", "retry"]) -> Response:
    getattr(index, action)(crawl_id=crawl_id)
    return RedirectResponse(f"/crawls/{crawl_id}", 303)


@router.get("/audit")
def audit(request: Request, index: TheIndex, site: str = "", download: formats.AuditFormat | None = None) -> Response:
    if not download:
        return page(request, "audit.html", site=site, audit=index.audit(site=site, limit=PAGES_LISTED))
    formats.write_audit(index, index.audit(site=site), download, text := io.StringIO())
    headers = {"Content-Disposition": f'attachment; filename="inkdex-audit.{download}"'}
    return Response(text.getvalue(), media_type="application/octet-stream", headers=headers)


@router.get("/docs")
def docs(request: Request) -> Response:
    """FastAPI's own page would load its scripts from another host."""
    return page(request, "docs.html", spec=request.app.openapi())


@router.post("/login")
def login(request: Request, token: Annotated[str, Form()] = "", back: Annotated[str, Form()] = "/") -> Response:
    access = request.app.state.access
    if not access.accepts(token.strip()):
        return page(request, "login.html", 401, back=back, wrong=True)
    is_ours = back.startswith("/") and not back.startswith(("//", "/\\")) and back.isprintable()
    response = RedirectResponse(back if is_ours else "/", 303)
    response.set_cookie(
        guard.COOKIE, access.session, httponly=True, samesite="lax", secure=request.url.scheme == "https"
    )
    return response


def _crawls_page(request: Request, index: TheIndex, form: CrawlForm, error: str | None) -> Response:
    return page(
        request,
        "crawls.html",
        400 if error else 200,
        form=form,
        error=error,
        methods=METHODS,
        allow_private=request.app.state.access.allow_private,
        crawls=[(each, index.status(each.id)) for each in index.crawls(CRAWLS_LISTED) if each.sites],
    )
