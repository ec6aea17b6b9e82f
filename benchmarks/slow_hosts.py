"""Many loopback hosts with latency, a few of which stall, and the log of what each was asked."""

import asyncio
import random
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache

HOSTS, STALLING = 150, 3
LATENCY = 0.1
LINKS, PARAGRAPHS = 40, 60


@dataclass
class Hosts:
    pages: int  # on each
    seeds: list[str] = field(default_factory=list)
    arrivals: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    served: list[float] = field(default_factory=list)  # when each page went out

    async def answer(self, host: int, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(asyncio.IncompleteReadError, ConnectionError, asyncio.CancelledError):
            while path := (await reader.readuntil(b"\r\n\r\n")).split()[1].decode():
                self.arrivals[host].append(time.monotonic())
                is_page = path != "/robots.txt"
                await asyncio.sleep(3600 if is_page and host < STALLING else LATENCY)
                body = _page(int(path[1:] or 0), self.pages) if is_page else b"User-agent: *\nDisallow: /private\n"
                kind = "text/html" if is_page else "text/plain"
                head = f"HTTP/1.1 200 OK\r\nContent-Type: {kind}\r\nContent-Length: {len(body)}"
                writer.write(f"{head}\r\n\r\n".encode() + body)
                if is_page:
                    self.served.append(time.monotonic())
        writer.close()


@cache
def _page(number: int, pages: int) -> bytes:
    """About 20 kB, with 40 links and 5 images."""
    chance = random.Random(number)
    targets = [(number + 1) % pages, *(chance.randrange(pages) for _ in range(LINKS - 1))]
    links = "".join(f'<li><a class="item" href="/{target or ""}">Page {target}</a></li>' for target in targets)
    prose = "<div><p>Some <em>ordinary</em> text. " + "It goes on for a while, as pages do. " * 7 + "</p></div>"
    images = "".join(f'<img src="/images/{each}.png" alt="Picture {each}">' for each in range(5))
    head = f"<!doctype html><meta charset=utf-8><title>Page {number}</title>"
    return f"{head}<ul>{links}</ul>{prose * PARAGRAPHS}{images}".encode()


@contextmanager
def running(pages: int) -> Iterator[Hosts]:
    hosts, loop = Hosts(pages), asyncio.new_event_loop()
    servers = []
    for host in range(HOSTS):
        address = f"127.0.1.{host + 1}"
        starting = asyncio.start_server(
            lambda reader, writer, host=host: hosts.answer(host, reader, writer), address, 0
        )  # type: ignore[misc]
        servers.append(loop.run_until_complete(starting))
        hosts.seeds.append(f"http://{address}:{servers[-1].sockets[0].getsockname()[1]}/")
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield hosts
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        for server in servers:
            server.close()
        for task in asyncio.all_tasks(loop):
            task.cancel()
        loop.run_until_complete(asyncio.sleep(0.1))
