"""The server: its routes, its guard, and how it answers when it cannot serve."""

import logging
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import ExitStack, asynccontextmanager
from functools import cache
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.routing import Match
from starlette.types import ASGIApp, Receive, Scope, Send

import inkdex
from crawler.urls import storable
from inkdex.cluster import Cluster
from inkdex.errors import InkdexError, UsageError
from inkdex.faults import explained
from inkdex.index import Index
from inkdex.web import api, guard, monitoring, openapi, pages, uploads
from inkdex.web.answers import page
from workers.config import QUEUES

log = logging.getLogger(__name__)

METHODS = ("GET", "HEAD", "POST", "PUT", "DELETE")
JSON_PATHS = ("/api/", "/metrics", "/healthz", "/readyz", "/openapi.json")


def create_app(index: Index, access: guard.Access, workers: int | None = None) -> FastAPI:
    cluster = index.cluster(workers)
    app = FastAPI(
        title="inkdex",
        version=inkdex.__version__,
        summary="Search the words inside the web's images.",
        docs_url=None,
        redoc_url=None,
        lifespan=lambda _: _at_work(index, cluster),
    )
    app.state.index, app.state.access, app.state.cluster = index, access, cluster
    for router in (api.router, monitoring.router, pages.router):
        app.include_router(router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    app.middleware("http")(_guarded)
    app.add_middleware(_head_as_get)
    for kind in (HTTPException, RequestValidationError, InkdexError):
        app.add_exception_handler(kind, _refusal)
    app.openapi = cache(lambda: openapi.document(app))  # type: ignore[method-assign]
    return app


@asynccontextmanager
async def _at_work(index: Index, cluster: Cluster) -> AsyncIterator[None]:
    """Schedules and alerts and, with no cluster to do the rest, the workers."""
    with ExitStack() as stack:
        if cluster.is_embedded:
            stop = threading.Event()
            thread = threading.Thread(target=_work, args=(cluster, stop), name="embedded workers", daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(stop.set)
        if not cluster.context.database.read_only:
            stack.enter_context(index.scheduler())
        yield


def _work(cluster: Cluster, stop: threading.Event) -> None:
    try:
        with explained():
            cluster.serve(QUEUES, stop)
    except InkdexError as error:
        log.error("the workers have stopped: %s", error)


def _head_as_get(app: ASGIApp) -> ASGIApp:
    """FastAPI's routes refuse HEAD. The server sees the request's own method, and so sends no body."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        await app({**scope, "method": "GET"} if scope.get("method") == "HEAD" else scope, receive, send)

    return answer


async def _guarded(request: Request, go_on: Callable[[Request], Awaitable[Response]]) -> Response:
    try:
        request.app.state.access.check(request)
        if "transfer-encoding" in request.headers:
            raise HTTPException(411, "Send the body with a Content-Length.")
        most, remedy = uploads.body_limit(request.scope["path"], request.app.state.index.settings)
        if int(request.headers.get("content-length", 0)) > most:
            raise HTTPException(413, f"The body is over {most:,} bytes. {remedy}")
        response = await go_on(request)
    except HTTPException as error:
        response = _refusal(request, error)
    response.headers.update(guard.HEADERS)
    return response


def _refusal(request: Request, error: Exception) -> Response:
    status, reason, headers = _explain(error)
    if status == 405:  # Starlette names only the methods of the first route with this path
        headers = {"Allow": ", ".join(each for each in METHODS if _takes(request, each))}
    if request.scope["path"].startswith(JSON_PATHS):
        return JSONResponse({"detail": reason}, status, headers)
    if status == 401:
        back = f"{request.url.path}?{request.url.query}".removesuffix("?") if request.method == "GET" else "/"
        response = page(request, "login.html", status, back=back, wrong=False)
    else:
        response = page(request, "error.html", status, code=status, reason=reason)
    response.headers.update(headers or {})
    return response


def _takes(request: Request, method: str) -> bool:
    scope = {**request.scope, "method": "GET" if method == "HEAD" else method}
    return any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)


def _explain(error: Exception) -> tuple[int, str, Mapping[str, str] | None]:
    if isinstance(error, HTTPException):
        return error.status_code, error.detail, error.headers
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, each['loc'][1:])) or 'body'}: {each['msg']}" for each in error.errors())
        return 422, storable("; ".join(faults), 500), None
    if isinstance(error, UsageError):
        return 400, storable(str(error), 500), None
    log.error("%s", error)  # it may name hosts and paths, which are not for visitors
    return 503, "The database or Redis is not answering. Try again shortly; the server's log has the cause.", None
