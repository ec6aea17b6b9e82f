"""A browser window with cookies and storage of its own. A site's pages share one, as it is slow to open."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

from playwright import async_api

SCRIPT = Path(__file__).with_name("page.js").read_text()
VIEWPORT: async_api.ViewportSize = {"width": 1280, "height": 900}


class Window:
    def __init__(self, page: async_api.Page, owner: str) -> None:
        self.page = page
        self.owner = owner
        self.on_request: Callable[[async_api.Route], Awaitable[None]] | None = None

    @classmethod
    async def open(cls, browser: async_api.Browser, owner: str, user_agent: str) -> "Window":
        context = await browser.new_context(
            viewport=VIEWPORT, user_agent=user_agent, service_workers="block", accept_downloads=False
        )
        window = cls(await context.new_page(), owner)
        await asyncio.gather(context.add_init_script(SCRIPT), context.route("**/*", window._route))
        return window

    async def clear(self) -> None:
        """So that nothing of one page runs on into the next."""
        self.on_request = None
        await self.page.goto("about:blank", wait_until="commit", timeout=0)
        for other in self.page.context.pages:
            if other is not self.page:
                await other.close()

    async def close(self) -> None:
        await self.page.context.close()

    async def _route(self, route: async_api.Route) -> None:
        with suppress(async_api.Error):  # the page is gone
            await (self.on_request(route) if self.on_request else route.abort())
