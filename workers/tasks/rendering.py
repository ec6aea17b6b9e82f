"""A turn on a render lane: one host's pages, one after another, in a browser."""

import logging
from dataclasses import replace

from redis import RedisError
from sqlalchemy import Connection

from crawler import notes
from crawler.outcomes import Failed, Outcome, Page, Postponed, Skipped
from crawler.rendering.browser import BrowserError, BrowserPool
from crawler.rendering.locate import find_browser
from crawler.rendering.render import Renderer
from crawler.rules import AUTO, NEVER
from db.ledger import renders, seeding
from db.ledger.visits import Visit
from db.schema import DONE
from workers.context import WorkerContext
from workers.plan import Plan
from workers.tasks.fetching import Fetcher
from workers.tasks.recording import FollowUp

log = logging.getLogger(__name__)


class RenderingFetcher(Fetcher):
    """Whatever keeps a page from being rendered, it keeps what its HTML gave, and gets a note."""

    def __init__(self, context: WorkerContext) -> None:
        super().__init__(context)
        path = find_browser(context.config.browser)
        self._browsers = BrowserPool(path) if path else None

    def close(self) -> None:
        if self._browsers:
            self._browsers.close()

    def _visit(self, visit: Visit, plan: Plan) -> Outcome:
        is_shell = (visit.template or "").startswith(renders.SHELL)
        unseen = seeding.NO_BROWSER if is_shell else seeding.NOT_SAMPLED
        if plan.rules.render == NEVER:
            return Skipped(notes.RENDERING_OFF)
        if plan.rules.render == AUTO and not self._pays(visit, visit.template or ""):
            return Skipped(notes.NOT_WORTH_IT)
        if not self._browsers:
            return Skipped(unseen)
        try:
            outcome = Renderer(self._visitor, self._browsers).render(*self._target_and_rules(visit, plan))
        except BrowserError as error:
            return Skipped(f"{unseen}: it did not start: {error}")
        except RedisError:
            raise
        except Exception as error:  # a fault of ours costs this page, never its lane
            log.exception("rendering %s", visit.url)
            outcome = Failed(f"internal error: {type(error).__name__}")
        if isinstance(outcome, Page | Postponed):
            return outcome
        return Skipped(f"{notes.RENDERING_FAILED}: {getattr(outcome, 'reason', 'it is a page no more')}")

    def _record(self, connection: Connection, visit: Visit, outcome: Outcome, plan: Plan) -> FollowUp:
        if isinstance(outcome, Skipped):
            renders.leave(connection, visit.id, visit.origin, state=DONE, reason=outcome.reason)
            return FollowUp()
        if not isinstance(outcome, Page):
            return super()._record(connection, visit, outcome, plan)
        after = super()._record(connection, visit, replace(outcome, url=visit.url), plan)
        renders.learn(connection, visit.site_id, visit.template or "", outcome.gain)
        renders.leave(
            connection, visit.id, visit.origin, rendered=bool(outcome.gain or (outcome.partial and visit.rendered))
        )
        return after
