"""The URLs of a table, from a CSV file or a sheet: which column holds them, and what each row gives."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from crawler.seeds.lines import ANY_URL, ONE_WORD, urls_in
from crawler.seeds.seed import FULL_URL, Entry, bad_seed, looks_like_host, looks_like_url

SAMPLE_ROWS = 50
URL_HEADING = re.compile(
    r"(?:\w+[ _-]?)?(?:urls?|uris?|links?|href|address|websites?|sites?|domains?|hosts?|seeds?)(?: ?\d)?|loc", re.I
)
RULE = re.compile(r":?-{3,}:?")  # under the headings of a Markdown table

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Layout:
    column: int
    first: int  # the first row after any headings
    headings: Sequence[str] = ()
    is_named: bool = False  # the column's heading is a word such as "URL"


def layout_of(rows: Sequence[list[str]]) -> Layout | None:
    """None if these first rows hold no URL."""
    holds_url = [[looks_like_url(cell) for cell in row] for row in rows]
    votes = Counter(place for row in holds_url for place, is_url in enumerate(row) if is_url)
    if not votes:
        return None

    def first_url(place: int) -> int:
        return next(at for at, row in enumerate(holds_url) if place < len(row) and row[place])

    def heading_row(place: int) -> int | None:
        named = (at for at, row in enumerate(rows) if is_url_heading(_cell(row, place)) and not any(holds_url[at]))
        found = next(named, None)
        is_above_most = found is not None and 2 * sum(any(row) for row in holds_url[:found]) <= votes[place]
        return found if is_above_most else None

    def worth(place: int) -> tuple[bool, int, int, int]:
        schemes = sum("://" in _cell(row, place) for row in rows)
        return heading_row(place) is not None, schemes, votes[place], -place

    column = max(votes, key=worth)
    if (named := heading_row(column)) is not None:
        return Layout(column, named + 1, rows[named], is_named=True)
    first = first_url(column)
    width = sum(map(bool, rows[first]))
    for at, row in enumerate(rows[:first]):
        if any(holds_url[at]) or any(map(ANY_URL.search, row)):
            break
        if _cell(row, column) and sum(map(bool, row)) >= max(2, width):
            return Layout(column, at + 1, row)
    return Layout(column, 0)


def is_url_heading(cell: str) -> bool:
    return len(cell) < 60 and bool(URL_HEADING.fullmatch(cell))


class Table:
    """Under headings, one column is read. With none, every URL is."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._mark = "://" if layout.headings else "."
        self._told = {layout.column}

    def preamble(self, rows: Iterable[Row]) -> Iterator[Entry]:
        for number, cells in rows:
            yield from (bad_seed(number, cell, "above the table's headings") for cell in cells if "://" in cell)

    def entries(self, number: int, cells: list[str]) -> list[Entry]:
        column, headings = self._layout.column, self._layout.headings
        cell = _cell(cells, column)
        if self.is_only_url(cell, "".join(cells)):
            return [(number, cell)]
        others = [place for place, each in enumerate(cells) if "://" in each and place != column]
        if not any(cells) or cells == headings or RULE.fullmatch(cell):
            return []
        if not headings:
            return self._every_url(number, cells, others)
        if others and len(cells) != len(headings) and "://" not in cell:  # a stray delimiter has moved the columns
            return cell_entries(number, cells[others[0]])
        found = cell_entries(number, cell) if cell else [_no_url(number, cells)]
        for place in others:
            if place not in self._told and FULL_URL.match(cells[place]):
                self._told.add(place)
                name = _cell(headings, place) or place + 1
                reason = f"only column {headings[column][:40]} is read: to crawl column {name!s:.40}, list it apart"
                found.append(bad_seed(number, cells[place], reason))
        return found

    def is_only_url(self, cell: str, row: str) -> bool:
        """Whether the cell is one plain URL, and the rest of the row has none that matters. So it is in most rows."""
        return "." in cell and row.count(self._mark) == cell.count(self._mark) and bool(ONE_WORD.fullmatch(cell))

    def _every_url(self, number: int, cells: list[str], others: list[int]) -> list[Entry]:
        column = self._layout.column
        if all(looks_like_host(cell) for cell in cells if cell):
            return [entry for cell in cells if cell for entry in cell_entries(number, cell)]
        if others and not ("://" in _cell(cells, column) or looks_like_host(_cell(cells, column))):
            places = others
        elif _cell(cells, column):
            places = sorted([column, *others])
        else:
            return [_no_url(number, cells)]
        return [entry for place in places for entry in cell_entries(number, cells[place])]


def cell_entries(number: int, cell: str) -> list[Entry]:
    if ONE_WORD.fullmatch(cell):
        return [(number, cell)]
    return [entry for line in cell.split("\n") if line.strip() for entry in urls_in(number, line, is_cell=True)]


def _no_url(number: int, cells: list[str]) -> Entry:
    return bad_seed(number, ", ".join(filter(None, cells)), "nothing in the column of URLs")


def _cell(row: Sequence[str], place: int) -> str:
    return row[place] if place < len(row) else ""
