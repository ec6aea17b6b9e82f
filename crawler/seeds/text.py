"""A list in plain text: URLs on lines, a table with delimiters, or Markdown."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from crawler.seeds.decoding import Line, numbered_lines
from crawler.seeds.delimited import dialect_of, read_table
from crawler.seeds.lines import is_blank, read_lines
from crawler.seeds.seed import WRAPPING, Entry
from crawler.seeds.tables import is_url_heading

SAMPLE_LINES, SAMPLE_CHARACTERS = 2000, 300_000
MARKDOWN = re.compile(r"\]\(<?(?:https?:)?//|^ {0,3}\[[^\]\n]+\]: +<?https?://", re.MULTILINE)


def read_text(blocks: Iterable[str]) -> Iterator[Entry]:
    lines = numbered_lines(blocks)
    sample = _sample(lines)
    dialect = dialect_of(sample)
    is_markdown = bool(MARKDOWN.search("\n".join(text for _, text in sample)))
    if dialect and not (is_markdown and (dialect.delimiter == "|" or not dialect.layout.is_named)):
        return read_table(chain(sample, lines), dialect)
    first = next((at for at, (_, text) in enumerate(sample) if not is_blank(text)), 0)
    if sample and is_url_heading(sample[first][1].strip(WRAPPING)):
        del sample[first]
    return read_lines(chain(sample, lines), is_markdown=is_markdown)


def _sample(lines: Iterator[Line]) -> list[Line]:
    sample, size = [], 0
    for line in islice(lines, SAMPLE_LINES):
        sample.append(line)
        if (size := size + len(line[1])) > SAMPLE_CHARACTERS:
            break
    return sample
