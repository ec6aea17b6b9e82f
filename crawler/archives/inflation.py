"""Unpacking with a limit, so that a small file cannot fill the memory or the disk."""

import tempfile
import zipfile
import zlib
from contextlib import ExitStack
from typing import IO, Protocol

GZIP, ZIP = b"\x1f\x8b\x08", (b"PK\x03\x04", b"PK\x05\x06")
BLOCK_BYTES = 1 << 16
MOST_RATIO = 200  # of inflated to packed size. Deflate can reach 1,032
# What gzip and zipfile raise for a damaged, encrypted or unusual file.
DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile)

UNREADABLE_MEMBER = "it is damaged, has a password, or is not packed with deflate"


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class TooLarge(Exception):
    def __init__(self, most: int) -> None:
        super().__init__(f"it inflates past the limit of {most:,} bytes")


class Allowance:
    """The bytes that one file may inflate to, over all its parts."""

    def __init__(self, most: int) -> None:
        self.most = self._left = most

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise TooLarge(self.most)


def open_member(package: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """Raises one of DAMAGE. zipfile cannot inflate bzip2 or LZMA in bounded memory, so those are refused."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("neither stored nor deflated")
    return package.open(member)


def spool(stream: Readable, stack: ExitStack, allowance: Allowance | None = None) -> tuple[IO[bytes], bool]:
    """A temporary copy that lasts as long as `stack`, and whether it is whole. Damage costs only what follows it."""
    copy, whole = stack.enter_context(tempfile.TemporaryFile()), True  # noqa: SIM115
    read = getattr(stream, "read1", stream.read)  # `read` would lose the last good bytes
    while True:
        try:
            block = read(BLOCK_BYTES)
        except DAMAGE:
            block, whole = b"", False
        if not block:
            copy.seek(0)
            return copy, whole
        if allowance:
            allowance.spend(len(block))
        copy.write(block)
