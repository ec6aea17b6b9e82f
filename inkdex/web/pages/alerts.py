"""Alerts, their matches and their feeds."""

from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import field_validator

from inkdex.errors import UsageError
from inkdex.web import feeds, inputs
from inkdex.web.answers import page
from inkdex.web.inputs import AlertChoices, Offset, TheAlert, TheIndex, add_alert, lines_of
from inkdex.web.pages.images import SearchForm

router = APIRouter()

LISTED = 24


class AlertForm(AlertChoices, inputs.Form):
    query: str = ""

    _one_a_line = field_validator("notify")(lines_of)


@router.get("/alerts")
def alerts(request: Request, index: TheIndex, query: str = "", exact: bool = False) -> Response:
    return page(request, "alerts.html", alerts=index.alerts(), form=AlertForm(query=query, exact=exact), error=None)


@router.post("/alerts")
def new_alert(request: Request, index: TheIndex, form: Annotated[AlertForm, Form()]) -> Response:
    try:
        return RedirectResponse(f"/alerts/{add_alert(request, form).id}", 303)
    except UsageError as error:
        return page(request, "alerts.html", 400, alerts=index.alerts(), form=form, error=str(error))


@router.get("/alerts/{alert_id}")
def alert(request: Request, index: TheIndex, found: TheAlert, before: Offset = 0) -> Response:
    hits = index.alert_matches(found.id, limit=LISTED + 1, before=before)
    older = hits[LISTED - 1].match_id if len(hits) > LISTED else None
    search, server = SearchForm(q=found.query, exact=found.exact), str(request.base_url).removesuffix("/")
    return page(request, "alert.html", alert=found, hits=hits[:LISTED], older=older, search=search, server=server)


@router.post("/alerts/{alert_id}/check")
def check(index: TheIndex, found: TheAlert) -> Response:
    while index.check_alerts(found.id, limit=1000):
        pass
    return RedirectResponse(f"/alerts/{found.id}", 303)


@router.post("/alerts/{alert_id}/send")
def send(index: TheIndex, found: TheAlert) -> Response:
    index.send_alerts(wait=False)
    return RedirectResponse(f"/alerts/{found.id}", 303)


@router.post("/alerts/{alert_id}/remove")
def remove(index: TheIndex, found: TheAlert) -> Response:
    index.remove_alert(found.id)
    return RedirectResponse("/alerts", 303)


@router.get("/feeds/{key}.atom")
def feed(request: Request, index: TheIndex, key: str) -> Response:
    if not (found := index.alert_of_feed(key)):
        raise HTTPException(404, "There is no such feed. Its alert may have been removed.")
    return feeds.atom(request, index, found)
