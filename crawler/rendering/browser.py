"""Browser processes: started with no way to reach a network, kept between pages, and killed when a page harms them."""

import asyncio
import os
import threading
import time
import uuid
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import psutil
from playwright import async_api

from crawler.rendering.window import Window

T = TypeVar("T")

# Requests are intercepted before they reach the network. Whatever is not, such as a WebSocket or the browser's own
# traffic, must go to a proxy whose name, like every name and address, cannot be resolved.
NO_NETWORK = (
    "--proxy-server=http://no-network.invalid:1",
    "--proxy-bypass-list=<-loopback>",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-pings",
)
LIGHT = ("--disable-gpu", "--disable-software-rasterizer", "--disable-crash-reporter", "--disable-smooth-scrolling")
START_SECONDS, STOP_SECONDS = 60, 5
IDLE_SECONDS = 60
MOST_PAGES = 500  # then it is started afresh, as a browser only grows


class BrowserError(Exception):
    """It could not be started. The message says why."""


class Browser:
    """It serves one thread at a time. It talks over pipes, so it exits when this process does, however that ends."""

    def __init__(self, path: str) -> None:
        self._runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
        self._mark = f"--inkdex-browser={uuid.uuid4().hex}"
        self._playwright: async_api.Playwright | None = None
        self._process: psutil.Process | None = None
        self.window: Window | None = None
        self.pages = 0
        self.is_dead = False
        try:
            self._browser = self._runner.run(self._launch(path))
        except (async_api.Error, OSError) as error:
            self.close()
            raise BrowserError(_cause(str(error))) from None

    def run(self, job: Awaitable[T]) -> T:
        self.pages += 1
        return self._runner.get_loop().run_until_complete(job)

    async def window_for(self, owner: str, user_agent: str) -> Window:
        if self.window and (self.window.owner != owner or self.window.page.is_closed()):
            await self.window.close()
            self.window = None
        self.window = self.window or await Window.open(self._browser, owner, user_agent)
        return self.window

    @property
    def version(self) -> str:
        return self._browser.version

    def works(self) -> bool:
        async def add_up() -> object:
            return await (await self._browser.new_page()).evaluate("1 + 1")

        try:
            return self.run(asyncio.wait_for(add_up(), START_SECONDS)) == 2
        except (async_api.Error, TimeoutError):
            return False

    def is_usable(self) -> bool:
        return not self.is_dead and self.pages < MOST_PAGES and bool(self._family())

    def private_bytes(self) -> int:
        """Of all its processes."""
        total = 0
        for process in self._family():
            with suppress(psutil.Error):
                memory = process.memory_info()
                total += memory.rss - getattr(memory, "shared", 0)
        return total

    def kill(self) -> None:
        self.is_dead = True
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()

    def close(self) -> None:
        if not self.is_dead and self._family():  # it then removes its own temporary files
            with suppress(async_api.Error, TimeoutError):
                self._runner.run(asyncio.wait_for(self._browser.close(), STOP_SECONDS))
        self.kill()
        with self._runner, suppress(async_api.Error, TimeoutError):
            if self._playwright:
                self._runner.run(asyncio.wait_for(self._playwright.stop(), STOP_SECONDS))

    async def _launch(self, path: str) -> async_api.Browser:
        self._playwright = await async_api.async_playwright().start()
        browser = await self._playwright.chromium.launch(
            executable_path=path,
            args=[*NO_NETWORK, *LIGHT, self._mark],
            chromium_sandbox=os.geteuid() != 0,  # as root it refuses to start with one
            env={name: value for name, value in os.environ.items() if "INKDEX" not in name},
            timeout=1000 * START_SECONDS,
        )
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if not self._process and self._mark in " ".join(process.cmdline()):
                    self._process = process
        return browser

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            if self._process and self._process.status() != psutil.STATUS_ZOMBIE:
                return [self._process, *self._process.children(recursive=True)]
        return []


class BrowserPool:
    """Safe to share between threads. A browser is started when none is free, and closed when it has long been idle."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._idle: list[tuple[float, Browser]] = []
        self._closed = threading.Event()
        threading.Thread(target=self._close_idle, name="idle browsers", daemon=True).start()

    @contextmanager
    def borrowed(self, owner: str) -> Iterator[Browser]:
        """If it can, one that has a window open for this owner."""
        browser = self._free(owner=owner) or Browser(self._path)
        try:
            yield browser
        finally:
            with self._lock:
                self._idle.append((time.monotonic(), browser))

    def close(self) -> None:
        self._closed.set()
        while browser := self._free():
            browser.close()

    def _free(self, idle_since: float = float("inf"), owner: str = "") -> Browser | None:
        while True:
            with self._lock:
                if not (fitting := [each for each in self._idle if each[0] < idle_since]):
                    return None
                fitting.sort(key=lambda each: bool(each[1].window and each[1].window.owner == owner))
                self._idle.remove(fitting[-1])
            if (browser := fitting[-1][1]).is_usable():
                return browser
            browser.close()

    def _close_idle(self) -> None:
        while not self._closed.wait(IDLE_SECONDS / 4):
            while browser := self._free(time.monotonic() - IDLE_SECONDS):
                browser.close()


def _cause(message: str) -> str:
    if "sandboxing failed" in message or "No usable sandbox" in message:
        return "its sandbox cannot run here: allow user namespaces"
    return message.partition("\n")[0].removeprefix("BrowserType.launch: ")[:200]
