"""Lists that are not text: gzip and zip files, and workbooks. Each is measured before its seeds are given."""

import copy
import gzip
import io
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import IO

from crawler import urls
from crawler.archives.inflation import (
    BLOCK_BYTES,
    DAMAGE,
    GZIP,
    MOST_RATIO,
    UNREADABLE_MEMBER,
    ZIP,
    Allowance,
    TooLarge,
    open_member,
    spool,
)
from crawler.seeds.seed import BadSeed, Entry, Seed, bad_list

LEAST_BYTES, MOST_BYTES = 20_000_000, 500_000_000  # a list may inflate to MOST_RATIO times its size, within these
MOST_LAYERS = 3
MOST_MEMBERS = 10_000

Seeds = Iterator[Seed | BadSeed]


class Unpacker:
    """Reads one packed list, and those inside it, under one allowance."""

    def __init__(self, read: Callable[[IO[bytes], "Unpacker"], Seeds], parse: Callable[[Iterator[Entry]], Seeds]):
        self._read, self._parse = read, parse
        self._allowance = Allowance(0)
        self._layers = 0

    def seeds(self, start: bytes, rest: IO[bytes]) -> Seeds:
        if self._layers == MOST_LAYERS:
            yield bad_list(f"it is packed more than {MOST_LAYERS} times over")
            return
        with ExitStack() as stack:
            file = _from_the_start(start, rest, stack)
            size = file.seek(0, io.SEEK_END)
            file.seek(0)
            if not self._layers:
                self._allowance = Allowance(min(max(LEAST_BYTES, MOST_RATIO * size), MOST_BYTES))
            self._layers += 1
            try:
                if start.startswith(GZIP):
                    yield from self._inflated(gzip.GzipFile(fileobj=file), self._allowance)
                elif start.startswith(ZIP):
                    yield from self._zipped(file)
                else:
                    self._allowance.spend(size)
                    yield from self._workbook(file, None)
            except TooLarge as error:
                if self._layers > 1:
                    raise
                yield bad_list(f"{error}; if you trust it, unpack it or save it as CSV")
            finally:
                self._layers -= 1

    def _inflated(self, stream: io.BufferedIOBase | IO[bytes], allowance: Allowance | None) -> Seeds:
        with ExitStack() as stack:
            plain, whole = spool(stream, stack, allowance)
            if not whole:
                _drop_last_line(plain)
            yield from self._read(plain, self)
            if not whole:
                yield bad_list("it is damaged or cut short, so its end is lost")

    def _zipped(self, file: IO[bytes]) -> Seeds:
        try:
            package = zipfile.ZipFile(file)
        except DAMAGE:
            yield bad_list("a damaged zip file or workbook")
            return
        members, names = package.infolist(), package.namelist()
        self._allowance.spend(sum(member.file_size for member in members))
        if "xl/workbook.xml" in names or {"mimetype", "content.xml"} <= set(names):
            if all(_is_as_declared(package, member) for member in members):
                yield from self._workbook(file, package)
            else:
                yield bad_list("a damaged workbook")
        elif "[Content_Types].xml" in names:
            yield bad_list("an Office document that inkdex does not read: save it as .xlsx, CSV or text")
        elif "datapackage.json" in names and any(name.startswith("archive/") for name in names):
            yield bad_list("a web archive: give it with --warc")
        elif len(members) > MOST_MEMBERS:
            yield bad_list(f"it holds more than {MOST_MEMBERS:,} files")
        else:
            for member in members:
                if not (member.is_dir() or _is_hidden(member.filename)):
                    yield from _within(self._member(package, member), member.filename)

    def _member(self, package: zipfile.ZipFile, member: zipfile.ZipInfo) -> Seeds:
        try:
            stream = open_member(package, member)
        except DAMAGE:
            yield bad_list(UNREADABLE_MEMBER)
        else:
            yield from self._inflated(stream, None)  # zipfile stops at the declared size, which has been spent

    def _workbook(self, file: IO[bytes], package: zipfile.ZipFile | None) -> Seeds:
        from crawler.seeds.workbooks import read_workbook

        for name, entries in read_workbook(file, package):
            yield from _within(self._parse(entries), name and f"sheet {name}", "row")


def _from_the_start(start: bytes, rest: IO[bytes], stack: ExitStack) -> IO[bytes]:
    if rest.seekable() and rest.tell() == len(start):
        return rest
    file, _ = spool(io.BytesIO(start), stack)
    file.seek(0, io.SEEK_END)
    shutil.copyfileobj(rest, file)
    return file


def _drop_last_line(file: IO[bytes]) -> None:
    """Half a URL is another URL."""
    start = file.seek(max(0, file.seek(0, io.SEEK_END) - BLOCK_BYTES))
    tail = file.read()
    is_one_line = b"\n" not in tail and tail.count(b'"') + tail.count(b"<") > 2  # JSON and XML notice a cut themselves
    file.truncate(start + (len(tail) if is_one_line else tail.rfind(b"\n") + 1))
    file.seek(0)


def _is_as_declared(package: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    """calamine would inflate a member past its declared size. Here one that goes on fails its checksum."""
    probe = copy.copy(member)
    probe.file_size += 1
    try:
        with open_member(package, probe) as stream:
            return sum(map(len, iter(lambda: stream.read(BLOCK_BYTES), b""))) == member.file_size
    except DAMAGE:
        return False


def _is_hidden(name: str) -> bool:
    return any(part == "__MACOSX" or (part.startswith(".") and part.strip(".")) for part in name.split("/"))


def _within(seeds: Seeds, part: str, unit: str | None = None) -> Seeds:
    for seed in seeds:
        if isinstance(seed, BadSeed):
            place = " of ".join(filter(None, (seed.part, urls.storable(part, 100))))
            seed = replace(seed, part=place, unit=unit if unit and seed.line else seed.unit)
        yield seed
