"""A list's bytes as text, a block at a time."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

LONGEST_LINE = 100_000
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
DECLARED = re.compile(rb"""<(?:\?xml[^>]*encoding|meta[^>]*charset)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
STRAY_BYTES = re.compile("([\udc80-\udcff]+)")
# Western text has its accents singly or in pairs. Other code pages, read as Windows-1252, give runs or symbols.
WESTERN = re.compile("[\xa0«“‘¿¡]{0,2}(?:[À-ÖØ-öø-ÿŒœŠšŽžŸ]{0,2}|[€£°ºª©®™–—•·])[\xa0»”’…®™]{0,2}")

Line = tuple[int, str]


def text_blocks(start: bytes, blocks: Iterable[bytes]) -> Iterator[str]:
    """`start` is the first of the blocks. Every line end becomes \\n, and what cannot be decoded U+FFFD."""
    encoding = _encoding(start)
    is_utf8 = encoding.startswith("utf-8")
    characters = codecs.getincrementaldecoder(encoding)("surrogateescape" if is_utf8 else "replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    for block in blocks:
        text = decoder.decode(block)
        yield text if text.isascii() else _with_windows_1252(text)
    yield _with_windows_1252(decoder.decode(b"", final=True))


def numbered_lines(blocks: Iterable[str]) -> Iterator[Line]:
    """A line that is too long is cut somewhere after LONGEST_LINE characters."""
    number, rest = 1, ""
    for block in blocks:
        *lines, rest = (rest[: LONGEST_LINE + 1] + block).split("\n")
        yield from enumerate(lines, number)
        number += len(lines)
    yield number, rest.rstrip("\x1a")  # the end-of-file mark of DOS


def _encoding(start: bytes) -> str:
    if marked := next((name for mark, name in MARKS if start.startswith(mark)), None):
        return marked
    if len(start) > 1 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-le" if start[0] else "utf-16-be"
    if start.lstrip().startswith(b"<") and (declared := DECLARED.search(start[:2048])):
        with suppress(LookupError, UnicodeError):
            name = codecs.lookup(declared[1].decode()).name
            if b"<a>".decode(name, "replace") == "<a>" and name not in ("ascii", "iso8859-1", "cp1252"):
                return name
    return "utf-8"


def _with_windows_1252(text: str) -> str:
    """Bytes that are not UTF-8 are taken as Windows-1252, where they read as Western text."""
    pieces = STRAY_BYTES.split(text)
    runs = [run.encode(errors="surrogateescape").decode("cp1252", "replace") for run in pieces[1::2]]
    plausible = [bool(WESTERN.fullmatch(run)) for run in runs]
    is_western = 2 * sum(plausible) >= len(runs)
    pieces[1::2] = [run if good and is_western else "\ufffd" for run, good in zip(runs, plausible, strict=True)]
    return "".join(pieces)
