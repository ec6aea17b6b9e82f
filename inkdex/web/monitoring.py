"""Health checks and Prometheus metrics. The figures are the whole cluster's, read from SQL and Redis."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from inkdex.cluster import Backlog
from inkdex.index import Index
from inkdex.unread import Unread
from inkdex.web.inputs import TheIndex
from workers.config import RENDERS

router = APIRouter(tags=["Monitoring"])


@router.get("/healthz")
def alive() -> dict[str, str]:
    """The server answers."""
    return {"status": "ok"}


@router.get("/readyz")
def ready(index: TheIndex) -> dict[str, str]:
    """The database answers too, so searches can be served."""
    index.crawls(1)
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(request: Request, index: TheIndex) -> Response:
    """URLs by state, unread lines, queue lengths, the spool and the workers, for Prometheus."""
    return Response(
        generate_latest(_Figures(index, request.app.state.cluster.backlog())), media_type=CONTENT_TYPE_LATEST
    )


class _Figures(Collector):
    def __init__(self, index: Index, backlog: Backlog | None) -> None:
        self._index = index
        self._backlog = backlog

    def collect(self) -> Iterator[GaugeMetricFamily]:
        urls = GaugeMetricFamily("inkdex_urls", "URLs by kind and state", labels=["kind", "state"])
        now = self._index.status()
        for kind, counts in (("pages", now.pages), ("images", now.images)):
            for state, count in asdict(counts).items():
                urls.add_metric([kind, state], count)
        yield urls
        yield GaugeMetricFamily("inkdex_images", "Distinct images in the index", now.distinct_images)
        yield from self._unread(now.unread)
        yield GaugeMetricFamily("inkdex_redis_up", "Whether Redis answers", int(bool(self._backlog)))
        if backlog := self._backlog:
            queues = GaugeMetricFamily("inkdex_queue_length", "Messages in each queue", labels=["queue"])
            for name, length in backlog.queues.items():
                queues.add_metric([name], length)
            yield queues
            yield GaugeMetricFamily(
                "inkdex_spool_images", "Downloaded images that wait for a reader", backlog.spool_images
            )
            yield GaugeMetricFamily("inkdex_spool_bytes", "Their size", backlog.spool_bytes)
            renderers = sum(RENDERS in each.queues for each in backlog.workers)
            yield GaugeMetricFamily("inkdex_renderers", "Workers that render with a browser", renderers)
            yield GaugeMetricFamily("inkdex_workers", "Running workers", len(backlog.workers))
            yield GaugeMetricFamily(
                "inkdex_readers", "Their reading processes", sum(each.readers for each in backlog.workers)
            )

    def _unread(self, unread: Unread) -> Iterator[GaugeMetricFamily]:
        by_script = Counter({"unknown": 0})
        for each in unread.scripts:
            by_script[each.script or "unknown"] += each.lines
        lines = GaugeMetricFamily("inkdex_unread_lines", "Lines that were found but not read", labels=["script"])
        for script, count in by_script.items():
            lines.add_metric([script], count)
        yield lines
        yield GaugeMetricFamily("inkdex_unread_images", "Distinct images with such lines", unread.images)
