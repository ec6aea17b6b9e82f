"""`inkdex search`."""

from dataclasses import asdict
from textwrap import shorten
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from inkdex.cli import options
from inkdex.terminal import counted, json_line, moment, plain, print_json, say

if TYPE_CHECKING:
    from db.index.overview import Overview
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
    group: options.Group = False,
    sort: options.Sort = "relevance",
    past: options.Past = False,
    counts: Annotated[bool, Option("--counts", help="Count the matches by site and format, and list none.")] = False,
    as_json: options.Json = False,
    site: Annotated[
        str | None, _filter("site", "HOST", "Served by, or shown on, this host or a subdomain; or in this ./folder.")
    ] = None,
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

    A query may have "a phrase", -unwanted, this OR that, prefix*, site:example.org, alt:word and title:word.
    Put double quotes and stars inside single quotes, so that the shell leaves them alone.
    """
    from inkdex.index import Index

    sizes = {"min_width": min_width, "min_height": min_height, "max_width": max_width, "max_height": max_height}
    filters = {"site": site, "format": file_format, "since": since, "until": until, **sizes}
    text = " ".join(query)
    asked: dict[str, Any] = {"exact": exact, "group": group, "past": past, **filters}
    with Index() as index:
        overview = index.overview(text, **asked)
        total = f"{'About ' * overview.estimated}{counted(overview.total, 'picture' if group else 'image')}"
        if counts:
            print(json_line(asdict(overview)) if as_json else _tabulated(total, overview))
            return
        results = index.search(text, limit=limit, cursor=cursor, sort=sort, **asked)
        summary = {"next_cursor": results.next_cursor, "total": overview.total, "estimated": overview.estimated}
        for place, hit in enumerate(results, 1):
            if as_json:
                print_json(asdict(hit) | summary)
            else:
                print(_described(place, hit, past), flush=True)
        if as_json:
            return
        if results.next_cursor:
            say(f"{total} in all. For more, raise --limit, or add --cursor {results.next_cursor}")
        elif not (results or past) and index.search(text, limit=1, **asked | {"past": True}):
            say("No image matches now, but some did: add --past.")
        elif not results:
            say("No image matches." if index.recent(1) else _why_no_words(index))
        if overview.did_you_mean:
            say(f"Did you mean: {overview.did_you_mean}")
        if overview.alt_query:
            say(f"Other images match by their alt text. Search for: {overview.alt_query}")


def _tabulated(total: str, overview: "Overview") -> str:
    lines = [total]
    for heading, counts in (("Sites", overview.sites), ("Formats", overview.formats)):
        lines += [heading, *(f"{each.count:>10,}  {plain(each.name)}" for each in counts)] if counts else []
    return "\n".join(lines)


def _why_no_words(index: "Index") -> str:
    if sentences := index.unread().sentences:
        return " ".join(["The index has no words yet.", *sentences])
    return "The index has no words yet: run `inkdex crawl URL` first."


def _described(place: int, hit: "Hit", dated: bool) -> str:
    """The lines that hold a match, and where the image is."""
    matched = list(dict.fromkeys(match.text for match in hit.matches))
    lines = hit.text.splitlines()
    best = sorted(lines, key=lambda line: -sum(word in line for word in matched))[:3]
    text = " / ".join(line for line in dict.fromkeys(lines) if line in best)
    near = "" if hit.found_as == "typed" else f"  ({hit.found_as})"
    shown = [f"{place}. {shorten(text, LONGEST_TEXT) if ' ' in text[:LONGEST_TEXT] else text[:LONGEST_TEXT]}{near}"]
    for label, urls in (("image", hit.image_urls), ("page ", hit.page_urls)):
        shown += [f"   {label} {url}{f' and {len(urls) - 1:,} more' if len(urls) > 1 else ''}" for url in urls[:1]]
    if dated:
        span = " to ".join(dict.fromkeys(map(moment, (hit.first_seen, hit.last_seen))))
        shown.append(f"   seen  {span}{', and gone since' * hit.gone}")
    if hit.copies:
        shown.append(f"   also  in {counted(len(hit.copies), 'other version')}")
    return "\n".join(map(plain, shown))
