"""A page as the answer to a request."""

from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse

from inkdex.web.rendering import render
from pipeline.methods import METHODS, STAGES


def page(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    access = request.app.state.access
    who = {"operator": access.is_operator(request), "allow_private": access.allow_private}
    return HTMLResponse(
        render(template, path=request.scope["path"], methods=METHODS, stages=STAGES, **who, **values), status
    )
