"""What callers of the pipeline get back. Importing this loads no imaging code."""

from dataclasses import dataclass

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
        return "\n".join(" ".join(word.text for word in line) for line in self.lines)
