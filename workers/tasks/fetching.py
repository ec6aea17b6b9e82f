"""A turn on a lane: fetch one host's URLs one after another, over one connection."""

import logging
import time
from dataclasses import replace

from redis import RedisError
from sqlalchemy import Connection

from crawler.http.addresses import is_private_origin
from crawler.outcomes import Failed, Outcome, Postponed, Target, Validators
from crawler.visit import Visitor
from db.ledger import leases, seeding, visits
from db.ledger.leases import IMAGE_LANES, Lease, Work
from db.ledger.visits import Visit
from db.schema import PAGE
from workers.context import WorkerContext
from workers.plan import Plan
from workers.redis import broker
from workers.redis.cache import RedisCache
from workers.redis.rate_limit import RedisRateLimiter
from workers.redis.spool import digest
from workers.tasks import recording

log = logging.getLogger(__name__)

TURN_SECONDS = 10.0  # then the lane goes to the back, so that hosts beyond the number of threads get their share
ROOM_POLL_SECONDS = 0.2


class Fetcher:
    def __init__(self, context: WorkerContext) -> None:
        self._context = context
        self._database = context.database
        self._config = context.config
        self._visitor = Visitor(RedisRateLimiter(context.redis), RedisCache(context.redis))

    def take_turn(self, work: Work, lane_id: int) -> None:
        lease = self._database.write(leases.claim, work, lane_id, self._config.lease_seconds)
        if not lease:
            return
        deadline = time.monotonic() + TURN_SECONDS
        with self._context.renewing(lease):
            paused = work is IMAGE_LANES and self._context.spool.is_full()
            visit = self._database.write(self._advance, lease, not paused)
            if visit and (visit := self._step(lease, visit, deadline)):
                broker.nudge(self._context.redis)  # others may be idle until they get what the first visit brought
            while visit:
                visit = self._step(lease, visit, deadline)
        broker.nudge(self._context.redis)

    def _step(self, lease: Lease, visit: Visit, deadline: float) -> Visit | None:
        """Fetch one URL; then record it and take the next in one transaction."""
        plan = self._context.plan(visit.crawl_id)
        try:
            outcome = self._spool(self._visit(visit, plan))
            blobs = recording.bytes_of(outcome)
            go_on = time.monotonic() < deadline and not self._context.stopping.is_set()
            go_on = go_on and not (blobs and self._context.spool.is_full())
        except RedisError:
            self._database.write(self._commit, lease, visit, Postponed(1.0), plan, False)
            raise
        wanted, following = self._database.write(self._commit, lease, visit, outcome, plan, go_on)
        self._context.drop_unawaited({digest(data) for data in blobs} - wanted)
        return following

    def _visit(self, visit: Visit, plan: Plan) -> Outcome:
        target = Target(
            visit.url,
            "page" if visit.kind == PAGE else "image",
            visit.site,
            visit.depth,
            visit.seed,
            self._trusted(visit),
            visit.referer,
            Validators(visit.etag, visit.last_modified),
        )
        rules = plan.rules if visit.site_seeded else replace(plan.rules, headers=())
        try:
            return self._visitor.visit(target, rules)
        except RedisError:
            raise
        except Exception as error:  # a fault of ours costs this URL, never its lane
            log.exception("fetching %s", visit.url)
            return Failed(f"internal error: {type(error).__name__}")

    def _trusted(self, visit: Visit) -> frozenset[str]:
        """A seed's name is resolved once: one that was public then gains no trust by turning private."""
        seeds = {visit.site: visit.site_trusted} | ({visit.origin: visit.origin_trusted} if visit.origin_seeded else {})
        for origin, trusted in seeds.items():
            if trusted is None and (private := is_private_origin(origin)) is not None:
                self._database.write(seeding.settle_trust, origin, private)
                seeds[origin] = private
        return frozenset(origin for origin, trusted in seeds.items() if trusted)

    def _spool(self, outcome: Outcome) -> Outcome:
        """Put the outcome's bytes in Redis, waiting for room."""
        while not self._context.spool.put(*recording.bytes_of(outcome)):
            if self._context.stopping.wait(ROOM_POLL_SECONDS):
                return Postponed(0.0)
        return outcome

    def _commit(
        self, connection: Connection, lease: Lease, visit: Visit, outcome: Outcome, plan: Plan, go_on: bool
    ) -> tuple[frozenset[str], Visit | None]:
        if not leases.renew(connection, lease, self._config.lease_seconds):
            return frozenset(), None
        after = recording.FollowUp()
        if visits.still_wanted(connection, visit):
            after = recording.record(connection, visit, outcome, plan, self._config)
        return after.wanted, self._advance(connection, lease, go_on and not after.rest_until, after.rest_until)

    def _advance(self, connection: Connection, lease: Lease, go_on: bool, rest_until: float = 0.0) -> Visit | None:
        if go_on and (visit := visits.take(connection, lease.id, self._config.max_attempts)):
            return visit
        leases.release_lane(connection, lease, rest_until)
        return None
