"""`inkdex export`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from inkdex import formats
from inkdex.cli import options, output
from inkdex.errors import UsageError

ENDINGS: dict[str, formats.ExportFormat] = {".csv": "csv", ".xlsx": "xlsx"}
NOT_WRITTEN = (
    ".xls",
    ".xlsm",
    ".ods",
    ".tsv",
    ".pdf",
    ".doc",
    ".docx",
    ".htm",
    ".html",
    ".xml",
    ".parquet",
    ".zip",
    ".gz",
)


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
    past: options.Past = False,
    as_json: options.Json = False,
) -> None:
    """Write every image, or all of a query's results, as JSON Lines, CSV or an Excel workbook."""
    from inkdex.index import Index

    kind = "jsonl" if as_json else kind or _by_ending(path)
    if kind == "xlsx" and not path and sys.stdout.isatty():
        raise UsageError("a workbook needs a file: add --output NAME.xlsx")
    with Index() as index, output.opened(path, kind) as out:
        formats.write_images(
            index.export(" ".join(query or ()), exact=exact, group=group, sort=sort, past=past, site=site),
            kind,
            out,
            grouped=group,
            past=past,
        )


def _by_ending(path: Path | None) -> formats.ExportFormat:
    if (ending := path.suffix.lower() if path else "") in NOT_WRITTEN:
        raise UsageError(f"inkdex writes no {ending} files: name the file .jsonl, .csv or .xlsx, or give --format")
    return ENDINGS.get(ending, "jsonl")
