"""What a crawl may have missed, and what would get it."""

from collections.abc import Iterator

from sqlalchemy import Connection

from crawler import notes
from crawler.rendering.locate import REMEDY
from db.ledger import reports, seeding
from db.ledger.reports import SITES_NAMED
from inkdex.terminal import counted

GET_A_BROWSER = f"{REMEDY}; in a cluster, have a worker serve `--queues renders`; then crawl again."
# By how a page's note starts: what was missed, and what to do.
SENTENCES = {
    notes.LOGIN_LOST: (
        "The login was lost or refused on {}",
        "crawl again with a new --cookie or --header, and --refresh.",
    ),
    seeding.NO_BROWSER: ("JavaScript builds {}, and there was no browser to render with", GET_A_BROWSER),
    notes.RENDERING_OFF: ("JavaScript builds {}, and it was not run", "`--render auto` runs it in a browser."),
    seeding.NOT_SAMPLED: ("Scripts may add images to {}, and there was no browser to find out", GET_A_BROWSER),
    notes.RENDERING_FAILED: ("Rendering failed for {}", "what the HTML gave is kept, and `inkdex errors` has more."),
    notes.RENDERING_CUT: ("Rendering was cut short for {}", "what was seen is kept, and `inkdex errors` has more."),
    notes.NOT_WORTH_IT: ("The scripts of {} were not run, as samples added nothing", "`--render always` runs all."),
}


def sentences(connection: Connection, crawl_id: int | None) -> Iterator[str]:
    for start, (count, example) in reports.noted(connection, crawl_id, list(SENTENCES)).items():
        detail = example.removeprefix(start).removeprefix(": ")
        why = f" ({'one of them: ' * (count > 1)}{detail})" if detail else ""
        missed, remedy = SENTENCES[start]
        yield f"{missed.format(counted(count, 'page'))}{why}: {remedy}"
    for kind in ("pages", "images"):
        if spent := reports.sites_out_of(connection, crawl_id, kind):
            more = f" and {counted(len(spent) - SITES_NAMED, 'more site')}" if len(spent) > SITES_NAMED else ""
            named = ", ".join(spent[:SITES_NAMED]) + more
            yield f"The budget of {kind} is spent on {named}, with more to fetch: raise --max-{kind}."
