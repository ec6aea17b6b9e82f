"""Reading order: the page is cut into sections and columns, and again in each part, down to tables and lines."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median

from pipeline.layout import content
from pipeline.layout.blocks import Blocks, bands, gap_below, gutter, joined, level_block, strips, type_size
from pipeline.layout.boxes import Words
from pipeline.layout.columns import columns, is_headed
from pipeline.layout.direction import is_right_to_left
from pipeline.layout.tables import by_rows
from pipeline.layout.vertical import in_tiers, mostly_vertical, vertical_blocks

DEEPEST = 16  # cuts within cuts: pages need a few, and a limit keeps scattered lines from costing quadratic time
BREAK = 1.5  # a gap that may end a section, in type sizes and in usual gaps
PROSE_BREAK = 3.0  # type sizes: more than the blank line between two paragraphs
AS_WIDE = 0.9  # of the widest gap: those that are cut along with it
MARGIN_LINES = 3  # the most that a heading or a footer has


def reading_order(lines: Sequence[Words]) -> list[Words]:
    """The same words, as a person would read them. Each line must have one. A block of vertical text is one line."""
    if len(lines) < 2:
        return list(lines)
    blocks, level = vertical_blocks(lines)
    mirrored = not blocks and is_right_to_left("".join(word.text for line in lines for word in line))
    blocks += [level_block(line, mirrored) for line in level]
    ordered = _ordered(blocks, DEEPEST)
    return [line for block in ordered for line in ([sum(block.lines, ())] if block.vertical else block.lines)]


def _ordered(blocks: Blocks, depth: int) -> Blocks:
    if len(blocks) < 2:
        return blocks
    across = bands(blocks)
    parts = _around_vertical_text(across)
    if not parts and mostly_vertical(blocks):
        return in_tiers(blocks)
    if not depth:
        return joined(strip for band in across for strip in strips(band))
    parts = parts or _cut(across, strips(blocks))
    return joined(_ordered(part, depth - 1) for part in parts) if len(parts) > 1 else by_rows(blocks)


def _around_vertical_text(across: list[Blocks]) -> list[Blocks]:
    """Vertical text apart from the level text above and below it, if there are both."""
    runs = [joined(run) for _, run in groupby(across, mostly_vertical)]
    return runs if len(runs) > 1 else []


def _cut(across: list[Blocks], down: list[Blocks]) -> list[Blocks]:
    """The parts to read in turn. A table is a single part."""
    if len(down) == 1:
        return _sections(across) if len(across) > 1 else _overlapping(down[0])
    if parts := _without_margins(across, len(down)):
        return parts
    groups = [joined(group) for group in columns(down)]
    if len(across) == 1:
        return groups if len(groups) > 1 else down
    gaps = [gap_below(*pair) for pair in pairwise(across)]
    widest, size = max(gaps), type_size(joined(down))
    cuts = [number for number, gap in enumerate(gaps, 1) if gap >= AS_WIDE * widest]
    sections = [joined(across[start:end]) for start, end in pairwise([0, *cuts, len(across)])]
    if widest > BREAK * max(size, median(gaps)) and _starts_afresh(sections[0], sections[1]):
        return sections
    if len(groups) == 1:
        return groups
    if sum(map(content.is_prose, down)) > 1:
        return sections if widest > PROSE_BREAK * size else groups
    return sections if widest > max(gutter(*pair) for pair in pairwise(groups)) and _is_sparse(gaps, down) else groups


def _is_sparse(gaps: list[float], down: list[Blocks]) -> bool:
    """Whether the widest gap is more than the even spacing of two lists."""
    return min(map(len, down)) < MARGIN_LINES or max(gaps) > BREAK * median(gaps)


def _overlapping(blocks: Blocks) -> list[Blocks]:
    """No gap divides them, so they go by height, and by their starts where that is about the same."""
    size = type_size(blocks)
    return [[block] for block in sorted(blocks, key=lambda block: (block.top // size, block.start))]


def _sections(across: list[Blocks]) -> list[Blocks]:
    """Runs of bands that a gutter passes through, and the lines that interrupt them."""
    sections: list[Blocks] = []
    outline: Blocks = []
    for band in across:
        if outline and len(together := strips(outline + band)) > 1:
            sections[-1] += band
            outline = _outline(together)
        else:
            sections.append(list(band))
            outline = _outline(strips(band))
    return _with_early_starts(sections)


def _outline(down: list[Blocks]) -> Blocks:
    """One block as broad as each strip, so that a long section is not sorted anew for every band."""
    return [
        replace(strip[0], start=min(block.start for block in strip), end=max(block.end for block in strip))
        for strip in down
    ]


def _with_early_starts(sections: list[Blocks]) -> list[Blocks]:
    """A column that starts higher than its neighbours gets its first lines back."""
    merged: list[Blocks] = []
    outline: Blocks = []
    for section in reversed(sections):
        if len(section) == 1 and len(outline) > 1 and len(strips(outline + section)) == len(outline):
            merged[-1] += section
        else:
            merged.append(section)
            outline = _outline(strips(section))
    return merged[::-1]


def _without_margins(across: list[Blocks], count: int) -> list[Blocks]:
    """A heading or a footer apart from the rest, if it spans a gutter or stands in one."""
    for lines in range(1, min(MARGIN_LINES, len(across) - 2) + 1):
        for margin, body, is_heading in (
            (across[:lines], across[lines:], True),
            (across[-lines:], across[:-lines], False),
        ):
            if all(len(band) == 1 for band in margin) and 1 < len(strips(joined(body))) != count:
                return [joined(margin), joined(body)] if is_heading else [joined(body), joined(margin)]
    return []


def _starts_afresh(upper: Blocks, lower: Blocks) -> bool:
    """Whether what follows a gap is another row of cards, or a table after columns, or columns after a table."""
    above, below = strips(upper), strips(lower)
    if min(len(above), len(below), len(bands(upper)), len(bands(lower))) < 2:
        return False
    if all(map(is_headed, above + below)):
        return True
    one, other = columns(above), columns(below)
    if (len(one) == 1) == (len(other) == 1):
        return False
    apart = below if len(one) == 1 else above
    return all(content.is_prose(strip) or content.is_list(strip) or is_headed(strip) for strip in apart)
