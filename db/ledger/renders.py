"""Pages that wait for a browser, and what each site's samples say of whether rendering pays.

Such a page is fetched and recorded. It stays pending, on its origin's render lane, until it is rendered or let go.
"""

from sqlalchemy import Connection, bindparam, case, exists, select, update

from db.database import upsert
from db.ledger import frontier, leases, visits
from db.ledger.frontier import Entry, lane_of
from db.ledger.leases import QUEUED, RENDER_LANES, Lease
from db.ledger.seeding import NO_BROWSER, NOT_SAMPLED
from db.schema import DONE, PAGE, PENDING, RENDER, TO_FETCH, lanes, render_samples, sites, urls

SHELL = "shell "  # starts the template of a page that scripts build
SAMPLES, SHELL_SAMPLES = 2, 5  # of a template, before it is given up
LEAST_GAIN = 0.1  # of its renders
# A site's other pages with scripts get so many samples that find nothing: a few, and more as it grows or some pay.
FRUITLESS, PAGES_A_SAMPLE, SAMPLES_A_GAIN = 6, 40, 2
FOR_NEW_TEMPLATES = 4  # of those, kept for templates that have had no sample

_SAMPLES = select(render_samples).where(render_samples.c.site_id == bindparam("site"))
_PAGES = select(sites.c.pages).where(sites.c.id == bindparam("site"))


def pays(connection: Connection, site_id: int, template: str) -> bool:
    """Whether to render a page of this template: it has paid, or it is not yet known."""
    samples = {row.template: row for row in connection.execute(_SAMPLES, {"site": site_id})}
    tried, gained = (own.tried, own.gained) if (own := samples.get(template)) else (0, 0)
    if gained > 1 or (gained and tried <= SHELL_SAMPLES):
        return gained >= LEAST_GAIN * tried
    if template.startswith(SHELL):
        return tried < SHELL_SAMPLES
    others = [row for name, row in samples.items() if not name.startswith(SHELL)]
    allowed = FRUITLESS + (connection.scalar(_PAGES, {"site": site_id}) or 0) // PAGES_A_SAMPLE
    allowed += SAMPLES_A_GAIN * sum(row.gained > 0 for row in samples.values())
    allowed -= FOR_NEW_TEMPLATES if tried else 0
    return tried < SAMPLES and sum(row.tried for row in others if not row.gained) < allowed


def learn(connection: Connection, site_id: int, template: str, gain: str | None) -> None:
    row = {"site_id": site_id, "template": template, "tried": 1, "gained": int(bool(gain)), "last_gain": gain}
    before = render_samples.c
    changes = {"tried": before.tried + 1}
    if gain:
        changes |= {"gained": before.gained + case((before.last_gain == gain, 0), else_=1), "last_gain": gain}  # type: ignore[dict-item]
    connection.execute(
        upsert(connection, render_samples).on_conflict_do_update(index_elements=["site_id", "template"], set_=changes),
        row,
    )


def was_rendered(connection: Connection, page_id: int) -> bool:
    return bool(connection.scalar(select(urls.c.rendered).where(urls.c.id == page_id)))


def enqueue(connection: Connection, page_id: int, page: Entry) -> None:
    lane_id = frontier.lanes_for(connection, [Entry(RENDER, page.url, page.origin, page.host)])[RENDER, page.origin]
    visits.change(connection, page_id, state=PENDING, lane_id=lane_id, attempts=0, due_at=0, low_priority=False)
    frontier.wake(connection, [lane_id])


def leave(connection: Connection, page_id: int, origin: str, **columns: object) -> None:
    """Back to the lane that fetches it."""
    connection.execute(update(urls).where(urls.c.id == page_id).values(lane_id=lane_of(PAGE, origin), **columns))


def let_all_go(connection: Connection, lane_ids: list[int | str]) -> None:
    """End the pages of these due lanes with what their HTML gave, and a note that there was no browser."""
    note = case((urls.c.template.startswith(SHELL), NO_BROWSER), else_=NOT_SAMPLED)
    for lane_id in leases.queue(connection, RENDER_LANES, lane_ids, 0):
        origin = connection.execute(select(lanes.c.origin).where(lanes.c.id == lane_id)).scalar_one()
        waiting = update(urls).where(TO_FETCH, urls.c.lane_id == lane_id)
        connection.execute(waiting.values(state=DONE, reason=note, lane_id=lane_of(PAGE, origin)))
        leases.release_lane(connection, Lease(RENDER_LANES, lane_id, QUEUED))


def are_waiting(connection: Connection, origin: str) -> bool:
    return bool(connection.scalar(select(exists().where(TO_FETCH, urls.c.lane_id == lane_of(RENDER, origin)))))
