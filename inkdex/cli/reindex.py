"""`inkdex reindex`."""

from inkdex.cli import options
from inkdex.crawl_options import CrawlOptions
from inkdex.terminal import counted


def reindex(
    method: options.Method = CrawlOptions.method,
    lang: options.Lang = CrawlOptions.lang,
    model: options.Model = None,
    detach: options.Detach = False,
    workers: options.Workers = None,
) -> None:
    """Read again the images that another method, an older version, other languages or another model read.

    Each is downloaded again. Search gives its old words until the new ones replace them.
    """
    from inkdex.cli.watching import watch
    from inkdex.index import Index

    with Index() as index:
        queued, unfetchable = index.reindex(method=method, lang=lang, model=model)
        print(f"Reading {counted(queued, 'image')} again.", flush=True)
        if unfetchable:
            print(f"Left as they are, with no URL to fetch (archives, data: URIs): {unfetchable:,}.", flush=True)
        if queued and not detach:
            watch(index, None, workers)
