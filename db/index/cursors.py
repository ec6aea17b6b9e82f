"""Where a page of results ended."""

import base64
import struct
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

from db.index.query import QueryError
from db.index.ranking import Kind

Sort = Literal["relevance", "newest", "oldest", "largest", "smallest"]
SORTS: tuple[Sort, ...] = get_args(Sort)

VERSION = 2  # the first had no number, and starts with a zero byte
HEAD = struct.Struct(">BBBIqqq")
FIRST_VERSION_BYTES = 41


class Place(NamedTuple):
    """A match's place in the order."""

    kind: Kind
    points: int
    image_id: int
    area: int = 0  # in pixels, where results are sorted by size


@dataclass(frozen=True)
class Cursor:
    """It holds all that an order depends on, so that the order stays while the index grows."""

    sort: Sort
    newest: int  # images that were indexed later are left out
    rarities: bytes
    place: Place

    def encode(self) -> str:
        head = HEAD.pack(VERSION, SORTS.index(self.sort), *self.place, self.newest)
        return base64.urlsafe_b64encode(head + self.rarities).decode().rstrip("=")

    @classmethod
    def decode(cls, text: str) -> "Cursor":
        try:
            data = base64.urlsafe_b64decode(text + "==")
            version, sort, kind, points, image_id, area, newest = HEAD.unpack_from(data)
            if version == VERSION and 0 < image_id <= newest < 2**62:
                return cls(SORTS[sort], newest, data[HEAD.size :], Place(Kind(kind), points, image_id, area))
        except (ValueError, IndexError, struct.error):
            data = b""
        if len(data) == FIRST_VERSION_BYTES and not data[0]:
            raise QueryError("the cursor is from an earlier inkdex, which ranked otherwise: start from the first page")
        raise QueryError("the cursor is not one that a search gave: start from the first page")
