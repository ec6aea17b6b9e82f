"""Whether each part of an installation works, found out by using it."""

import io
import subprocess
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial

from crawler.rendering.locate import REMEDY, find_browser
from db.database import Database
from inkdex import round_trip
from inkdex.cluster import Cluster
from inkdex.crawl_options import CrawlOptions
from inkdex.errors import InkdexError
from inkdex.faults import explained
from inkdex.index import Index
from inkdex.settings import Settings
from inkdex.terminal import counted
from pipeline.errors import SetupError
from pipeline.methods import METHODS
from pipeline.recognise import languages
from workers.config import NEEDED_QUEUES, RENDERS, ClusterError
from workers.redis import broker, queue_server

PROBE_TEXT = "Healthy index"


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str  # what was found, or how to mend it


def run_checks(lang: str) -> Iterator[Check]:
    settings = Settings.from_environment()
    probes: dict[str, Callable[[], str]] = {
        "database": _database,
        "redis": partial(_redis, settings),
        "workers": partial(_workers, settings, lang),
        "browser": partial(_browser, settings),
        "languages": lambda: ", ".join(map(str, languages.find(lang).values())),
        **{method: partial(_method, method) for method in METHODS},
    }
    for name, probe in probes.items():
        try:
            with explained():
                check = Check(name, True, probe())
        except InkdexError as error:
            check = Check(name, False, str(error))
        except Exception as error:  # a broken install can raise anything
            check = Check(name, False, f"{error!r}: install inkdex again")
        yield check


def _database() -> str:
    with Index() as index:
        return f"{index.name}, {counted(index.image_count(), 'image')}"


def _redis(settings: Settings) -> str:
    if not settings.redis_url:
        version = subprocess.run([queue_server.binary(), "--version"], capture_output=True, text=True, check=True)
        return f"embedded, started when needed: {version.stdout.partition(' sha=')[0]}"
    with broker.reach(settings.redis_url) as client:
        memory = client.info("memory")
    if 0 < memory.get("maxmemory", 0) < settings.max_spool_bytes * 1.5:
        raise InkdexError("its maxmemory is under 1.5 times the spool's cap: raise it, or lower INKDEX_MAX_SPOOL_BYTES")
    if memory.get("maxmemory") and memory.get("maxmemory_policy", "").startswith("allkeys"):
        raise InkdexError("it may evict queues and waiting images: set maxmemory-policy to noeviction")
    return broker.without_password(settings.redis_url)


def _workers(settings: Settings, lang: str) -> str:
    found = _present_workers(settings) if settings.redis_url else "embedded"
    try:
        plan = CrawlOptions(lang=lang).plan(settings)
    except SetupError:  # which the check of the languages reports
        plan = CrawlOptions().plan(settings)
    with (
        closing(Database(settings.database())) as database,
        Cluster(settings, database, 1, dispatching=False) as cluster,
    ):
        round_trip.check(cluster, _test_image(), PROBE_TEXT, plan)
    return f"{found}; a test image went through the queue, a reader and the database"


def _present_workers(settings: Settings) -> str:
    with broker.reach(settings.redis_url) as client:
        present = broker.present_workers(client)
    if unserved := [queue for queue in NEEDED_QUEUES if not any(queue in each.queues for each in present)]:
        raise InkdexError(f"no worker serves {', '.join(unserved)}: start one with `inkdex worker`")
    return f"{counted(len(present), 'worker')}, {counted(sum(each.readers for each in present), 'reader')}"


def _browser(settings: Settings) -> str:
    """Crawls end without one, so its lack is no fault. One that is named or found must work."""
    from crawler.rendering.browser import Browser, BrowserError

    if not (path := find_browser(settings.browser)):
        if settings.browser:
            raise InkdexError(f"INKDEX_BROWSER names {settings.browser}, which is no program: mend or unset it")
        found = f"none here, so pages that JavaScript builds are not rendered: {REMEDY}"
    else:
        try:
            with closing(Browser(path)) as browser:
                found = f"{path} {browser.version} starts and runs a script" if browser.works() else ""
        except BrowserError as error:
            raise InkdexError(f"{path} does not start: {error}") from None
        if not found:
            raise InkdexError(f"{path} starts, but runs no script: {REMEDY}")
    if not settings.redis_url:
        return found
    with suppress(ClusterError), broker.reach(settings.redis_url) as client:
        rendering = sum(RENDERS in each.queues for each in broker.present_workers(client))
        found += f"; {counted(rendering, 'worker')} on the {RENDERS} queue"
    return found


def _method(method: str) -> str:
    from inkdex.reading import read

    if (text := read(_test_image(), method=method).text) != PROBE_TEXT:
        raise InkdexError(f"it read {text!r} for {PROBE_TEXT!r}: install inkdex again")
    return "its models load and read a test image"


def _test_image() -> bytes:
    """No index has these bytes yet."""
    from PIL import Image, ImageDraw, ImageFont

    image = Image.new("RGB", (320, 80), "white")
    ImageDraw.Draw(image).text((20, 20), PROBE_TEXT, "black", ImageFont.load_default(32))
    image.save(file := io.BytesIO(), "PNG")
    return file.getvalue() + uuid.uuid4().bytes
