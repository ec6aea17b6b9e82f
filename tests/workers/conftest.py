import time

import pytest

from db.ledger import leases, renders, reports
from inkdex.index import Index
from tests.running import browser_path
from workers.tasks import reading
from workers.tasks.fetching import Fetcher
from workers.tasks.rendering import RenderingFetcher


@pytest.fixture
def index(database_url, redis_server):
    with Index(database_url=database_url, redis_url=redis_server.url) as opened:
        yield opened


class Hands:
    """Runs the tasks in this process, one at a time, on the real database and Redis."""

    def __init__(self, index):
        self.index = index
        self.context = index.cluster().context
        self.database = self.context.database
        self.fetcher = Fetcher(self.context)
        self.renderer = None

    def get_a_browser(self):
        browser_path()
        self.renderer = RenderingFetcher(self.context)

    def queue(self, work):
        return self.database.write(leases.queue, work, self.database.read(leases.due, work, 100), 30)

    def fetch(self):
        for work in (leases.PAGE_LANES, leases.IMAGE_LANES):
            for lane in self.queue(work):
                self.fetcher.take_turn(work, lane)
        if not self.renderer:
            self.database.write(renders.let_all_go, self.database.read(leases.due, leases.RENDER_LANES, 100))
        for lane in self.queue(leases.RENDER_LANES):
            self.renderer.take_turn(leases.RENDER_LANES, lane)

    def finish(self, crawl_id=None):
        deadline = time.monotonic() + 60
        while not self.database.read(reports.is_finished, crawl_id):
            assert time.monotonic() < deadline
            self.fetch()
            for sha256 in self.queue(leases.READS):
                reading.read_image(self.context, sha256)
        return self.index.follow(crawl_id)

    def crawl(self, seeds, **options):
        return self.finish(self.index.seed(seeds, **{"delay": 0, "method": "classic", **options}).crawl_id)

    def texts(self):
        return sorted(image.text for image in self.index.export())


@pytest.fixture
def hands(index):
    hands = Hands(index)
    yield hands
    if hands.renderer:
        hands.renderer.close()
