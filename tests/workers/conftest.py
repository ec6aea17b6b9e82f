import time

import pytest

from db.ledger import leases, reports
from inkdex.index import Index
from workers.tasks import reading
from workers.tasks.fetching import Fetcher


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

    def queue(self, work):
        return self.database.write(leases.queue, work, self.database.read(leases.due, work, 100), 30)

    def fetch(self):
        for work in (leases.PAGE_LANES, leases.IMAGE_LANES):
            for lane in self.queue(work):
                self.fetcher.take_turn(work, lane)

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
    return Hands(index)
