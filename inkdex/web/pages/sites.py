"""The list of sites, and what can be done with each."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from inkdex.errors import UsageError
from inkdex.index import Index
from inkdex.intervals import NEVER
from inkdex.terminal import counted
from inkdex.web.answers import page
from inkdex.web.inputs import Offset, Reader, TheIndex, TheSite, remove_from_the_web

router = APIRouter(prefix="/sites")

LISTED = 50


@router.get("")
def sites(request: Request, index: TheIndex, host: str = "", after: Offset = 0, removed: int | None = None) -> Response:
    notice = (
        None if removed is None else f"Removed {counted(removed, 'URL')}." if removed else "That was not in the index."
    )
    return _sites_page(request, index, host=host, after=after, notice=notice)


@router.post("/remove")
def remove_url(request: Request, index: TheIndex, target: Annotated[str, Form()] = "") -> Response:
    try:
        return RedirectResponse(f"/sites?removed={remove_from_the_web(index, target)}", 303)
    except UsageError as error:
        return _sites_page(request, index, error=str(error))


@router.post("/reindex")
def reindex(request: Request, index: TheIndex, form: Annotated[Reader, Form()]) -> Response:
    try:
        queued, unfetchable = index.reindex(**form.model_dump())
    except UsageError as error:
        return _sites_page(request, index, error=str(error))
    left = f" Left as they are, with no URL to fetch: {unfetchable:,}." if unfetchable else ""
    return _sites_page(request, index, notice=f"Reading {counted(queued, 'image')} again.{left}")


@router.post("/{site_id}/refresh")
def refresh(index: TheIndex, site: TheSite) -> Response:
    return RedirectResponse(f"/crawls/{index.refresh(site.id)}", 303)


@router.post("/{site_id}/schedule")
def schedule(
    request: Request, index: TheIndex, site: TheSite, every: Annotated[str, Form()] = "", after: Offset = 0
) -> Response:
    try:
        index.schedule(site.id, every.strip() or NEVER)
    except UsageError as error:
        return _sites_page(request, index, after=after, error=str(error))
    return RedirectResponse(f"/sites{f'?after={after}' if after else ''}#site-{site.id}", 303)


@router.get("/{site_id}/remove")
def confirm_removal(request: Request, site: TheSite) -> Response:
    return page(request, "remove.html", site=site)


@router.post("/{site_id}/remove")
def remove(index: TheIndex, site: TheSite) -> Response:
    return RedirectResponse(f"/sites?removed={index.remove(site.site)}", 303)


def _sites_page(
    request: Request,
    index: Index,
    *,
    host: str = "",
    after: int = 0,
    notice: str | None = None,
    error: str | None = None,
) -> Response:
    found = index.sites(host.strip() or None, after=after, limit=LISTED + 1)
    shown: dict[str, Any] = {"sites": found[:LISTED], "has_more": len(found) > LISTED, "host": host, "after": after}
    return page(request, "sites.html", 400 if error else 200, **shown, form=Reader(), notice=notice, error=error)
