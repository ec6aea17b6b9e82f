"""`inkdex search`."""

from dataclasses import asdict
from textwrap import shorten
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from inkdex.cli import options
from inkdex.terminal import plain, print_json, say

if TYPE_CHECKING:
    from db.index.search import Hit
    from inkdex.index import Index

LONGEST_TEXT = 160


def _filter(name: str, metavar: str, text: str) -> Any:
    return Option(f"--{name}", metavar=metavar, help=text, rich_help_panel="Filters")


def search(
    query: Annotated[list[str], Argument(metavar="QUERY...", help="Words, all of which must be in the image.")],
    limit: Annotated[int, Option(help="Most results.")] = 20,
    cursor: Annotated[str | None, Option(help="Go on from the result that gave this cursor.")] = None,
    exact: options.Exact = False,
    as_json: options.Json = False,
    site: Annotated[str | None, _filter("site", "HOST", "Served by, or shown on, this host or a subdomain.")] = None,
    file_format: Annotated[
        str | None, _filter("format", "NAME", "jpeg, png, gif, webp, avif, svg, bmp, tiff, ico, jxl or heic.")
    ] = None,
    min_width: Annotated[int | None, _filter("min-width", "PX", "At least this wide.")] = None,
    min_height: Annotated[int | None, _filter("min-height", "PX", "At least this high.")] = None,
    max_width: Annotated[int | None, _filter("max-width", "PX", "At most this wide.")] = None,
    max_height: Annotated[int | None, _filter("max-height", "PX", "At most this high.")] = None,
    since: Annotated[str | None, _filter("since", "DATE", "Indexed on or after this day, as in 2026-01-31.")] = None,
    until: Annotated[str | None, _filter("until", "DATE", "Indexed on or before this day.")] = None,
) -> None:
    """Find the images that hold some words, best first.

    A query may have "a phrase", -unwanted, this OR that, prefix* and site:example.org.
    Put it in single quotes, so that the shell leaves those alone.
    """
    from inkdex.index import Index

    sizes = {"min_width": min_width, "min_height": min_height, "max_width": max_width, "max_height": max_height}
    filters = {"site": site, "format": file_format, "since": since, "until": until, **sizes}
    with Index() as index:
        results = index.search(" ".join(query), limit=limit, cursor=cursor, exact=exact, **filters)
        for place, hit in enumerate(results, 1):
            if as_json:
                print_json(asdict(hit) | {"next_cursor": results.next_cursor})
            else:
                print(_described(place, hit), flush=True)
        if as_json:
            return
        if results.next_cursor:
            say(f"There are more: raise --limit, or add --cursor {results.next_cursor}")
        elif not results:
            say("No image matches." if index.recent(1) else _why_no_words(index))


def _why_no_words(index: "Index") -> str:
    if sentences := index.unread().sentences:
        return " ".join(["The index has no words yet.", *sentences])
    return "The index has no words yet: run `inkdex crawl URL` first."


def _described(place: int, hit: "Hit") -> str:
    """The lines that hold a match, and where the image is."""
    matched = list(dict.fromkeys(match.text for match in hit.matches))
    lines = hit.text.splitlines()
    best = sorted(lines, key=lambda line: -sum(word in line for word in matched))[:3]
    text = " / ".join(line for line in dict.fromkeys(lines) if line in best)
    near = "" if hit.score >= 1 else "  (near miss)"
    shown = [f"{place}. {shorten(text, LONGEST_TEXT) if ' ' in text[:LONGEST_TEXT] else text[:LONGEST_TEXT]}{near}"]
    for label, urls in (("image", hit.image_urls), ("page ", hit.page_urls)):
        shown += [f"   {label} {url}{f' and {len(urls) - 1:,} more' if len(urls) > 1 else ''}" for url in urls[:1]]
    return "\n".join(map(plain, shown))
