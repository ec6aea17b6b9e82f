"""The top-level boxes of the ISO container that AVIF, HEIC and JPEG XL share."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class ContainerBox:
    kind: bytes
    start: int  # of its content
    end: int  # as declared, so it may lie past the end of the file


def boxes(data: bytes) -> Iterator[ContainerBox]:
    place = 0
    while place + 8 <= len(data):
        size, header = int.from_bytes(data[place : place + 4]), 8
        if size == 1:
            size, header = int.from_bytes(data[place + 8 : place + 16]), 16
        end = place + max(size, header) if size else len(data)
        yield ContainerBox(data[place + 4 : place + 8], place + header, end)
        place = end
