"""Parts of a large file, each read as a file of its own."""

import io
import re
import zlib
from dataclasses import dataclass
from typing import IO, Any

from crawler.archives.inflation import BLOCK_BYTES

LONGEST_MATCH = 8192


@dataclass(frozen=True)
class Span:
    """A run of bytes in an open file, such as one member of a zip file."""

    file: IO[bytes]
    start: int
    size: int

    @classmethod
    def of(cls, file: IO[bytes]) -> "Span":
        return cls(file, 0, file.seek(0, io.SEEK_END))

    def read(self, offset: int, size: int) -> bytes:
        self.file.seek(self.start + offset)
        return self.file.read(max(0, min(size, self.size - offset)))

    def open(self, offset: int = 0) -> IO[bytes]:
        return io.BufferedReader(_SpanReader(self, offset))

    def find(self, pattern: re.Pattern[bytes], offset: int) -> int:
        """Where the next match starts, or the size if there is none."""
        for start in range(offset, self.size, LONGEST_MATCH):
            if found := pattern.search(self.read(start, 2 * LONGEST_MATCH)):
                return start + found.start()
        return self.size


class _SpanReader(io.RawIOBase):
    def __init__(self, span: Span, offset: int) -> None:
        self._span, self._offset = span, offset

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._offset = max(0, offset + (0, self._offset, self._span.size)[whence])
        return self._offset

    def readinto(self, buffer: Any) -> int:
        data = self._span.read(self._offset, len(buffer))
        buffer[: len(data)] = data
        self._offset += len(data)
        return len(data)


class GzipMember(io.RawIOBase):
    """One member of a gzip file, inflated no further than it is read. Raises zlib.error where it is damaged."""

    def __init__(self, span: Span, offset: int) -> None:
        self._span, self._offset = span, offset
        self._inflater = zlib.decompressobj(zlib.MAX_WBITS | 16)
        self.inflated = 0

    @property
    def end(self) -> int:
        """The offset of the first byte that has not been inflated."""
        return self._offset - len(self._inflater.unused_data or self._inflater.unconsumed_tail)

    @property
    def is_finished(self) -> bool:
        return self._inflater.eof

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._inflater.eof:
            if not (packed := self._inflater.unconsumed_tail):
                packed = self._span.read(self._offset, min(len(buffer), BLOCK_BYTES))
                self._offset += len(packed)
            if (data := self._inflater.decompress(packed, len(buffer))) or not packed:
                buffer[: len(data)] = data
                self.inflated += len(data)
                return len(data)
        return 0
