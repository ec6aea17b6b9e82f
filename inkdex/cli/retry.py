"""`inkdex retry`."""

from typing import Annotated

from typer import Option

from inkdex.cli import options
from inkdex.terminal import counted


def retry(
    site: options.Site = None,
    skipped: Annotated[bool, Option("--skipped", help="Try the skipped URLs again too.")] = False,
    detach: options.Detach = False,
    workers: options.Workers = None,
) -> None:
    """Try the failed URLs again, each with all its attempts."""
    from inkdex.cli.watching import watch
    from inkdex.index import Index

    with Index() as index:
        count = index.retry(site=site, skipped=skipped)
        print(f"Trying {counted(count, 'URL')} again." if count else "There is nothing to retry.", flush=True)
        if count and not detach:
            watch(index, None, workers)
