"""A stand-in for the pipeline that reads nothing and only sleeps, to measure coordination alone."""

import time
from pathlib import Path

from pipeline.stages import Localiser, Pixels, Region

SECONDS = 0.5
OPTIONS = {"method": "classic", "localiser": "sleeping"}


def localiser() -> Localiser:
    def sleep(picture: Pixels) -> list[Region]:
        time.sleep(SECONDS)
        return []

    return sleep


def install(folder: Path) -> None:
    """Register the stage for the processes that have this folder on their path."""
    (info := folder / "sleeping-0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: sleeping\nVersion: 0\n")
    (info / "entry_points.txt").write_text(f"[inkdex.localisers]\nsleeping = {__name__}:localiser\n")
