"""The server: its routes, its guard, and how it answers when it cannot serve."""

import logging
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

import inkdex
from crawler.urls import storable
from inkdex.cluster import Cluster
from inkdex.errors import InkdexError, UsageError
from inkdex.index import Index
from inkdex.web import api, guard, monitoring, pages
from workers.config import QUEUES

log = logging.getLogger(__name__)

MOST_BODY_BYTES = 20_000_000
JSON_PATHS = ("/api/", "/metrics", "/healthz", "/readyz", "/openapi.json")


def create_app(index: Index, access: guard.Access, workers: int | None = None) -> FastAPI:
    cluster = index.cluster(workers)
    app = FastAPI(
        title="inkdex",
        version=inkdex.__version__,
        summary="Search the words inside the web's images.",
        docs_url=None,
        redoc_url=None,
        lifespan=None if index.settings.redis_url else lambda _: _embedded_workers(cluster),
    )
    app.state.index, app.state.access, app.state.cluster = index, access, cluster
    for router in (api.router, monitoring.router, pages.router):
        app.include_router(router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    app.middleware("http")(_guarded)
    for kind in (HTTPException, RequestValidationError, InkdexError):
        app.add_exception_handler(kind, _refusal)
    return app


@asynccontextmanager
async def _embedded_workers(cluster: Cluster) -> AsyncIterator[None]:
    stop = threading.Event()
    thread = threading.Thread(target=cluster.serve, args=(QUEUES, stop), name="embedded workers", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


async def _guarded(request: Request, go_on: Callable[[Request], Awaitable[Response]]) -> Response:
    try:
        request.app.state.access.check(request)
        if "transfer-encoding" in request.headers:
            raise HTTPException(411, "Send the body with a Content-Length.")
        if int(request.headers.get("content-length", 0)) > MOST_BODY_BYTES:
            raise HTTPException(
                413, f"The body is over {MOST_BODY_BYTES:,} bytes. Use `inkdex crawl --seeds` for more."
            )
        response = await go_on(request)
    except HTTPException as error:
        response = _refusal(request, error)
    response.headers.update(guard.HEADERS)
    return response


def _refusal(request: Request, error: Exception) -> Response:
    status, reason, headers = _explain(error)
    if request.scope["path"].startswith(JSON_PATHS):
        return JSONResponse({"detail": reason}, status, headers)
    if status == 401:
        back = f"{request.url.path}?{request.url.query}".removesuffix("?") if request.method == "GET" else "/"
        response = pages.page(request, "login.html", status, back=back, wrong=False)
    else:
        response = pages.page(request, "error.html", status, code=status, reason=reason)
    response.headers.update(headers or {})
    return response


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
