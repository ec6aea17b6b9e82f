"""Where boxes go: in the flow, in flex rows and columns, in tables and grids, or at a given place."""

import itertools
import math
from collections.abc import Iterator, Sequence

from pipeline.decode.svg.css import values
from pipeline.decode.svg.html import boxes, lines
from pipeline.decode.svg.html.boxes import Box, Fragment, Run

SHARES = {"center": 0.5, "middle": 0.5, "flex-end": 1.0, "end": 1.0, "right": 1.0, "bottom": 1.0}
FITTED = ("inline", "table")  # boxes of these kinds are as wide as their content, as are those with such a width
FITTED_WIDTHS = ("fit-content", "max-content", "min-content")
MOST_COLUMNS = 100


class Layout:
    """`squeeze` scales every letter. Widths and heights that pass between its methods include the margins."""

    def __init__(self, squeeze: float) -> None:
        self._squeeze = squeeze
        self._ranges: dict[Box, tuple[float, float]] = {}
        self._items: dict[Box, list[Box]] = {}

    def place(self, box: Box, room: float, tall: float | None, exactly: float | None = None) -> Fragment:
        """The box with its margins, in a block of this width and, where that is known, height."""
        left, top = box.margin("left", room), box.margin("top", room)
        margins = left + box.margin("right", room)
        across, down = (
            box.inset(one, room) + box.inset(other, room) for one, other in (("left", "right"), ("top", "bottom"))
        )
        fitted = box.display.startswith(FITTED) or box.is_out_of_flow or box.own.get("width") in FITTED_WIDTHS
        outer = exactly if exactly is not None else self._outer_width(box, room, fitted)
        width = max(outer - margins - across, 0)
        given = _side(box, "height", tall, down)
        least = _side(box, "min-height", tall, down)
        content = self._content(box, width, given if given is not None else least)
        height = _limited(box, "height", content.height if given is None else given, tall, down)
        if box.display == "table-cell":
            content.y = max(height - content.height, 0) * SHARES.get(box.keyword("vertical-align"), 0)
        content.x, content.y = box.inset("left", room), content.y + box.inset("top", room)
        if box.own.get("margin-left") == "auto" and exactly is None and not box.display.startswith("inline"):
            left += max(room - outer, 0) * (0.5 if box.own.get("margin-right") == "auto" else 1)
        border = Fragment(
            width + across, height + down, 0, left, top, [content], ground=boxes.ground_of(box.own), box=box
        )
        if box.own.get("position") == "relative":
            border.x, border.y = left + (box.length("left", room) or 0), top + (box.length("top", tall) or 0)
        frame = (border.width, border.height) if "position" in box.own or given is not None else (room, tall or height)
        border.children += [
            self._positioned(child, *frame) for child in box.children if isinstance(child, Box) and child.is_out_of_flow
        ]
        bottom = top + border.height + box.margin("bottom", room)
        return Fragment(
            outer, bottom, top + content.y + content.baseline if content.children else bottom, children=[border]
        )

    def _outer_width(self, box: Box, room: float, fitted: bool) -> float:
        margins, across = (
            box.margin("left", room) + box.margin("right", room),
            box.inset("left", room) + box.inset("right", room),
        )
        width = _side(box, "width", room, across)
        if width is None:
            width = room - margins - across
            if fitted:
                least, most = self._content_range(box)
                width = most if box.own.get("width") == "max-content" else min(max(least, width), most)
        width = _limited(box, "width", width, room, across)
        if box.display.startswith("table"):  # a table grows rather than cut a word
            width = max(width, self._content_range(box)[0])
        return width + across + margins

    def _range(self, box: Box) -> tuple[float, float]:
        """Its width with every line broken, and with none."""
        across = box.inset("left") + box.inset("right")
        given = _side(box, "width", None, across)
        least, most = self._content_range(box) if given is None else (given, given)
        around = across + box.margin("left") + box.margin("right")
        return _limited(box, "width", least, None, across) + around, _limited(box, "width", most, None, across) + around

    def _content_range(self, box: Box) -> tuple[float, float]:
        if box not in self._ranges:
            if rows := self._rows(box):
                columns = self._column_ranges(rows)
                gaps = _gap(box, -1) * (len(columns) - 1)
                least = max(low for low, _ in columns) if _wraps(box) else sum(low for low, _ in columns) + gaps
                self._ranges[box] = least, sum(high for _, high in columns) + gaps
            else:
                parts = [
                    self._range(part) if isinstance(part, Box) else self._text_range(part, box) for part in _flow(box)
                ]
                self._ranges[box] = (
                    max((low for low, _ in parts), default=0),
                    max((high for _, high in parts), default=0),
                )
        return self._ranges[box]

    def _text_range(self, items: Sequence[Box | Run], box: Box) -> tuple[float, float]:
        def widest(end: int, room: float) -> float:
            sized = [item if isinstance(item, Run) else Fragment(self._range(item)[end], 0, 0) for item in items]
            return max(map(lines.line_width, lines.break_lines(sized, room, box.style, self._squeeze)), default=0)

        return widest(0, 0), widest(1, math.inf)

    def _column_ranges(self, rows: list[list[Box]]) -> list[tuple[float, float]]:
        columns = [[self._range(cell) for cell in column if cell] for column in itertools.zip_longest(*rows)]
        return [(max(low for low, _ in column), max(high for _, high in column)) for column in columns]

    def _items_of(self, box: Box) -> list[Box]:
        """Its children, with each stretch of bare text in a box of its own."""
        if box not in self._items:
            items = self._items[box] = []
            for is_box, group in itertools.groupby(box.children, lambda child: isinstance(child, Box)):
                children = tuple(group)
                if is_box:
                    items += [child for child in children if isinstance(child, Box) and not child.is_out_of_flow]
                elif any(isinstance(child, Run) and child.text.strip() for child in children):
                    items.append(Box({"display": "block"}, box.style, children))
        return self._items[box]

    def _rows(self, box: Box) -> list[list[Box]]:
        """None, for a box whose content is in the flow."""
        if not box.display.endswith(("flex", "grid", "table")):
            return []
        items = self._items_of(box)
        if box.display.endswith("table"):
            if any(item.display == "table-row" for item in items):
                return list(
                    filter(None, (self._items_of(row) if row.display == "table-row" else [row] for row in items))
                )
            return [items] if items and all(item.display == "table-cell" for item in items) else []
        count = len(items) if _is_flex_row(box) else 1 if box.display.endswith("flex") else _grid_columns(box)
        items = items[::-1] if "reverse" in box.own.get("flex-direction", "") else items
        return [items[start : start + count] for start in range(0, len(items), count or 1)]

    def _content(self, box: Box, width: float, height: float | None) -> Fragment:
        if not (rows := self._rows(box)):
            return self._in_flow(box, width, height)
        if _wraps(box):
            rows = self._wrapped(rows[0], width, _gap(box, -1))
        is_row, is_column = _is_flex_row(box), box.display.endswith("flex") and not _is_flex_row(box)
        shared = [] if is_row or is_column else self._widths(box, rows, width)
        placed = []
        for row in rows:
            widths = self._widths(box, [row], width) if is_row else shared or [width]
            cells = [self._cell(box, item, room, width, height) for item, room in zip(row, widths, strict=False)]
            tall = (
                height
                if height is not None and len(rows) == 1 and not is_column
                else max(cell.height for cell in cells)
            )
            way = box.keyword("justify-content") if is_row else ""
            for item, cell, x in zip(row, cells, _spread(widths, width, _gap(box, -1), way), strict=False):
                default = "middle" if box.display.endswith("table") else box.keyword("align-items")
                way = item.keyword("vertical-align" if box.display.endswith("table") else "align-self") or default
                cell.x += x
                cell.y = (tall - cell.height) * (0.5 if item.own.get("margin-top") == "auto" else SHARES.get(way, 0))
            placed.append(Fragment(width, tall, cells[0].y + cells[0].baseline, children=cells))
        heights = [row.height for row in placed]
        total = sum(heights) + _gap(box, 0) * (len(rows) - 1)
        way = box.keyword("justify-content" if is_column else "align-content")
        for fragment, y in zip(
            placed, _spread(heights, total if height is None else height, _gap(box, 0), way), strict=True
        ):
            fragment.y = y
        return Fragment(width, total, placed[0].y + placed[0].baseline, children=placed)

    def _cell(self, box: Box, item: Box, room: float, width: float, height: float | None) -> Fragment:
        if _is_flex_row(box) or box.display.endswith("table"):
            return self.place(item, width, height, exactly=room)
        way = box.keyword("justify-items") or box.keyword("justify-content")
        if box.display.endswith("flex"):
            way = item.keyword("align-self") or box.keyword("align-items")
        cell = self.place(item, room, height, self._outer_width(item, room, way not in ("", "stretch", "normal")))
        cell.x = (room - cell.width) * (0.5 if item.own.get("margin-left") == "auto" else SHARES.get(way, 0))
        return cell

    def _widths(self, box: Box, rows: list[list[Box]], width: float) -> list[float]:
        ranges = self._column_ranges(rows)
        weights = [1.0] * len(ranges)
        if _is_flex_row(box):
            weights = [values.fraction(item.own.get("flex-grow", "0").partition(" ")[0], 0) for item in rows[0]]
            for place, item in enumerate(rows[0]):
                if "%" in item.own.get("width", ""):
                    ranges[place] = ranges[place][0], max(ranges[place][0], self._outer_width(item, width, fitted=True))
        spare = width - _gap(box, -1) * (len(ranges) - 1) - sum(high for _, high in ranges)
        if spare < 0:
            weights = [high - low for low, high in ranges]
            spare = max(spare, -sum(weights))
        return [high + spare * weight / (sum(weights) or 1) for (_, high), weight in zip(ranges, weights, strict=True)]

    def _wrapped(self, items: list[Box], width: float, gap: float) -> list[list[Box]]:
        rows: list[list[Box]] = []
        used = math.inf
        for item in items:
            needed = self._outer_width(item, width, fitted=True)
            if used + needed > width + lines.SLACK:
                rows.append([])
                used = 0
            rows[-1].append(item)
            used += needed + gap
        return rows

    def _in_flow(self, box: Box, width: float, height: float | None) -> Fragment:
        content, last_margin = Fragment(width, 0, 0), 0.0
        for part in _flow(box):
            if isinstance(part, Box):
                fragment = self.place(part, width, height)
                content.height -= max(min(last_margin, part.margin("top", width)), 0)  # neighbours' margins collapse
                last_margin = part.margin("bottom", width)
            else:
                items = [item if isinstance(item, Run) else self.place(item, width, height) for item in part]
                if not (broken := lines.break_lines(items, width, box.style, self._squeeze)):
                    continue
                fragment, last_margin = lines.stack(broken, width, box.style), 0
            fragment.y = content.height
            content.children.append(fragment)
            content.height, content.baseline = fragment.y + fragment.height, fragment.y + fragment.baseline
        return content

    def _positioned(self, box: Box, width: float, height: float) -> Fragment:
        left, right, top, bottom = (
            box.length("left", width),
            box.length("right", width),
            box.length("top", height),
            box.length("bottom", height),
        )
        stretched = None if left is None or right is None or "width" in box.own else width - left - right
        if top is not None and bottom is not None:
            box = Box({"height": f"{height - top - bottom}px", **box.own}, box.style, box.children, box.picture)
        fragment = self.place(box, width, height, stretched)
        fragment.x = left if left is not None else 0 if right is None else width - right - fragment.width
        fragment.y = top if top is not None else 0 if bottom is None else height - bottom - fragment.height
        return fragment


def _flow(box: Box) -> Iterator[Box | list[Box | Run]]:
    """Blocks, and the stretches of inline content between them."""
    children = (child for child in box.children if not (isinstance(child, Box) and child.is_out_of_flow))
    for inline, group in itertools.groupby(
        children, lambda child: isinstance(child, Run) or child.display.startswith("inline")
    ):
        if inline:
            yield list(group)
        else:
            yield from (child for child in group if isinstance(child, Box))


def _side(box: Box, name: str, whole: float | None, insets: float) -> float | None:
    """Of the content, where the style gives it."""
    if (given := box.length(name, whole)) is None:
        return None
    return max(given - insets * (box.own.get("box-sizing") == "border-box"), 0)


def _limited(box: Box, name: str, size: float, whole: float | None, insets: float) -> float:
    most = _side(box, f"max-{name}", whole, insets)
    return max(size if most is None else min(size, most), _side(box, f"min-{name}", whole, insets) or 0)


def _spread(sizes: Sequence[float], room: float, gap: float, way: str) -> list[float]:
    """Where each starts, by `justify-content` or its like."""
    spare, count = room - sum(sizes) - gap * (len(sizes) - 1), len(sizes)
    start = spare * SHARES.get(way, 0)
    if way.startswith("space-") and spare > 0:
        ends = {"space-between": 0, "space-around": 0.5}.get(way, 1)
        between = spare / ((count - 1 + 2 * ends) or 1)
        start, gap = between * ends, gap + between
    return list(itertools.accumulate((size + gap for size in sizes[:-1]), initial=start))


def _gap(box: Box, axis: int) -> float:
    """Between rows for axis 0, and between columns for -1."""
    both = values.split(box.own.get("gap", "")) or ("0",)
    return values.length(box.own.get("column-gap" if axis else "row-gap", both[axis]), box.style.size) or 0


def _is_flex_row(box: Box) -> bool:
    return box.display.endswith("flex") and "column" not in box.own.get("flex-direction", "")


def _wraps(box: Box) -> bool:
    return _is_flex_row(box) and box.own.get("flex-wrap", "").startswith("wrap")


def _grid_columns(box: Box) -> int:
    calls = map(values.call, values.split(box.own.get("grid-template-columns", "")))
    count = sum(values.fraction(inside.partition(",")[0], 1) if name == "repeat" else 1 for name, inside in calls)
    return int(min(max(count, 1), MOST_COLUMNS))
