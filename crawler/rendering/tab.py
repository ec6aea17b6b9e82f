"""One page in a browser: load it, scroll to its end, wait for it to rest, and take what it then shows."""

import asyncio
import re
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from playwright import async_api
from playwright.async_api import Frame, Route

from crawler import urls
from crawler.http.replies import Reply
from crawler.rendering.browser import Browser
from crawler.rendering.gateway import KEPT, Asked, Gateway
from crawler.rules import Rules

# Images are left to the download queue. The browser gets a blank of a usual size, so that the page still scrolls.
BLANK = b'<svg xmlns="http://www.w3.org/2000/svg" width="400" height="300"/>'
IMAGES_A_REQUEST = 4  # a page may name so many images for each request of its limit
CONNECTIONS = 6
# With nothing new, a page is at rest after the first of these; with only animation or timers, after the second.
QUIET_SECONDS, BUSY_SECONDS = 0.15, 3.5
POLL_SECONDS, WATCH_SECONDS, LAST_SECONDS = 0.02, 0.25, 3.0
LONG_POLL_SECONDS = 12  # an answer that takes longer is not waited for
CACHE_BUSTER = re.compile(r"=(?:1\d{12}|0\.\d{8,})(?=&|$)")
MOST_FRAMES = 20
MOST_LEFT_OVER = 0.7  # of the limit on memory
NOT_PASSED_BACK = {
    "content-encoding",
    "content-length",
    "transfer-encoding",
    "connection",
    "link",
    "refresh",
    "alt-svc",
}


@dataclass(frozen=True)
class Snapshot:
    """A frame's live document."""

    base: str
    markup: str
    places: frozenset[str]  # links that only lead to a place in it


@dataclass
class Seen:
    snapshots: list[Snapshot] = field(default_factory=list)  # the page's own first
    images: dict[str, None] = field(default_factory=dict)  # that the browser asked for
    navigations: list[str] = field(default_factory=list)  # where scripts tried to send it
    trouble: str | None = None


class Tab:
    def __init__(self, browser: Browser, gateway: Gateway, url: str, reply: Reply, rules: Rules) -> None:
        self._browser, self._gateway, self._url, self._rules = browser, gateway, url, rules
        self._waiting = {url.partition("#")[0]: reply}  # documents that are fetched, and that a frame will ask for
        self._threads = ThreadPoolExecutor(CONNECTIONS, "render")
        self._seen = Seen()
        self._deadline = time.monotonic() + rules.limits.render_seconds
        self._open: dict[str, tuple[str, float]] = {}  # the kind and start of each request under way
        self._requested: set[str] = set()
        self._has_loaded = False

    def render(self) -> Seen:
        try:
            self._browser.run(self._watched())
        finally:
            self._gateway.over.set()
            self._threads.shutdown(wait=False, cancel_futures=True)
        if self._browser.private_bytes() > MOST_LEFT_OVER * self._rules.limits.render_bytes:
            self._browser.kill()  # or the next page would be blamed for it
        return self._seen

    async def _watched(self) -> None:
        """Whatever hangs in a page, killing its browser ends it."""
        limits, visit = self._rules.limits, asyncio.ensure_future(self._visit())
        latest = self._deadline + 10 * limits.render_seconds
        while not (await asyncio.wait([visit], timeout=WATCH_SECONDS))[0]:
            if any(kind in KEPT for kind, _ in self._open.values()):  # these wait out the host's delay, but once a site
                self._deadline = min(self._deadline + WATCH_SECONDS, latest)
            if time.monotonic() > self._deadline + LAST_SECONDS:
                self._abort(visit, f"it took more than {limits.render_seconds:g} s")
            elif self._browser.private_bytes() > limits.render_bytes:
                self._abort(visit, f"it took more than {limits.render_bytes / 1e6:,.0f} MB")
        try:
            await visit
        except (async_api.Error, asyncio.CancelledError):
            if not self._seen.snapshots:
                self._seen.trouble = self._seen.trouble or "the page crashed its browser"
            self._browser.kill()

    def _abort(self, visit: asyncio.Future[None], trouble: str) -> None:
        self._seen.trouble = self._seen.trouble or trouble
        self._browser.kill()
        visit.cancel()

    async def _visit(self) -> None:
        window = await self._browser.window_for(self._gateway.owner, self._rules.user_agent)
        self._page = page = window.page
        window.on_request = self._route
        await page.goto(self._url, wait_until="commit", timeout=0)
        self._seen.trouble = await self._scroll_to_the_end()
        self._gateway.over.set()
        if own := await self._call(page.main_frame, "snapshot", patience=None):
            inner = await asyncio.gather(*(self._call(frame, "snapshot") for frame in self._inner_frames()))
            self._seen.snapshots = list(filter(None, map(_snapshot, (own, *inner))))
        await window.clear()

    async def _scroll_to_the_end(self) -> str | None:
        """Returns why it did not get there."""
        limits, state = self._rules.limits, None
        changed = progressed = time.monotonic()
        while (now := time.monotonic()) < self._deadline:
            if self._gateway.is_spent or len(self._seen.images) > IMAGES_A_REQUEST * limits.render_requests:
                return f"it went past its limit of {limits.render_requests:,} requests"
            is_loading = any(kind in KEPT or now - since < LONG_POLL_SECONDS for kind, since in self._open.values())
            if is_loading:
                changed = progressed = now
                await asyncio.sleep(POLL_SECONDS)
                continue
            own = await self._call(self._page.main_frame, "step", patience=None)
            inner = await asyncio.gather(*(self._call(frame, "step") for frame in self._inner_frames()))
            steps = list(filter(None, (own, *inner)))
            before, state = (
                state,
                (len(self._requested), len(self._seen.images), sum(each["changes"] for each in steps)),
            )
            now = time.monotonic()
            if not own or not before or before[:2] != state[:2] or any(each["moved"] for each in steps):
                changed = progressed = now
            elif before != state or any(each["waits"] for each in steps):
                changed = now
            if now - changed > QUIET_SECONDS or now - progressed > BUSY_SECONDS:
                return None
            if progressed != now:
                await asyncio.sleep(POLL_SECONDS)
        return f"it took more than {limits.render_seconds:g} s"

    def _inner_frames(self) -> list[Frame]:
        """Not those that failed, which show the browser's own pictures."""
        return [frame for frame in self._page.frames[1:] if not frame.url.startswith("chrome")][:MOST_FRAMES]

    async def _call(self, frame: Frame, name: str, patience: float | None = 1.0) -> Any:
        """None if the frame is leaving or, but for the page's own, stuck."""
        try:
            return await asyncio.wait_for(frame.evaluate(f"window.__inkdex?.{name}()"), patience)
        except TimeoutError:
            return None
        except async_api.Error as error:
            if patience is None and ("crash" in str(error) or "closed" in str(error)):
                raise
            return None

    async def _route(self, route: Route) -> None:
        request = route.request
        url, kind = request.url.partition("#")[0], request.resource_type
        if kind == "image":
            self._seen.images[url] = None
            await route.fulfill(body=BLANK, content_type="image/svg+xml")
        elif kind == "document" and not request.frame.parent_frame and self._has_loaded:
            if request.method == "GET" and request.frame.page is self._page:
                self._seen.navigations.append(request.url)
            await route.fulfill(status=204)  # which leaves the page as it is
        elif reply := self._waiting.pop(url, None) if kind == "document" else None:
            self._has_loaded = True
            await _fulfil(route, reply)
        else:
            await self._fetch(route, url, kind)

    async def _fetch(self, route: Route, url: str, kind: str) -> None:
        request = route.request
        frame = request.frame.parent_frame if kind == "document" else request.frame
        asked = Asked(url, kind, _origin_of(frame), request.method, request.headers, request.post_data_buffer)
        key = f"{CACHE_BUSTER.sub('', url)} {asked.body!r}"
        if is_new := key not in self._requested:  # a page that polls must still come to rest
            self._requested.add(key)
            self._open[key] = kind, time.monotonic()
        try:
            if self._gateway.over.is_set():
                return
            reply = await asyncio.get_running_loop().run_in_executor(self._threads, self._gateway.answer, asked)
            if not reply:
                await route.abort()
            elif kind == "document" and reply.url != url:  # the browser would follow a redirect on its own
                self._waiting[reply.url] = reply
                await route.fulfill(body=_forwarding_to(reply.url), content_type="text/html")
            else:
                await _fulfil(route, reply)
        finally:
            if is_new:
                del self._open[key]


async def _fulfil(route: Route, reply: Reply) -> None:
    headers = {name.lower(): value for name, value in reply.headers.items() if name.lower() not in NOT_PASSED_BACK}
    headers.setdefault("access-control-allow-origin", "none")  # or Playwright would let any frame read it
    await route.fulfill(status=reply.status, headers=headers, body=reply.body)


def _forwarding_to(url: str) -> str:
    return f"""<meta http-equiv=refresh content="0;url={url.replace("&", "&amp;")}">"""


def _origin_of(frame: Frame | None) -> str:
    """A blank frame has its parent's."""
    while frame and not frame.url.startswith(urls.ABSOLUTE):
        frame = frame.parent_frame
    return urls.origin(frame.url) if frame else "null"


def _snapshot(taken: Any) -> Snapshot | None:
    """A page can tamper with what the script gives."""
    if not isinstance(taken, Mapping) or not isinstance(places := taken.get("places"), list):
        return None
    return Snapshot(str(taken.get("base")), str(taken.get("markup")), frozenset(map(str, places)))
