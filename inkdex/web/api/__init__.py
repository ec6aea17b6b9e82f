"""The HTTP API."""

from fastapi import APIRouter

from inkdex.web.api import alerts, crawls, images, sites

router = APIRouter(prefix="/api")
for part in (images, crawls, sites, alerts):
    router.include_router(part.router)
