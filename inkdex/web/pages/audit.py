"""The audit."""

from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response

from db.audit import View
from inkdex import formats
from inkdex.web import downloads
from inkdex.web.answers import page
from inkdex.web.inputs import Offset, TheIndex

router = APIRouter()

LISTED = 50


@router.get("/audit")
def audit(
    request: Request,
    index: TheIndex,
    site: str = "",
    by: View = "page",
    offset: Offset = 0,
    download: formats.AuditFormat | None = None,
) -> Response:
    def link(**changes: Any) -> str:
        wanted = {"site": site, "by": by} | changes
        return f"/audit?{urlencode({name: value for name, value in wanted.items() if value})}"

    if download:
        whole = index.audit(site=site, by=by)
        name = f"inkdex-audit.{download}"
        return downloads.download(
            name, "application/octet-stream", lambda out: formats.write_audit(index, whole, download, out)
        )
    found = index.audit(site=site, limit=LISTED, offset=offset, by=by)
    return page(request, "audit.html", site=site, by=by, offset=offset, step=LISTED, audit=found, audit_url=link)
