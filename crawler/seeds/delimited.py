"""Text with delimiters (RFC 4180 and its looser kin): which delimiter it has, if any, and its records."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice
from typing import Any

from crawler.seeds.decoding import LONGEST_LINE, Line
from crawler.seeds.lines import ENDS_AS_FILE, is_blank, too_long, urls_in
from crawler.seeds.seed import FULL_URL, WRAPPING, Entry, bad_seed, looks_like_url
from crawler.seeds.tables import SAMPLE_ROWS, Layout, Table, layout_of

DELIMITERS = "\t;,|"
MOST_CELL_LINES = 1000
REGULAR_SHARE = 0.8  # of a table's rows have the same width, if nothing else shows that it is one
MEDIA_TYPE = re.compile(r"(?:text|image|application)/[\w.+-]+(?:;.*)?")
DATE = re.compile(r"\d+/\d+/\d+.*")
COORDINATES = re.compile(r"\d\.\d+,-?\d+\.\d")

Record = tuple[int, str, list[str]]
"""The number of its first line, its text and its cells."""


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    layout: Layout
    width: int


def dialect_of(sample: Sequence[Line]) -> Dialect | None:
    """None if these first lines are not a table's. Commas and semicolons occur inside URLs, so it takes more."""
    best, best_worth = None, None
    for delimiter in DELIMITERS:
        first = islice(_records(sample, delimiter), SAMPLE_ROWS)
        found = [(number, text, _stripped(cells)) for number, text, cells in first]
        rows = [cells for _, _, cells in found]
        if not any(len(row) > 1 for row in rows) or not (layout := layout_of(rows)):
            continue
        body = [each for each in found[layout.first :] if any(map(looks_like_url, each[2]))]
        if not body or len(layout.headings) == 1:
            continue
        width, count = Counter(len(cells) for _, _, cells in body).most_common(1)[0]
        is_headed = len(layout.headings) > 1 and (layout.is_named or len(layout.headings) == width)
        if is_headed and f"{delimiter} " in found[layout.first - 1][1] and any(len(row) == 1 for _, _, row in body):
            continue  # a title above a plain list
        if is_headed or (width > 1 and _is_table(body, delimiter, layout.column)):
            stray_quotes = sum(cell.count('"') % 2 for row in rows for cell in row)
            worth = (is_headed and layout.is_named, is_headed, delimiter == "\t", -stray_quotes, count)
            if best_worth is None or worth > best_worth:
                best, best_worth = Dialect(delimiter, layout, len(layout.headings) or width), worth
    return best


def read_table(lines: Iterable[Line], dialect: Dialect) -> Iterator[Entry]:
    column, width, table = dialect.layout.column, dialect.width, Table(dialect.layout)
    records = _records(lines, dialect.delimiter)
    yield from table.preamble((number, _stripped(cells)) for number, _, cells in islice(records, dialect.layout.first))
    for number, text, cells in records:
        if len(text) > LONGEST_LINE:
            yield too_long((number, text))
        elif len(cells) == width > column and table.is_only_url(cells[column], text):
            yield number, cells[column]
        elif len(cells := _stripped(cells)) == width or not any(cells):
            yield from table.entries(number, cells)
        elif len(cells) == 1 or (column and looks_like_url(cells[0]) and not dialect.layout.headings):
            yield from urls_in(number, text)
        elif _may_be_cut(text, cells, dialect):
            yield bad_seed(number, text, "more cells than the other rows: put its URL in quotes")
        else:
            yield from table.entries(number, cells)


def _is_table(body: Sequence[Record], delimiter: str, column: int) -> bool:
    """For rows with no headings."""
    wide = [(text, cells) for _, text, cells in body if len(cells) > max(column, 1)]
    is_quoted = re.compile(rf'"[{delimiter}]|[{delimiter}] ?"').search
    if delimiter == "\t" or any(is_quoted(text) for text, _ in wide):
        return True
    if column:
        return any(not looks_like_url(cells[0]) and looks_like_url(cells[column]) for _, cells in wide)
    # The rest read as well as lines do, unless something other than a URL is glued to the first cell.
    glued = [(text, cells) for text, cells in wide if not (f"{cells[0]}{delimiter} " in text or "://" in cells[1])]
    if not glued or len(wide) < REGULAR_SHARE * len(body):
        return False
    if any(MEDIA_TYPE.fullmatch(cell) or DATE.fullmatch(cell) for _, cells in glued for cell in cells):
        return True
    if any(_continues_url(text, cells) for text, cells in glued):
        return False
    if any(_is_finished(cells[0]) for _, cells in glued):
        return True
    has_numbers = all(cells[1].isdigit() and not cells[0][-1:].isdigit() for _, cells in glued)
    widths = Counter(len(cells) for _, cells in glued)
    return len(glued) > 1 and (has_numbers or max(widths.values()) >= REGULAR_SHARE * len(glued))


def _is_finished(url: str) -> bool:
    """Whether it ends where a URL does: after its host, a folder or a file's name."""
    return "/" not in url.split("//", 1)[-1] or url.endswith("/") or bool(ENDS_AS_FILE.search(url) and "?" not in url)


def _stripped(cells: list[str]) -> list[str]:
    return [cell.strip(WRAPPING) for cell in cells]


def _continues_url(text: str, cells: list[str]) -> bool:
    """Whether what follows the first cell reads as more of its URL."""
    rest = [cell for cell in cells[1:] if " " not in cell and not FULL_URL.match(cell)]
    if "/" not in (address := cells[0].split("//", 1)[-1]):
        return ":" in address and "@" in cells[1]  # in a password
    if ENDS_AS_FILE.search(cells[0]) and not any("=" in cell for cell in rest):
        return False
    is_path = any(re.search("[/=]", cell) or (ENDS_AS_FILE.search(cell) and cells[0][-1:] != "/") for cell in rest)
    return is_path or bool(COORDINATES.match(text, max(0, text.rfind(".", 0, len(cells[0])) - 1)))


def _may_be_cut(text: str, cells: list[str], dialect: Dialect) -> bool:
    """Whether a row's extra cells may come from a delimiter inside its URL. One in prose has a space after it."""
    column, delimiter = dialect.layout.column, dialect.delimiter
    if delimiter == "\t" or not any(cells[dialect.width :]) or not looks_like_url(url := cells[column]):
        return False
    is_glued = f"{url}{delimiter}{cells[column + 1]}" in text and not FULL_URL.match(cells[column + 1])
    return is_glued and not _is_finished(url) and text.count(f"{delimiter} ") < len(cells) - dialect.width


def _records(lines: Iterable[Line], delimiter: str) -> Iterator[Record]:
    """A quoted cell may run over lines. A quote that nothing closes costs no other line."""
    source, ahead = iter(lines), deque[Line]()
    while line := ahead.popleft() if ahead else next(source, None):
        number, text = line
        if not text[:1].isalnum() and is_blank(text):
            continue
        if '"' not in text or len(text) > LONGEST_LINE:
            cells = text.split(delimiter)
        else:
            cells = _quoted_cells(f"{text}\n", delimiter)
            if cells[-1].endswith("\n"):
                text = _joined(text, source, ahead, delimiter) or _without_open_quote(text, cells[-1])
                cells = _quoted_cells(text, delimiter)
        yield number, text, cells


def _joined(text: str, source: Iterator[Line], ahead: deque[Line], delimiter: str) -> str | None:
    """With the lines that its open quote takes. If it never closes as it should, they are left in `ahead`."""
    taken: list[Line] = []
    for line in islice(chain((ahead.popleft() for _ in range(len(ahead))), source), MOST_CELL_LINES):
        taken.append(line)
        text += f"\n{line[1]}"
        if len(text) > LONGEST_LINE:
            break
        if '"' in line[1].replace('""', ""):
            try:
                _quoted_cells(text, delimiter, strict=True)
            except csv.Error as error:
                if "end of data" not in str(error):  # that would be another cell of several lines
                    break
            else:
                return text
    ahead.extendleft(reversed(taken))
    return None


def _quoted_cells(text: str, delimiter: str, *, strict: bool = False) -> list[str]:
    return next(csv.reader([text], _csv_dialect(delimiter, strict)), [""])


@cache
def _csv_dialect(delimiter: str, strict: bool) -> Any:
    """Making one takes longer than reading a row."""
    return csv.reader([], delimiter=delimiter, skipinitialspace=True, strict=strict).dialect


def _without_open_quote(text: str, open_cell: str) -> str:
    at = len(text) - len(open_cell.replace('"', '""'))
    return text[:at] + text[at:].replace('"', "")
