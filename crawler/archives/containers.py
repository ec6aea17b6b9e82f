"""The records of an archive as it comes: one WARC or ARC file, gzipped as a whole or not, or several in a WACZ."""

import gzip
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack

from crawler.archives.inflation import DAMAGE, GZIP, MOST_RATIO, UNREADABLE_MEMBER, ZIP, Allowance, open_member, spool
from crawler.archives.records import DAMAGED, Damage, GzippedWhole, Record, records
from crawler.archives.streams import Span

ARCHIVE_BYTES = 500_000_000  # an archive may inflate to this, or to MOST_RATIO times its size
MOST_LAYERS = 4  # a WACZ may hold others
ARCHIVE_NAME = re.compile(r"(?!__MACOSX/).*\.(?:w?arc(?:\.gz)?|wacz)", re.IGNORECASE)
STARTS = (GZIP, b"WARC/", b"filedesc:")
LOCAL_HEADER = struct.Struct("<26xHH")  # of a zip member: it ends with the lengths of the name and the extra field

Found = tuple[Span, Record] | tuple[str, str]
"""A record and the bytes that it is in; or the name of a place that cannot be read, and why."""


def records_in(span: Span, name: str, stack: ExitStack) -> Iterator[Found]:
    """Raises TooLarge. What has to be inflated goes to temporary files, which last as long as `stack`."""
    allowance = Allowance(max(ARCHIVE_BYTES, MOST_RATIO * span.size))

    def unpack(span: Span, name: str, layers: int) -> Iterator[Found]:
        start = span.read(0, 16)
        if layers and start.startswith(ZIP):
            yield from members(span, name, layers - 1)
        elif layers and (start.startswith(STARTS) or layers < MOST_LAYERS):
            try:
                for each in records(span, allowance):
                    yield (f"{name} at byte {each.offset}", DAMAGED) if isinstance(each, Damage) else (span, each)
            except GzippedWhole:
                copy, whole = spool(gzip.GzipFile(fileobj=span.open()), stack, allowance)
                yield from unpack(Span.of(copy), name, layers - 1)
                if not whole:
                    yield name, "damaged gzip file: its end cannot be read"
        else:
            yield name, "not a WARC, ARC or WACZ file"

    def members(span: Span, name: str, layers: int) -> Iterator[Found]:
        try:
            package = zipfile.ZipFile(span.open())
        except DAMAGE:
            yield name, "damaged zip file"
            return
        listed = [member for member in package.infolist() if ARCHIVE_NAME.fullmatch(member.filename)]
        allowance.spend(sum(member.file_size for member in listed))
        for member in listed:
            inner = f"{name}/{member.filename}"
            try:
                stream = open_member(package, member)
            except DAMAGE:
                yield inner, UNREADABLE_MEMBER
                continue
            if member.compress_type == zipfile.ZIP_STORED:  # as WACZ asks, so that it can be read in place
                lengths = LOCAL_HEADER.unpack(span.read(member.header_offset, LOCAL_HEADER.size))
                start = span.start + member.header_offset + LOCAL_HEADER.size + sum(lengths)
                yield from unpack(Span(span.file, start, member.file_size), inner, layers)
                continue
            copy, whole = spool(stream, stack)
            yield from unpack(Span.of(copy), inner, layers)
            if not whole:
                yield inner, "damaged zip member"

    return unpack(span, name, MOST_LAYERS)
