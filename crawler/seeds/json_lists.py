"""The URLs in JSON or JSON Lines.

It is scanned token by token, because a parser would stop at the first bad record, and could not name its line.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from crawler.seeds.lines import ANY_URL
from crawler.seeds.seed import FULL_URL, Entry, bad_seed, looks_like_host
from crawler.seeds.tables import cell_entries, is_url_heading

MOST_DEPTH, MOST_DOUBTFUL, LONGEST_TOKEN = 200, 10_000, 5_000_000
STRING = r'"(?:[^"\\\n]++|\\.|(?!))*+"'
TOKEN = re.compile(
    rf"[ \t,]*+(?:(?P<key>{STRING})[ \t]*+:|(?P<string>{STRING})(?=[ \t]*+(?:[,\]}}\n]|\Z))|(?P<line>\n)"
    r"|(?P<open>[\[{])|(?P<close>[\]}])|(?P<other>(?:-?\d[\d.eE+-]*+|true|false|null|NaN)(?=[\s,\]}]|\Z)|[\x1e\ufeff]"
    r"|(?:```|//|#)[^\n]*+)"
    r'|(?P<bad>"[^"\n]*+|[^"\n\[\]{}]++)|\Z)'
)
VOCABULARY = ("@context", "@type", "$schema", "version")  # their values are URLs that name a format
NOT_JSON = "not valid JSON"


@dataclass(slots=True)
class _Open:
    """An array or object whose end has not come yet."""

    is_object: bool
    line: int
    key: str  # that it is under
    has_url: bool = False
    doubtful: list[tuple[int, str]] = field(default_factory=list)  # seeds only if it turns out to have no full URL
    sample: str = ""


def read_json(blocks: Iterable[str]) -> Iterator[Entry]:
    """Every full URL. A bare host name counts in an array, or in an object that has no full URL."""
    stack: list[_Open] = []
    key, bad_line = None, 0
    for line, kind, text in _tokens(blocks):
        if kind in ("key", "string"):
            try:
                text = json.loads(text, strict=False) if "\\" in text else text[1:-1]
            except ValueError:
                kind = "bad"
        if kind == "bad":
            if line != bad_line or "://" in text:
                yield bad_seed(line, text, NOT_JSON)
            bad_line = line
            for each in stack[-1:]:
                each.has_url = True  # it has been reported
        elif kind == "open":
            if stack and stack[-1].is_object and key is None:  # the record before was never closed
                if stack[-1].line != bad_line:
                    yield bad_seed(stack[-1].line, stack[-1].sample or "{", f"{NOT_JSON}: the record has no end")
                stack.pop()
            if len(stack) == MOST_DEPTH:
                del stack[1]
            stack.append(_Open(text == "{", line, key or (stack[-1].key if stack and text == "[" else "")))
        elif kind == "close" and stack:
            yield from _closed(stack.pop(), stack)
        elif kind == "string" or (kind == "key" and FULL_URL.match(text)):
            yield from _value(line, text.strip(), key, stack)
        key = text if kind == "key" else None
    if stack and stack[-1].line != bad_line:
        yield bad_seed(stack[-1].line, stack[-1].sample or "[", f"{NOT_JSON}: it is cut short")


def _value(line: int, text: str, key: str | None, stack: list[_Open]) -> Iterator[Entry]:
    if not stack:
        yield line, text
        return
    top = stack[-1]
    top.sample = top.sample or text
    key = top.key if key is None else key
    if key in VOCABULARY:
        return
    if ANY_URL.match(text) or (not top.is_object and (len(stack) == 1 or is_url_heading(key) or looks_like_host(text))):
        top.has_url = True
        yield from cell_entries(line, text) if " " in text or "\n" in text else [(line, text)]
    elif top.is_object and text and (is_url_heading(key) or looks_like_host(text)):
        top.doubtful.append((line, text))
        if len(top.doubtful) == MOST_DOUBTFUL:  # not a record, but a map of names to hosts
            yield from top.doubtful
            top.doubtful.clear()


def _closed(closed: _Open, stack: list[_Open]) -> Iterator[Entry]:
    if not closed.has_url:
        yield from closed.doubtful
    if closed.has_url or closed.doubtful:
        for parent in stack[-1:]:
            parent.has_url = True
    elif closed.sample and (not stack or (not stack[-1].is_object and (len(stack) == 1 or stack[-1].has_url))):
        yield bad_seed(closed.line, closed.sample, "no URL in this record")


def _tokens(blocks: Iterable[str]) -> Iterator[tuple[int, str, str]]:
    """Each with its line and kind. A token that touches the end of a block waits for the next block."""
    line, rest = 1, ""
    source = iter(blocks)
    block = next(source, None)
    while block is not None:
        text, block, rest = rest + block, next(source, None), ""
        safe = len(text) if block is None else len(text.rstrip(" \t\\")) - 1
        for token in TOKEN.finditer(text):
            kind = token.lastgroup
            is_unsure = token.end() > safe or (kind == "bad" and block is not None and text.find("\n", token.end()) < 0)
            if is_unsure and len(text) - token.start() <= LONGEST_TOKEN and kind != "line":
                rest = text[token.start() :]
                break
            if kind == "line":
                line += 1
            elif kind:
                yield line, kind, token[kind]
