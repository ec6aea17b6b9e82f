"""Signing in, and the API's reference."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from inkdex.web import guard
from inkdex.web.answers import page

router = APIRouter()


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
