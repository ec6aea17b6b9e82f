"""`inkdex reindex`."""

from inkdex.cli import options
from inkdex.cli.reading_flags import ReadingFlags, with_reading_flags
from inkdex.terminal import counted
from pipeline.methods import STAGES


@with_reading_flags(*STAGES)
def reindex(
    reading: ReadingFlags,
    detach: options.Detach = False,
    workers: options.Workers = None,
) -> None:
    """Read again the images that another method, an older version, other languages or another model read.

    Each is downloaded again. Search gives its old words until the new ones replace them.
    """
    from inkdex.cli.watching import watch
    from inkdex.index import Index

    with Index() as index:
        queued, unfetchable = index.reindex(**vars(reading))
        print(f"Reading {counted(queued, 'image')} again.", flush=True)
        if unfetchable:
            print(
                f"Left as they are, with no URL to fetch (archives, local files, data: URIs): {unfetchable:,}.",
                flush=True,
            )
        if queued and not detach:
            watch(index, None, workers)
