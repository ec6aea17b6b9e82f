"""Telling the columns of one table from columns that are read one after the other."""

from bisect import bisect_left
from itertools import pairwise

from pipeline.layout import content
from pipeline.layout.blocks import Block, Blocks, gutter, joined, type_size
from pipeline.layout.vertical import mostly_vertical

COLUMN_GAP = 1.5  # type sizes: less may be a wide space between words
LEVEL = 0.3  # type sizes between the middles of two cells of a row
LEVEL_VALUE = 0.8  # a value may also sit halfway down a label of two lines
ALIGNED = 0.75  # of the shorter strip's lines: unrelated lines are level about half the time
TABLE_ROWS = 3  # the fewest that make a table of words alone
LARGER = 1.22  # a heading's type over the body's: estimates of one size differ by less
TIGHTER = 0.85  # the spacing within a cell over that between rows
SURPLUS = 2  # lines by which one list outruns another: one may be a note or an empty cell
WIDER = 1.5  # the gutter between two tables over those within them


def columns(strips: list[Blocks]) -> list[list[Blocks]]:
    """The strips in groups that are read one after the other. The strips of a group form a table."""
    values = [content.holds_values(strip) for strip in strips]
    has_figures = any(values) and not all(values)
    groups = [[strips[0]]]
    for strip in strips[1:]:
        if _stands_apart(groups[-1], strip, has_figures):
            groups.append([])
        groups[-1].append(strip)
    return [table for group in groups for table in _side_by_side(group)]


def is_headed(strip: Blocks) -> bool:
    """Whether it opens with larger type, as a card does with its name or its price."""
    body = type_size(strip[len(strip) // 2 :])
    return any(block.size > LARGER * body for block in strip[: min(2, len(strip) - 1)])


def _stands_apart(group: list[Blocks], strip: Blocks, has_figures: bool) -> bool:
    first, last = group[0], group[-1]
    if any(block.vertical for block in last + strip):
        return not (mostly_vertical(last) and mostly_vertical(strip))
    if content.is_list(last) and content.is_list(strip):
        return True
    if first is last and content.is_prose(last) and content.is_prose(strip):
        return True
    narrow = gutter(last, strip) < COLUMN_GAP * type_size(last + strip)
    if narrow and min(len(last), len(strip)) < TABLE_ROWS:
        return False
    labelled = content.holds_labels(last) != content.holds_labels(strip)
    paired = labelled or content.holds_values(first) != content.holds_values(strip)
    tolerance = LEVEL_VALUE if paired and content.holds_values(strip) else LEVEL
    rows = _rows(last, strip, tolerance) or _rows(first, strip, tolerance)
    if not rows or _is_beside_text(rows, last, strip):
        return True
    if paired or first is not last:
        return False
    if _are_cards(rows) or (not has_figures and is_headed(last) and is_headed(strip)):
        return True
    if has_figures or content.holds_values(strip):
        return False
    return len(rows) < TABLE_ROWS or _outruns(last, strip) or _outruns(strip, last)


def _rows(one: Blocks, other: Blocks, tolerance: float) -> list[tuple[Block, Block]]:
    """The lines that are level with each other, or none if too few are for a table."""
    few, many = (one, other) if len(one) < len(other) else (other, one)
    places = sorted([(block.middle, block) for block in many] + _wrapped_cells(many), key=lambda place: place[0])
    middles = [middle for middle, _ in places]
    rows = {}
    for block in few:
        at = bisect_left(middles, block.middle)
        middle, match = min(places[max(at - 1, 0) : at + 1], key=lambda place: abs(place[0] - block.middle))
        if abs(middle - block.middle) <= tolerance * max(block.size, match.size):
            rows[match] = (block, match) if few is one else (match, block)
    return list(rows.values()) if len(rows) >= max(2, ALIGNED * len(few)) else []


def _wrapped_cells(strip: Blocks) -> list[tuple[float, Block]]:
    """The middle and the first line of each two that are closer to each other than to a neighbour."""
    steps = [lower.middle - upper.middle for upper, lower in pairwise(strip)]
    return [
        (strip[number].middle + step / 2, strip[number])
        for number, step in enumerate(steps)
        if step < TIGHTER * max(steps[max(number - 1, 0) : number + 2])
    ]


def _is_beside_text(rows: list[tuple[Block, Block]], one: Blocks, other: Blocks) -> bool:
    """A row starts a cell. Lines that are level with the middle of sentences only share their spacing."""
    for side, strip in enumerate((one, other)):
        if content.is_running_text(strip):
            cased = any(block.text[:1].isupper() or content.runs_on(block) for block in strip)
            if content.most(content.runs_on, [row[side] for row in rows[1:]]) if cased else len(one) == len(other):
                return True
    return False


def _are_cards(rows: list[tuple[Block, Block]]) -> bool:
    """In a table a column holds one kind of thing. In cards a row does: all the prices, then all the captions."""
    prices = [sum(map(content.is_price, row)) for row in rows]
    values = [sum(map(content.is_value, row)) for row in rows]
    return sum(prices) == max(prices) == 2 or (2, 0) in pairwise(values)


def _outruns(longer: Blocks, shorter: Blocks) -> bool:
    """Whether a list has more items, evenly spaced, after the one beside it has ended."""
    surplus = [block for block in longer if block.top > shorter[-1].bottom]
    if len(surplus) < SURPLUS or len(longer) - len(surplus) != len(shorter):
        return False
    steps = [lower.middle - upper.middle for upper, lower in pairwise(longer[1:])]
    return min(steps) > TIGHTER * max(steps) and content.runs_on(surplus[0]) == content.runs_on(longer[1])


def _side_by_side(group: list[Blocks]) -> list[list[Blocks]]:
    """Names, prices, names, prices: the two halves of a menu, not four columns of one table."""
    values = [content.holds_values(strip) for strip in group]
    starts = [number for number in range(1, len(group)) if values[number - 1] and not values[number]]
    if not starts or values != values[: starts[0]] * (len(starts) + 1):
        return [group]
    tables = [group[start:end] for start, end in pairwise([0, *starts, len(group)])]
    within = max(gutter(*pair) for table in tables for pair in pairwise(table))
    between = min(gutter(joined(one), joined(other)) for one, other in pairwise(tables))
    priced = all(content.most(content.is_price, table[-1]) for table in tables)
    return tables if priced or between > WIDER * within else [group]
