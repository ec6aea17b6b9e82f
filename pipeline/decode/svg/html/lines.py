"""Runs of text and inline boxes, broken into lines."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from pipeline.decode.svg import fonts
from pipeline.decode.svg.css.text import TextStyle
from pipeline.decode.svg.html.boxes import Fragment, Run

ASCENT, DESCENT = 0.928, 0.244  # Roboto's, in ems
WIDE = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uff60"  # Han and kana, between any two of which a line may break
PIECES = re.compile(rf"\n| |[{WIDE}]|[^\n {WIDE}\u200b-]+[\u200b-]?|[\u200b-]")
BREAKS_AFTER = re.compile(rf"[ {WIDE}\u200b-]")
SLACK = 0.5  # pixels, so that text fits a box that was measured from it
SHARES = {"center": 0.5, "right": 1.0, "left": 0.0}


@dataclass(frozen=True)
class Piece:
    content: Run | Fragment
    width: float
    may_break: bool  # after it

    @property
    def text(self) -> str | None:
        return self.content.text if isinstance(self.content, Run) else None


def break_lines(items: Iterable[Run | Fragment], width: float, style: TextStyle, squeeze: float) -> list[list[Piece]]:
    """`squeeze` scales the letters, and not the lines' height."""
    lines: list[list[Piece]] = [[]]
    used = 0.0
    for word in _words(_pieces(items, style, squeeze), width, squeeze):
        if lines[-1] and used + line_width(word) > width + SLACK:
            lines.append([])
            used = 0.0
        lines[-1] += word
        used += sum(piece.width for piece in word)
        if word[-1].text == "\n":
            lines.append([])
            used = 0.0
    return [_trimmed(line) for line in lines[:-1]] + list(filter(None, [_trimmed(lines[-1])]))


def line_width(line: Sequence[Piece]) -> float:
    return sum(piece.width for piece in _trimmed(line))


def stack(lines: Sequence[list[Piece]], width: float, style: TextStyle) -> Fragment:
    share = SHARES.get(style.align, float((style.align == "end") != (style.direction == "rtl")))
    block = Fragment(width, 0, 0)
    for line in lines:
        reaches = [
            _reach(style),
            *(_reach(piece.content if isinstance(piece.content, Fragment) else piece.content.style) for piece in line),
        ]
        block.baseline = block.height + max(above for above, _ in reaches)
        x = max(width - line_width(line), 0) * share
        for fragment in _fragments(line):
            fragment.x, fragment.y = x, block.baseline - fragment.baseline
            block.children.append(fragment)
            x += fragment.width
        block.height = block.baseline + max(below for _, below in reaches)
    return block


def _reach(content: TextStyle | Fragment) -> tuple[float, float]:
    """Above the baseline, and below it."""
    if isinstance(content, Fragment):
        return content.baseline, content.height - content.baseline
    above = (content.line_pixels + (ASCENT - DESCENT) * content.size) / 2
    return above, content.line_pixels - above


def _fragments(line: list[Piece]) -> Iterator[Fragment]:
    """Neighbouring runs stay one stretch, so that they are shaped and ordered together."""
    for is_text, group in itertools.groupby(line, lambda piece: piece.text is not None):
        stretch = Fragment(0, 0, 0)
        pieces = list(group)
        size = max((piece.content.style.size for piece in pieces if isinstance(piece.content, Run)), default=0)
        for piece in pieces:
            if isinstance(run := piece.content, Fragment):
                yield run
                continue
            if run.ground and run.style.visible:
                stretch.children.append(
                    Fragment(piece.width + SLACK, (ASCENT + DESCENT) * size, 0, stretch.width, ground=run.ground)
                )
            if stretch.runs and stretch.runs[-1].style == run.style:
                stretch.runs[-1] = replace(run, text=stretch.runs[-1].text + run.text)
            else:
                stretch.runs.append(run)
            stretch.width += piece.width
        if is_text:
            yield replace(stretch, height=(ASCENT + DESCENT) * size, baseline=ASCENT * size)


def _trimmed(line: Sequence[Piece]) -> list[Piece]:
    end = len(line)
    while end and line[end - 1].text in (" ", "\n"):
        end -= 1
    return list(line[:end])


def _pieces(items: Iterable[Run | Fragment], outer: TextStyle, squeeze: float) -> Iterator[Piece]:
    after_space = True
    for item in items:
        if isinstance(item, Fragment):
            after_space = False
            yield Piece(item, item.width, outer.white_space not in ("nowrap", "pre"))
            continue
        mode = item.style.white_space
        keeps_spaces = mode in ("pre", "pre-wrap", "break-spaces")
        text = item.text.replace("\t", " " * 4).replace("\r", "").replace("\xad", "")
        for part in PIECES.findall(text if keeps_spaces or mode == "pre-line" else text.replace("\n", " ")):
            if part != " " or keeps_spaces or not after_space:
                may_break = part == "\n" or (mode not in ("nowrap", "pre") and bool(BREAKS_AFTER.match(part[-1])))
                yield _piece(replace(item, text=part), squeeze, may_break)
            after_space = part in (" ", "\n")


def _piece(run: Run, squeeze: float, may_break: bool) -> Piece:
    letters = 0 if run.text == "\n" else fonts.width(run.text, run.style.bold) * run.style.size * squeeze
    return Piece(run, letters + run.style.spacing * len(run.text), may_break)


def _words(pieces: Iterable[Piece], width: float, squeeze: float) -> Iterator[list[Piece]]:
    """Stretches that stay on one line."""
    word: list[Piece] = []
    for piece in pieces:
        run = piece.content
        wraps = isinstance(run, Run) and run.style.breaks_words and run.style.white_space not in ("nowrap", "pre")
        # Only a word far too long is broken: one that is a little too long may have fitted in the author's font.
        if isinstance(run, Run) and wraps and piece.width > 1.2 * width > 2 * run.style.size:
            for letter in run.text[:-1]:
                yield [*word, _piece(replace(run, text=letter), squeeze, True)]
                word = []
            piece = _piece(replace(run, text=run.text[-1]), squeeze, piece.may_break)
        word.append(piece)
        if piece.may_break:
            yield word
            word = []
    if word:
        yield word
