"""A list of seeds of any kind. Its first bytes say which, and that kind's reader is imported only then."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import IO, TYPE_CHECKING, TypeVar

from crawler.rules import Limits
from crawler.seeds.decoding import text_blocks
from crawler.seeds.seed import BadSeed, Entry, Seed, bad_list, seed_from
from crawler.seeds.text import read_text

if TYPE_CHECKING:
    from crawler.seeds.packed import Unpacker

Found = TypeVar("Found")

BLOCK_BYTES = 1 << 16
PACKED = (b"\x1f\x8b\x08", b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")  # gzip, zip, empty zip and .xls
NOT_LISTS = {
    rb"WARC/\d|filedesc:": "a web archive: give it with --warc",
    rb"%PDF-|\{\\rtf": "a PDF or RTF document: save it as plain text",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": "not packed by gzip or zip: unpack it",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|SQLite format|bplist0": "an image or a database, not a list",
}
JSON = re.compile(
    r"""(?:(?:```|//\s|#).*+\s++|(?!))*+\x1e?(?:\{\s*["}]|(?!\[[^\[\]{]*\]\()(?:\[\s*)+(?:["{\]]|(?:-?\d+|null)\s*,|\Z))"""
)
FIRST_TAG = re.compile(
    r"(?:\s*+<(?:\?[^>]*+|!--.*?--)>|(?!))*+\s*+<(?:!doctype\s+)?(?:\w+:)?([a-z][\w-]*)[\s>]", re.I | re.S
)
HTML_ROOTS = ("html", "netscape-bookmark-file-1")
HTML_TAGS = re.compile(r"head|body|meta|title|base|link|style|h[1-6]|d[lt]|[uo]l|li|a|p|div|span|table|img|br|pre|nav")


def read_seeds(stream: IO[bytes], longest: int = Limits.url_length) -> Iterator[Seed | BadSeed]:
    """Each URL in a list, in order. What cannot be read, be it a line or the whole list, comes as a BadSeed."""

    def parse(entries: Iterator[Entry]) -> Iterator[Seed | BadSeed]:
        return (each if isinstance(each, BadSeed) else seed_from(each[1], each[0], longest) for each in entries)

    def read(stream: IO[bytes], unpacker: "Unpacker | None") -> Iterator[Seed | BadSeed]:
        start = b""
        while len(start) < BLOCK_BYTES and (more := stream.read(BLOCK_BYTES - len(start))):
            start += more
        if not start.startswith(PACKED):
            return parse(_entries(start, stream))
        from crawler.seeds.packed import Unpacker

        return _never_empty((unpacker or Unpacker(read, parse)).seeds(start, stream))

    yield from read(stream, None)


def _entries(start: bytes, rest: IO[bytes]) -> Iterator[Entry]:
    if refusal := next((why for signature, why in NOT_LISTS.items() if re.match(signature, start, re.DOTALL)), None):
        return iter([bad_list(refusal)])
    blocks = text_blocks(start, chain([start], iter(lambda: rest.read(BLOCK_BYTES), b"")))
    first = next(blocks)
    blocks, head = chain([first], blocks), first.lstrip("\ufeff \t\n")
    if JSON.match(head):
        from crawler.seeds.json_lists import read_json

        return _never_empty(read_json(blocks))
    if tag := FIRST_TAG.match(head):
        from crawler.seeds.markup import LIST_ROOTS, read_markup

        name = tag[1].lower()
        if name in HTML_ROOTS or (HTML_TAGS.fullmatch(name) and "](http" not in head):
            return _never_empty(read_markup(blocks, is_html=True))
        if name in LIST_ROOTS or head.startswith("<?xml"):
            return _never_empty(read_markup(blocks, is_html=False))
    return read_text(blocks)


def _never_empty(found: Iterator[Found]) -> Iterator[Found | BadSeed]:
    yield next(found, None) or bad_list("no URL was found in it")
    yield from found
