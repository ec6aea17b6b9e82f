"""`inkdex alert`."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from inkdex.cli import options
from inkdex.cli.queries import QueryCommand
from inkdex.terminal import counted, moment, plain, print_json, say

if TYPE_CHECKING:
    from db.alerts.saved import Alert, Target

BATCH = 100

alert = Typer(help="Save queries, and hear of each new image that matches.", no_args_is_help=True)


@alert.command(cls=QueryCommand)
def add(
    query: Annotated[list[str], Argument(metavar="QUERY...", help="As for search.")],
    name: Annotated[str | None, Option(help="What to call it.", show_default="the query")] = None,
    notify: Annotated[
        list[str] | None,
        Option(metavar="URL", help="A webhook, or an Apprise URL for mail or chat, to send matches to. Repeatable."),
    ] = None,
    exact: options.Exact = False,
    as_json: options.Json = False,
) -> None:
    """Save a query. Images that match from now on are reported, each once."""
    from inkdex.index import Index

    with Index() as index:
        added = index.add_alert(" ".join(query), name=name, notify=notify or (), exact=exact)
        if as_json:
            print_json(asdict(added))
            return
        print(plain(f"Saved the alert {added.name!r}. `inkdex alert check` lists its new matches."))
        for each in added.notify:
            print(plain(f"They are sent to {each.target} too."))
        if (known := index.overview(added.query, exact=exact)).total:
            print(
                f"It will not report what matches already: {'about ' * known.estimated}{counted(known.total, 'image')}."
            )


@alert.command("list")
def list_alerts(as_json: options.Json = False) -> None:
    """List the alerts, with their matches and any failures to deliver them."""
    from inkdex.index import Index

    with Index() as index:
        found = index.alerts()
    for each in found:
        if as_json:
            print_json(asdict(each))
        else:
            lines = [f"{each.id}. {each.name}", f"   query   {each.query}{' (exact)' * each.exact}"]
            lines += [f"   matches {each.matches:,}, of which {each.unchecked:,} new", f"   feed    {each.feed}"]
            print(*map(plain, [*lines, *(f"   notify  {_state(target)}" for target in each.notify)]), sep="\n")
    if not (found or as_json):
        say("There are no alerts: `inkdex alert add QUERY` saves one.")


@alert.command()
def remove(names: Annotated[list[str], Argument(metavar="NAME_OR_ID...", help="As `alert list` shows them.")]) -> None:
    """Remove alerts, with their feeds and what they have yet to send."""
    from inkdex.index import Index

    with Index() as index:
        for name in names:
            print(plain(f"Removed the alert {index.remove_alert(name).name!r}."))


@alert.command()
def check(
    name: Annotated[str | None, Argument(metavar="[NAME_OR_ID]", help="Only this alert.")] = None,
    as_json: options.Json = False,
) -> None:
    """Print each match that is new since the last check, one a line, and send what targets have yet to get."""
    from inkdex.index import Index
    from workers.alerts.messages import excerpt

    hit = None
    with Index() as index:
        total = sum(each.unchecked for each in (filter(None, [index.alert(name)]) if name else index.alerts()))
        summary = {"next_cursor": None, "total": total, "estimated": False}  # as `search` has them
        while batch := index.check_alerts(name, limit=BATCH):
            for hit in batch:
                if as_json:
                    print_json(asdict(hit) | summary)
                else:
                    places = "  ".join((*hit.image_urls[:1], *(f"on {url}" for url in hit.page_urls[:1])))
                    print(plain(f"{hit.alert}: {excerpt(hit)}  {places}"), flush=True)
        if any(target.waiting for each in index.alerts() for target in each.notify):
            index.send_alerts()
        tell_of_failures(found := index.alerts())
    if not (hit or as_json):
        say("Nothing new." if found else "There are no alerts: `inkdex alert add QUERY` saves one.")


def tell_of_failures(alerts: Iterable["Alert"]) -> None:
    for each in alerts:
        for target in each.notify:
            if target.error:
                say(f"The alert {each.name!r} could not notify {_state(target)}")


def _state(target: "Target") -> str:
    waiting = f"{target.waiting:,} waiting"
    if target.error:
        return (
            f"{target.target}: failed {counted(target.failures, 'time')} ({target.error}); {waiting}, to be tried again"
        )
    sent = f"last sent {moment(target.sent_at)}" if target.sent_at else "nothing sent yet"
    return f"{target.target}: {waiting if target.waiting else sent}"
