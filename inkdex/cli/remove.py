"""`inkdex remove`."""

from typing import Annotated

from typer import Argument

from inkdex.terminal import counted, plain


def remove(targets: Annotated[list[str], Argument(metavar="SITE_OR_URL...", help="Hosts or URLs.")]) -> None:
    """Take sites or URLs out of the index and the frontier.

    A host, or a URL with no path, means the whole site with its subdomains. Images that other pages show stay.
    """
    from inkdex.index import Index

    with Index() as index:
        for target in targets:
            count = index.remove(target)
            print(plain(f"{target}: removed {counted(count, 'URL')}" if count else f"{target}: not in the index"))
