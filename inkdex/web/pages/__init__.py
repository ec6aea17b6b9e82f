"""The pages of the web UI. They work without scripts, which only add live progress, copying and dropping files."""

from fastapi import APIRouter

from inkdex.web.pages import alerts, audit, crawls, images, server, sites

router = APIRouter(include_in_schema=False)
for part in (images, crawls, sites, alerts, audit, server):
    router.include_router(part.router)
