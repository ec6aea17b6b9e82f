"""One process's connections, and the leases that it holds."""

import logging
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache

from redis import RedisError
from sqlalchemy.exc import OperationalError, SQLAlchemyError

from db.database import Database, DatabaseError, describe
from db.ledger import leases, readings, seeding
from db.ledger.leases import Lease
from workers.config import Config
from workers.plan import Plan
from workers.redis import broker
from workers.redis.spool import Spool

log = logging.getLogger(__name__)

RENEWALS_A_LEASE = 3
PLANS_KEPT = 256


@contextmanager
def outages_logged() -> Iterator[None]:
    """Redis or SQL is away. The work's lease runs out, and it is handed on."""
    try:
        yield
    except (RedisError, DatabaseError) as error:
        log.warning("%s", error)
    except OperationalError as error:
        log.warning("the database failed: %s", describe(error))


class WorkerContext:
    def __init__(self, config: Config, database: Database | None = None) -> None:
        self.config = config
        self.database = database or Database(config.database_url)
        self.redis = broker.connect(config.redis_url)
        self.spool = Spool(self.redis, config.max_spool_bytes)
        self.stopping = threading.Event()
        self.plan = lru_cache(PLANS_KEPT)(self._load_plan)  # a crawl's plan never changes

    @contextmanager
    def renewing(self, lease: Lease) -> Iterator[None]:
        """Keep a lease for as long as the block runs and this process lives."""
        over = threading.Event()

        def renew() -> None:
            while not over.wait(self.config.lease_seconds / RENEWALS_A_LEASE):
                try:
                    self.database.write(leases.renew, lease, self.config.lease_seconds)
                except SQLAlchemyError:
                    log.warning("could not renew a lease")

        threading.Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            over.set()

    def drop_unawaited(self, digests: Collection[str]) -> None:
        """Free the spool of those bytes that no reader will ask for."""
        if digests:
            for sha256 in set(digests) - self.database.read(readings.awaited, list(digests)):
                self.spool.drop(sha256)

    def _load_plan(self, crawl_id: int) -> Plan:
        return Plan.from_options(*self.database.read(seeding.options_of, crawl_id))
