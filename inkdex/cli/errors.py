"""`inkdex errors`."""

from dataclasses import asdict
from typing import Annotated

from typer import Option

from inkdex.cli import options
from inkdex.terminal import plain, print_json, say


def errors(
    site: options.Site = None,
    state: Annotated[str | None, Option(metavar="failed|skipped", help="Only URLs in this state.")] = None,
    limit: Annotated[int | None, Option(min=1, max=2**31, help="Most URLs to list.", show_default="all")] = None,
    as_json: options.Json = False,
) -> None:
    """List the URLs that failed or were skipped, and why."""
    from inkdex.index import Index

    problem = None
    with Index() as index:
        for problem in index.errors(site=site, state=state, limit=limit):
            if as_json:
                print_json(asdict(problem))
            else:
                found_on = f" (on {problem.found_on})" if problem.found_on else ""
                print(plain(f"{problem.state:7}  {problem.kind:5}  {problem.url}  {problem.reason}{found_on}"))
    if not (problem or as_json):
        say("Nothing failed or was skipped.")
