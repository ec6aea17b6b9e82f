"""`inkdex read`."""

import os
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from inkdex import advice
from inkdex.cli import options
from inkdex.cli.reading_flags import ReadingFlags, with_reading_flags
from inkdex.errors import InkdexError
from inkdex.settings import Settings
from inkdex.terminal import counted, plain, print_json, say
from pipeline.cores import usable_cores
from pipeline.results import Reading

# In a folder, these are taken not to be meant. Any other file is tried, as its type is in its bytes.
COMPANIONS = {".txt", ".json", ".jsonl", ".csv", ".md", ".xml", ".html", ".htm", ".css", ".js", ".db", ".ini", ".xmp"}


@with_reading_flags()
def read(
    reading: ReadingFlags,
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Image files, or folders of them.", readable=False)],
    as_json: options.Json = False,
    workers: options.Workers = None,
) -> None:
    """Print the words in image files. This needs no crawl, Redis or database."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from inkdex.batch import read_files

    recipe = reading.recipe()
    files = [file for path in paths for file in (_files_in(path) if os.path.isdir(path) else [path])]  # noqa: PTH112
    if not files:
        raise InkdexError(f"there is no image file in {', '.join(map(str, paths))}")
    outcomes = read_files(files, recipe, workers or usable_cores(), Settings.from_environment().read_seconds)
    console = Console(stderr=True, soft_wrap=True)
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal or len(files) == 1,
        redirect_stdout=sys.stdout.isatty(),
    )
    failures = 0
    with closing(outcomes), bar:
        for file, outcome in zip(bar.track(files, description="Reading"), outcomes, strict=True):
            failures += isinstance(outcome, str)
            _show(file, outcome, reading.lang, as_json=as_json, headed=files != paths[:1])
    if failures:
        raise Exit(1)


def _files_in(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files = (Path(parent, name) for name in sorted(names) if not name.startswith("."))
        yield from (file for file in files if file.suffix.lower() not in COMPANIONS and not file.is_fifo())


def _show(file: Path, outcome: Reading | str, lang: str, *, as_json: bool, headed: bool) -> None:
    if isinstance(outcome, str):
        if as_json:
            print_json({"file": str(file), "error": outcome})
        else:
            say(f"{file}: error: {outcome}")
        return
    packs = lang.split("+")
    causes = advice.count_causes((line.script for line in outcome.unread), packs)
    remedies = advice.advise(causes, packs, advice.READ_AGAIN)
    if as_json:
        print_json({"file": str(file), **_record(outcome), "advice": remedies})
        return
    lines = outcome.text.splitlines()
    missed = f"{counted(len(outcome.unread), 'line')} could not be read"
    notes = [f"{missed}. {' '.join(remedies)}"] if outcome.unread else [] if lines else ["no text"]
    if headed:
        print(*map(plain, [f"== {file}", *lines, *(f"({note})" for note in notes)]), "", sep="\n", flush=True)
        return
    if lines:
        print(*map(plain, lines), sep="\n", flush=True)
    for note in notes:
        say(f"{file}: {note}")


def _record(reading: Reading) -> dict[str, object]:
    return {
        "width": reading.width,
        "height": reading.height,
        "format": reading.format,
        "text": reading.text,
        "words": [asdict(word) for word in reading.words],
        "unread": [asdict(line) for line in reading.unread],
        "unread_lines": len(reading.unread),
    }
