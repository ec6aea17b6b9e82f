"""Reading a table row by row, with the lines of a wrapped cell together."""

from statistics import median

from pipeline.layout import content
from pipeline.layout.blocks import Block, Blocks, bands, joined, strips, type_size
from pipeline.layout.columns import TIGHTER

STAGGER = 0.85  # type sizes: lines of one cell are further apart, so these are cells of one row, centred on each other
LEADING = 2.0  # type sizes: the most from one line of a cell to the next
SAME_TYPE = 0.87  # the smaller over the larger: a dish's description is set smaller than its name
BRIM = 0.7  # of the column's breadth: what a line and the next word must fill for the line to have wrapped


def by_rows(blocks: Blocks) -> Blocks:
    table = strips(blocks)
    levels = _levels(blocks)
    cells = {block for level in levels if len(level) > 1 for block in level}  # a heading may be broader than its column
    room: dict[Block, float] = {}
    for strip in table:
        room |= dict.fromkeys(strip, max((block.width for block in strip if block in cells), default=0))
    steps = [_step(levels[number - 1], levels[number]) for number in range(1, len(levels))]
    usual = median(sorted(steps)[len(steps) // 2 :]) if steps else 0.0  # between rows, though half may be wraps
    labels = set(table[0])
    rows = [list(levels[0])]
    leads = False
    for number, step in enumerate(steps, 1):
        level, led = levels[number], leads
        # The top line of a tall cell, when the row's label is centred on it.
        leads = labels.isdisjoint(level) and number < len(steps) and steps[number] < TIGHTER * step
        if led or (not leads and _continues(levels[number - 1], level, len(table), step < TIGHTER * usual, room)):
            rows[-1] += level
        else:
            rows.append(list(level))
    return joined(_in_cell(cell) for row in rows for cell in strips(row))


def _levels(blocks: Blocks) -> list[Blocks]:
    levels: list[Blocks] = []
    previous: Blocks = []
    for band in bands(blocks):
        if previous and _step(previous, band) < STAGGER * min(type_size(previous), type_size(band)):
            levels[-1] += band
        else:
            levels.append(list(band))
        previous = band
    return levels


def _step(upper: Blocks, lower: Blocks) -> float:
    return min(block.middle for block in lower) - max(block.middle for block in upper)


def _continues(upper: Blocks, level: Blocks, columns: int, tight: bool, room: dict[Block, float]) -> bool:
    """Whether every line of this level is the rest of the cell above it."""
    full = len(level) >= columns
    if full and not tight:
        return False
    for block in level:
        over = [other for other in upper if other.start < block.end and block.start < other.end]
        if not over:
            return False
        above = max(over, key=lambda other: other.middle)
        if not _could_wrap(above, block, room[block], tight):
            return False
        if not (content.runs_on(block) or (tight and not full)):
            return False
    return True


def _could_wrap(above: Block, block: Block, room: float, tight: bool) -> bool:
    left, _, right, _ = block.lines[0][0].box
    return (
        block.middle - above.middle < LEADING * above.size
        and min(block.size, above.size) > SAME_TYPE * max(block.size, above.size)
        and (above.width + right - left > BRIM * room or (tight and content.runs_on(block)))
        and not (content.is_value(above) and content.is_value(block))
    )


def _in_cell(cell: Blocks) -> Blocks:
    return cell if len(cell) < 2 else joined(strip for band in bands(cell) for strip in strips(band))
