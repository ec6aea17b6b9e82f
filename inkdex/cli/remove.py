"""`inkdex remove`."""

from typing import Annotated

from typer import Argument

from inkdex.terminal import counted, plain


def remove(
    targets: Annotated[
        list[str], Argument(metavar="SITE_OR_URL...", help="Hosts, URLs, or local paths such as ./pictures.")
    ],
) -> None:
    """Erase sites, URLs or folders from the index, with their past and their schedules.

    A host, or a URL with no path, means the whole site with its subdomains. Images that other pages show stay.
    """
    from inkdex.cli.sources import local_path
    from inkdex.index import Index

    with Index() as index:
        for target in targets:
            count = index.remove(local_path(target) or target)
            print(plain(f"{target}: removed {counted(count, 'URL')}" if count else f"{target}: not in the index"))
