"""A turn on a lane: fetch one host's URLs one after another, over one connection."""

import logging
import time
from contextlib import nullcontext
from dataclasses import replace

from redis import RedisError
from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from crawler.http.addresses import is_private_origin
from crawler.outcomes import Failed, Outcome, Postponed, Target, Validators
from crawler.rules import Rules
from crawler.visit import Visitor
from db.ledger import budgets, leases, renders, seeding, visits
from db.ledger.leases import IMAGE_LANES, PAGE_LANES, Lease, Work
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
ROOM_POLL_SECONDS, RENDER_POLL_SECONDS = 0.2, 0.5


class Fetcher:
    def __init__(self, context: WorkerContext) -> None:
        self._context = context
        self._database = context.database
        self._config = context.config
        self._visitor = Visitor(
            RedisRateLimiter(context.redis), RedisCache(context.redis, context.config.max_cache_bytes)
        )
        self._storing = self._visitor.computing if self._database.engine.dialect.name == "sqlite" else nullcontext()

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
        with self._storing:
            wanted, following = self._database.write(self._commit, lease, visit, outcome, plan, go_on)
        self._context.drop_unawaited({digest(data) for data in blobs} - wanted)
        return following

    def _visit(self, visit: Visit, plan: Plan) -> Outcome:
        try:
            return self._visitor.visit(
                *self._target_and_rules(visit, plan), lambda scripts: self._pays(visit, recording.template_of(scripts))
            )
        except (RedisError, OperationalError):
            raise
        except Exception as error:  # a fault of ours costs this URL, never its lane
            log.exception("fetching %s", visit.url)
            return Failed(f"internal error: {type(error).__name__}")

    def _pays(self, visit: Visit, template: str) -> bool:
        """Whether to render it. Each route of an application is a page that only a browser can see."""
        return visit.rendered or "#" in visit.url or self._database.read(renders.pays, visit.site_id, template)

    def _target_and_rules(self, visit: Visit, plan: Plan) -> tuple[Target, Rules]:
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
        return target, plan.rules if visit.site_seeded else replace(plan.rules, headers=())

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
            after = self._record(connection, visit, outcome, plan)
        return after.wanted, self._advance(connection, lease, go_on and not after.rest_until, after.rest_until)

    def _record(self, connection: Connection, visit: Visit, outcome: Outcome, plan: Plan) -> recording.FollowUp:
        return recording.record(connection, visit, outcome, plan, self._config)

    def _advance(self, connection: Connection, lease: Lease, go_on: bool, rest_until: float = 0.0) -> Visit | None:
        while go_on and (visit := visits.take(connection, lease.id, self._config.max_attempts)):
            if not visit.low_priority:
                return visit
            # Pages that wait for a browser may bring better links.
            if lease.work is PAGE_LANES and renders.are_waiting(connection, visit.origin):
                visits.hand_back(connection, visit)
                rest_until = time.time() + RENDER_POLL_SECONDS
                break
            if budgets.promote(connection, visit.site_id, [visit.id], self._context.plan(visit.crawl_id).budget):
                return visit
            budgets.drop_last_in_line(connection, visit.site_id)
        leases.release_lane(connection, lease, rest_until)
        return None
