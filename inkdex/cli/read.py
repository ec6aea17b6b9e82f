"""`inkdex read`."""

import os
import sys
from collections.abc import Generator
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from crawler.files import as_path, files_in, is_url
from inkdex.cli import options
from inkdex.cli.reading_flags import ReadingFlags, with_reading_flags
from inkdex.errors import InkdexError
from inkdex.records import record_of
from inkdex.settings import Settings
from inkdex.terminal import counted, plain, print_json, say
from pipeline.cores import usable_cores
from pipeline.results import Reading

STANDARD_INPUT = "-"


@with_reading_flags()
def read(
    reading: ReadingFlags,
    paths: Annotated[
        list[str], Argument(metavar="PATH...", help="Image files, folders of them, URLs, or - for standard input.")
    ],
    as_json: options.Json = False,
    workers: options.Workers = None,
) -> None:
    """Print the words in image files. This needs no crawl, Redis or database."""
    from inkdex.batch import read_files

    recipe = reading.recipe()
    files = [file for path in paths for file in _named(path)]
    if not files:
        raise InkdexError(f"there is no image file in {', '.join(paths)}")
    settings = Settings.from_environment()
    sources = [_source(file, settings.max_image_bytes) for file in files]
    outcomes = read_files(sources, recipe, workers or usable_cores(), settings.read_seconds)
    failures = 0
    with closing(outcomes), closing(_with_progress(files)) as tracked:
        for file, outcome in zip(tracked, outcomes, strict=True):
            failures += isinstance(outcome, str)
            _show(file, outcome, reading.lang, as_json=as_json, headed=len(paths) > 1 or os.path.isdir(paths[0]))  # noqa: PTH112
    if failures:
        raise Exit(1)


def _with_progress(files: list[str]) -> Generator[str, None, None]:
    if len(files) == 1 or not sys.stderr.isatty():
        yield from files
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns, console = (*Progress.get_default_columns(), MofNCompleteColumn()), Console(stderr=True, soft_wrap=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        yield from bar.track(files, description="Reading")


def _named(argument: str) -> list[str]:
    if argument == STANDARD_INPUT or is_url(argument):
        return [argument]
    path = as_path(argument)
    return [str(each.path) for each in files_in(path)] if os.path.isdir(path) else [str(path)]  # noqa: PTH112


def _source(name: str, most_bytes: int) -> Path | str | bytes:
    if name == STANDARD_INPUT:
        return sys.stdin.buffer.read(most_bytes + 1)
    return name if is_url(name) else Path(name)


def _show(file: str, outcome: Reading | str, lang: str, *, as_json: bool, headed: bool) -> None:
    if isinstance(outcome, str):
        if as_json:
            print_json({"file": file, "error": outcome})
        else:
            say(f"{file}: error: {outcome}")
        return
    record = record_of(outcome, lang)
    if as_json:
        print_json({"file": file, **asdict(record)})
        return
    lines = outcome.text.splitlines()
    missed = f"{counted(len(outcome.unread), 'line')} could not be read"
    notes = [f"{missed}. {' '.join(record.advice)}"] if outcome.unread else [] if lines else ["no text"]
    if headed:
        print(*map(plain, [f"== {file}", *lines, *(f"({note})" for note in notes)]), "", sep="\n", flush=True)
        return
    if lines:
        print(*map(plain, lines), sep="\n", flush=True)
    for note in notes:
        say(f"{file}: {note}")
