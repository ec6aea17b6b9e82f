"""`inkdex export`."""

from typing import Annotated

from typer import Argument, Option

from inkdex import formats
from inkdex.cli import options, output


def export(
    query: Annotated[list[str] | None, Argument(metavar="[QUERY]...", help="As for search.")] = None,
    kind: Annotated[
        formats.ExportFormat | None, Option("--format", show_default="by the file's ending, else jsonl")
    ] = None,
    path: output.Output = None,
    site: options.Site = None,
    exact: options.Exact = False,
    group: options.Group = False,
    sort: options.Sort = "relevance",
    as_json: options.Json = False,
) -> None:
    """Write every image, or all of a query's results, as JSON Lines or CSV."""
    from inkdex.index import Index

    kind = "jsonl" if as_json else kind or ("csv" if path and path.suffix.lower() == ".csv" else "jsonl")
    with Index() as index, output.opened(path, kind) as out:
        formats.write_images(
            index.export(" ".join(query or ()), exact=exact, group=group, sort=sort, site=site),
            kind,
            out,
            grouped=group,
        )
