"""The units that are put in order, and how they fall into bands and strips."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from pipeline.layout.boxes import Words, around

CORE = 0.2  # of its size, left off a line's top and bottom, where it may touch its neighbours
STEM = 0.22  # of a line's full height: what ascenders add, and descenders too
STEMMED = re.compile(r"[ -\u06ff\u2010-\u20bf]+")  # Latin, Greek, Cyrillic, Hebrew and Arabic
ASCENDS = re.compile(
    r"[^acegmnopqrsuvwxyz .,:;=+~\-авгдежзиклмнопрстухцчшщъыьэюяαγεηικμνοπρςστυφχψωא-כם-תءبجحدرسصعمهةوىي]"
)
DESCENDS = re.compile(r"[gjpqyç()\[\]|@$друфβγζημξρςφχψךןףץקإبرزوي]|[جحخسشصضعغقلمنى]\b")


@dataclass(frozen=True, eq=False, slots=True)
class Block:
    """A level line, or vertical lines that belong together. `start` and `end` grow the way that the page is read."""

    lines: tuple[Words, ...]
    text: str
    start: float
    top: float
    end: float
    bottom: float
    size: float  # of its type
    middle: float
    vertical: bool = False

    @property
    def width(self) -> float:
        return self.end - self.start


Blocks = list[Block]


def level_block(line: Words, mirrored: bool) -> Block:
    """Boxes hug the ink, so the stems that a line lacks are allowed for: "near" is as large as "Sparrow"."""
    left, top, right, bottom = around(word.box for word in line)
    text = " ".join(word.text for word in line)
    above = below = 0.0
    if STEMMED.fullmatch(text):
        above, below = (0 if ASCENDS.search(text) else STEM), (0 if DESCENDS.search(text) else STEM)
    height = max(bottom - top, 1)
    size = height / (1 - above - below)
    start, end = (-right, -left) if mirrored else (left, right)
    middle = (top + bottom + (below - above) * size) / 2
    return Block((line,), text, start, top + CORE * height, end, top + (1 - CORE) * height, size, middle)


def type_size(blocks: Iterable[Block]) -> float:
    return median(block.size for block in blocks)


def joined(groups: Iterable[Blocks]) -> Blocks:
    return [block for group in groups for block in group]


def bands(blocks: Blocks) -> list[Blocks]:
    """The groups that clear space across the page separates, from the top."""
    groups: list[Blocks] = []
    reach = float("-inf")
    for block in sorted(blocks, key=lambda block: block.top):
        if block.top > reach:
            groups.append([])
        groups[-1].append(block)
        reach = max(reach, block.bottom)
    return groups


def strips(blocks: Blocks) -> list[Blocks]:
    """The groups that clear space down the page separates, in the page's direction, each from the top."""
    groups: list[Blocks] = []
    reach = float("-inf")
    for block in sorted(blocks, key=lambda block: block.start):
        if block.start >= reach:
            groups.append([])
        groups[-1].append(block)
        reach = max(reach, block.end)
    return [sorted(group, key=lambda block: block.middle) for group in groups]


def gap_below(upper: Blocks, lower: Blocks) -> float:
    return min(block.top for block in lower) - max(block.bottom for block in upper)


def gutter(before: Blocks, after: Blocks) -> float:
    return min(block.start for block in after) - max(block.end for block in before)


def breadth(blocks: Blocks) -> float:
    return max(block.end for block in blocks) - min(block.start for block in blocks)
