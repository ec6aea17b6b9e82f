"""Alerts."""

from fastapi import APIRouter, Request, Response

from db.alerts.matching import AlertHit
from db.alerts.saved import Alert
from inkdex.web import feeds
from inkdex.web.inputs import Limit, NewAlert, Offset, TheAlert, TheIndex, add_alert
from inkdex.web.openapi import sends

router = APIRouter(prefix="/alerts", tags=["Alerts"])


@router.get("")
def alerts(index: TheIndex) -> list[Alert]:
    """Each alert, with its count of matches and how delivery is going. Targets are masked."""
    return index.alerts()


@router.post("", status_code=201)
def new_alert(request: Request, asked: NewAlert) -> Alert:
    """Save a query. Images that match from now on are reported, each once."""
    return add_alert(request, asked)


@router.post("/check")
def check(index: TheIndex, limit: Limit = 100) -> list[AlertHit]:
    """The matches that no check has given before, the oldest first. Ask again until there are none."""
    return index.check_alerts(limit=limit)


@router.get("/{alert_id:int}")
def alert(found: TheAlert) -> Alert:
    """One alert."""
    return found


@router.delete("/{alert_id:int}")
def remove_alert(index: TheIndex, found: TheAlert) -> Alert:
    """Remove it, with its feed and what it had yet to send."""
    return index.remove_alert(found.id)


@router.get("/{alert_id:int}/matches")
def matches(index: TheIndex, found: TheAlert, limit: Limit = 50, before: Offset = 0) -> list[AlertHit]:
    """Its matches, checked or not, the newest first. For the next ones, `before` is the last one's `match_id`."""
    return index.alert_matches(found.id, limit=limit, before=before)


@router.get("/{alert_id:int}/feed", **sends(feeds.ATOM))
def feed(request: Request, index: TheIndex, found: TheAlert) -> Response:
    """Its newest matches as Atom. The alert's `feed` is the same at an address that needs no token."""
    return feeds.atom(request, index, found)
