"""The records of a WARC (ISO 28500) or ARC file, plain or gzipped by record. Damage costs only the record it is in."""

import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO

from warcio.limitreader import LimitReader
from warcio.statusandheaders import StatusAndHeaders, StatusAndHeadersParser

from crawler.archives.inflation import BLOCK_BYTES, GZIP, MOST_RATIO, Allowance, TooLarge
from crawler.archives.streams import LONGEST_MATCH, GzipMember, Span

MOST_HEADER_BYTES = 1_000_000
RECORD_BYTES = 100_000_000  # a record may inflate to this, or to MOST_RATIO times its packed size
DAMAGED = "damaged WARC record"
WARC_START = re.compile(rb"WARC/[01]\.\d+\r?\n")
# Versions 1 and 2 both start with the URL, the address and the date, and end with the length.
ARC_START = re.compile(
    rb"((?:https?|ftp|dns|filedesc):[^\n]{1,4096}?) [\da-fA-F.:-]+ (\d{12,14}) [^\n]{0,4000}?(\d{1,18})\r?\n"
)
GZIP_START = re.compile(re.escape(GZIP))
_PARSER = StatusAndHeadersParser([], verify=False)


class Damaged(Exception):
    """No record starts here."""


class GzippedWhole(Exception):
    """The gzip members are not the records, so the file must be inflated before it can be read."""


@dataclass(frozen=True)
class Record:
    """The headers of a record. Those of an ARC record have WARC's names."""

    offset: int
    fields: StatusAndHeaders
    http: StatusAndHeaders | None
    length: int  # of the payload, which follows the HTTP headers
    fault: str = ""  # why the payload cannot be had


@dataclass(frozen=True)
class Damage:
    offset: int


def open_record(span: Span, offset: int) -> tuple[Record, IO[bytes]]:
    """The record at this offset, and a stream at the start of its payload."""
    stream = io.BufferedReader(GzipMember(span, offset)) if span.read(offset, 3) == GZIP else span.open(offset)
    return _read_headers(stream, offset), stream


def records(span: Span, allowance: Allowance) -> Iterator[Record | Damage]:
    """After damage, it goes on from the next thing that reads as a record."""
    gzipped = span.read(0, 3) == GZIP
    start = GZIP_START if gzipped else ARC_START if span.read(0, 9) == b"filedesc:" else WARC_START
    offset, lost = 0, False
    while (offset := _past_padding(span, offset)) < span.size:
        try:
            record, end = _gzipped(span, offset, allowance) if gzipped else _plain(span, offset, start)
        except Damaged:
            if not lost:
                yield Damage(offset)
            offset, lost = span.find(start, offset + 1), True
            continue
        if record:
            yield record
        offset, lost = (span.find(start, offset + 1), True) if end is None else (end, False)


def _plain(span: Span, offset: int, start: re.Pattern[bytes]) -> tuple[Record, int]:
    record, stream = open_record(span, offset)
    end = stream.tell() + record.length
    if record.fields.get_header("WARC-Type") == "filedesc":  # writers disagree on what its length counts
        return record, span.find(start, stream.tell())
    if end <= span.size:
        after = _past_padding(span, end)
        if after == span.size or start.match(span.read(after, LONGEST_MATCH)):
            return record, after
    following = span.find(start, stream.tell())
    if following < end:
        return replace(record, fault=f"{DAMAGED}: it is cut short"), following
    return record, end


def _gzipped(span: Span, offset: int, allowance: Allowance) -> tuple[Record | None, int | None]:
    """The record, unless the member is empty, and the member's end if that could be reached."""
    member = GzipMember(span, offset)
    stream, record = io.BufferedReader(member), None
    try:
        if not stream.peek(1) and member.is_finished:
            return None, member.end
        record = _read_headers(stream, offset)
        left = record.length
        while block := stream.read(min(left, BLOCK_BYTES) or BLOCK_BYTES):
            allowance.spend(len(block))
            if not left and (WARC_START.search(block) or ARC_START.search(block[:LONGEST_MATCH])):
                raise GzippedWhole
            left = max(0, left - len(block))
            if member.inflated > (most := max(RECORD_BYTES, MOST_RATIO * (member.end - offset))):
                if not offset and span.find(GZIP_START, member.end) == span.size:
                    raise GzippedWhole  # other records may follow in this, the only member
                return replace(record, fault=f"too large: {TooLarge(most)}"), None
    except zlib.error:
        if not record:
            raise Damaged from None
        return replace(record, fault=DAMAGED), None
    if left and record.fields.get_header("WARC-Type") != "filedesc":
        record = replace(record, fault=f"{DAMAGED}: it is cut short")
    return record, member.end if member.is_finished else None


def _read_headers(stream: IO[bytes], offset: int) -> Record:
    try:
        fields = _read_fields(stream)
        length = int(fields.get_header("Content-Length", ""))
        if length < 0:
            raise Damaged
        target = fields.get_header("WARC-Target-URI", "").lstrip("<").lower()
        if not (length and target.startswith("http") and fields.get_header("WARC-Type") in ("response", "revisit")):
            return Record(offset, fields, None, length)
        head = LimitReader(stream, min(length, MOST_HEADER_BYTES))
        http = _PARSER.parse(head)
        while re.fullmatch(r"1\d\d", http.get_statuscode()) and head.limit:  # such as 103 Early Hints
            http = _PARSER.parse(head)
    except (ValueError, EOFError, zlib.error):
        raise Damaged from None
    return Record(offset, fields, http if http.protocol else None, length - head.tell())


def _read_fields(stream: IO[bytes]) -> StatusAndHeaders:
    line = stream.readline(LONGEST_MATCH)
    if WARC_START.match(line):
        return _PARSER.parse(LimitReader(stream, MOST_HEADER_BYTES), line)
    if not (found := ARC_START.match(line)):
        raise Damaged
    url, date, length = map(_PARSER.decode_header, found.groups())
    kind = "filedesc" if url.startswith("filedesc:") else "response"
    fields = {"WARC-Type": kind, "WARC-Target-URI": url, "WARC-Date": date, "Content-Length": length}
    return StatusAndHeaders("", list(fields.items()))


def _past_padding(span: Span, offset: int) -> int:
    while block := span.read(offset, 512):
        rest = block.lstrip(b"\r\n \t\0")
        offset += len(block) - len(rest)
        if rest:
            break
    return offset
