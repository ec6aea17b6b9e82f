"""What callers of the pipeline get back. Importing this loads no imaging code."""

import re
from dataclasses import dataclass

HAN_OR_KANA = re.compile("[\u3001-\u9fff]")

Box = tuple[int, int, int, int]
"""Left, top, right and bottom in pixels; right and bottom are exclusive."""


@dataclass(frozen=True)
class Word:
    text: str
    box: Box
    confidence: float


@dataclass(frozen=True)
class UnreadLine:
    """A line of text that was found, but that nothing could read."""

    box: Box
    script: str | None = None  # such as "Georgian", where that could be told


@dataclass(frozen=True)
class Reading:
    """An image's lines of words in reading order, with boxes on the image as a browser shows it."""

    width: int
    height: int
    format: str
    lines: tuple[tuple[Word, ...], ...]
    unread: tuple[UnreadLine, ...] = ()

    @property
    def words(self) -> tuple[Word, ...]:
        return tuple(word for line in self.lines for word in line)

    @property
    def text(self) -> str:
        return "\n".join("".join(map(_with_space, (None, *line), line)) for line in self.lines)


def _with_space(before: Word | None, word: Word) -> str:
    """Vertical Chinese and Japanese run on from one column into the next, even in mid-word."""
    if before is None:
        return word.text
    runs_on = 2 * word.box[0] < before.box[0] + before.box[2] and HAN_OR_KANA.search(before.text[-1:] + word.text[:1])
    return word.text if runs_on else f" {word.text}"
