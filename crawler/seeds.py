"""Seeds as people give them: one URL or host name, or a list from an editor or a spreadsheet."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import BinaryIO

from crawler import scope, urls
from crawler.outcomes import Kind
from crawler.rules import Limits
from crawler.urls import BadUrl

SAMPLE_LINES = 50
LONGEST_LINE = 100_000
WRAPPING = " \t\r\n\"'<>\u201c\u201d\u2018\u2019\xa0\u3000\u200b\ufeff"
SCHEME = re.compile(r"[a-z][a-z0-9+.-]*:(?!\d+(?:/|$))", re.IGNORECASE)
BARE_HOST = re.compile(
    r"(?://)?(?:(?P<local>localhost|\d+(?:\.\d+){3}|\[[\da-f:.]+\]|[\w.-]+(?=:\d))|(?:[\w-]+\.)+[^\W\d_][\w-]+\.?)"
    r"(?::\d+)?(?:[/?#]|$)",
    re.IGNORECASE,
)
URL_HEADING = re.compile(r"(?:\w+[ _-]?)?(?:urls?|uri|links?|address|website|site|domain|host|seeds?)", re.IGNORECASE)
DELIMITERS = "\t;,|"
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Seed:
    url: str
    kind: Kind


@dataclass(frozen=True)
class BadSeed:
    line: int  # 0 where it came from no list
    text: str
    reason: str


def parse_seed(text: str, longest: int = Limits.url_length) -> str:
    """A bare name is taken as https; a bare address, `localhost` or a name with a port as http."""
    text = text.strip(WRAPPING)
    if len(text) > longest:
        raise BadUrl(f"URL longer than {longest:,} characters")
    if not SCHEME.match(text):
        if not (bare := BARE_HOST.match(text)):
            raise BadUrl("not a URL or a host name")
        text = f"{'http' if bare['local'] else 'https'}://{text.removeprefix('//')}"
    return urls.normalise(text)


def seed_from(text: str, line: int = 0, longest: int = Limits.url_length) -> Seed | BadSeed:
    if "\ufffd" in text:
        return BadSeed(line, urls.quotable(text), "not UTF-8: save the list as UTF-8")
    try:
        url = parse_seed(text, longest)
    except BadUrl as error:
        return BadSeed(line, urls.quotable(text), str(error))
    return Seed(url, scope.kind_of(url))


def read_seeds(stream: BinaryIO, longest: int = Limits.url_length) -> Iterator[Seed | BadSeed]:
    """One URL a line, or a table with a column of them. Blank lines and # comments are passed over."""
    lines = _meaningful_lines(stream)
    sample = list(islice(lines, SAMPLE_LINES))
    delimiter, column, first = _layout([line for _, line in sample])
    for number, line in chain(sample[first:], lines):
        if delimiter:
            cells = _cells(line, delimiter)
            if not any(cells):
                continue
            line = cells[column] if column < len(cells) and cells[column] else line
        yield seed_from(re.split(r"\s#", line, maxsplit=1)[0] if "#" in line else line, number, longest)


def _meaningful_lines(stream: BinaryIO) -> Iterator[tuple[int, str]]:
    buffered = io.BufferedReader(stream)  # type: ignore[type-var]
    text = io.TextIOWrapper(buffered, _encoding(buffered.peek(4)[:4]), errors="replace")
    for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), 1):
        rest = line
        while len(rest) == LONGEST_LINE and not rest.endswith("\n"):
            rest = text.readline(LONGEST_LINE)
        if (bare := line.strip(WRAPPING + "\x1a")) and not bare.startswith("#"):
            yield number, line.rstrip("\n")


def _encoding(start: bytes) -> str:
    if marked := next((name for mark, name in MARKS if start.startswith(mark)), None):
        return marked
    return {(False, True): "utf-16-le", (True, False): "utf-16-be"}.get(tuple(not b for b in start[:2]), "utf-8-sig")  # type: ignore[arg-type]


def _layout(sample: list[str]) -> tuple[str, int, int]:
    """The delimiter (empty for a plain list), the column of URLs, and the first line after any headings."""
    for delimiter in DELIMITERS:
        rows = [_cells(line, delimiter) for line in sample]
        votes = Counter(place for row in rows if len(row) > 1 for place, cell in enumerate(row) if _is_url(cell))
        if not votes:
            continue
        column = max(votes, key=lambda place: (_has_heading(rows, place), _schemes(rows, place), votes[place], -place))
        first = next(number for number, row in enumerate(rows) if column < len(row) and _is_url(row[column]))
        headed = any(len(row) > 1 and not any(map(_is_url, row)) for row in rows[:first])
        # Commas and semicolons occur inside URLs, so it takes more than one of them to make a table.
        regular = len(rows) > 1 and len({len(row) for row in rows}) == 1 and not any("/" in row[-1] for row in rows)
        spaced = any(re.search(rf"[{delimiter}][ \"]|\"[{delimiter}]", line) for line in sample[first : first + 1])
        if delimiter == "\t" or headed or regular or spaced or (column > 0 and not _is_url(rows[first][0])):
            named = [number for number, row in enumerate(rows[:first]) if any(map(URL_HEADING.fullmatch, row))]
            return delimiter, column, named[-1] + 1 if named else first if headed else 0
    return "", 0, int(bool(sample and URL_HEADING.fullmatch(sample[0].strip(WRAPPING))))


def _cells(line: str, delimiter: str) -> list[str]:
    cells = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else line.split(delimiter)
    )
    return [cell.strip(WRAPPING) for cell in cells]


def _is_url(cell: str) -> bool:
    return cell.lower().startswith(("http://", "https://")) or bool(BARE_HOST.match(cell))


def _has_heading(rows: list[list[str]], place: int) -> bool:
    return any(place < len(row) and URL_HEADING.fullmatch(row[place]) for row in rows[:5])


def _schemes(rows: list[list[str]], place: int) -> int:
    return sum(place < len(row) and "://" in row[place] for row in rows)
