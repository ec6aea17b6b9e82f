"""The labelled images that `train` and `evaluate` take."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pipeline.cores import ONE_THREAD
from pipeline.evaluation.labels import Label, read_folder

Folder = Annotated[
    Path | None,
    Argument(
        metavar="[FOLDER]", help="Images with a truth.jsonl, or with gt_NAME.txt files.", show_default="generated"
    ),
]
Images = Annotated[int, Option(min=1, max=10_000, help="With no folder, how many images to generate.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]


def labels(folder: Path | None, images: int, seed: int) -> list[Label]:
    if folder:
        return read_folder(folder)
    from pipeline.training import generated

    return list(generated.labels(images, seed))


def on_one_thread() -> None:
    """As `read` computes. Call it before the imaging code is imported."""
    os.environ.update(ONE_THREAD)


def tracked(each: Sequence[Label], doing: str) -> Iterable[Label]:
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return track(each, doing, console=console, transient=True, disable=not console.is_terminal)
