"""HTML elements as boxes and runs of text, and the fragments that layout makes of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from lxml import etree

from pipeline.decode.svg import document
from pipeline.decode.svg.css import values
from pipeline.decode.svg.css.cascade import Styles
from pipeline.decode.svg.css.text import TextStyle
from pipeline.decode.svg.document import SVG, XHTML, Element


@dataclass(frozen=True)
class Run:
    text: str
    style: TextStyle
    ground: str | None = None


@dataclass(frozen=True, eq=False)
class Box:
    """Inline elements are no boxes: their runs and the blocks inside them belong to the box around them."""

    own: Mapping[str, str]
    style: TextStyle
    children: tuple["Box | Run", ...] = ()
    picture: Element | None = None

    @property
    def display(self) -> str:
        return self.own.get("display", "inline")

    @property
    def is_out_of_flow(self) -> bool:
        return self.own.get("position") in ("absolute", "fixed")

    def length(self, name: str, whole: float | None = None) -> float | None:
        return values.length(self.own.get(name), self.style.size, whole)

    def margin(self, side: str, whole: float = 0) -> float:
        return self.length(f"margin-{side}", whole) or 0

    def inset(self, side: str, whole: float = 0) -> float:
        return (self.length(f"padding-{side}", whole) or 0) + (self.length("border-width") or 0)

    def keyword(self, name: str) -> str:
        """Its last word, as `center` is of `unsafe center`."""
        return self.own.get(name, "").rpartition(" ")[2]


@dataclass
class Fragment:
    """A laid-out rectangle, at `x` and `y` in the one around it. It may be a line's stretch of text."""

    width: float
    height: float
    baseline: float
    x: float = 0
    y: float = 0
    children: list["Fragment"] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    ground: str | None = None
    box: Box | None = None

    @property
    def clips(self) -> bool:
        return bool(self.box and self.box.keyword("overflow") in ("hidden", "clip", "auto", "scroll"))


def contents(element: Element, style: TextStyle, styles: Styles, ground: str | None = None) -> Iterator[Box | Run]:
    holds_items = styles[element].own.get("display", "").endswith(("flex", "grid"))
    if element.text and element.tag != SVG + "foreignObject":
        yield Run(style.cased(element.text), style, ground)
    for child in element.iterchildren(etree.Element):
        if child in styles:
            yield from _of_element(child, style, styles, ground, holds_items)
        if child.tail and element.tag != SVG + "foreignObject":
            yield Run(style.cased(child.tail), style, ground)


def _of_element(
    element: Element, outer: TextStyle, styles: Styles, ground: str | None, is_item: bool
) -> Iterator[Box | Run]:
    own = styles[element].own
    style, display = outer.inside(own), own.get("display", "inline")
    if display == "none" or (element.tag.startswith(SVG) and element.tag != SVG + "svg"):
        return
    if "text" in own.get("background-clip", ""):  # letters filled with their ground
        style, own = replace(style, colour=own.get("background-color", style.colour)), {**own, "background-color": ""}
    box = Box(own, style)
    if document.name(element).lower() == "br":
        yield Run("\n", replace(style, white_space="pre-line"))
    elif element.tag in (XHTML + "img", SVG + "svg"):
        sides = {side: element.get(side) for side in ("width", "height") if element.get(side)} | own
        side = sides.get("width", sides.get("height", "1em"))
        yield Box({"width": side, "height": side, **sides}, style, picture=element)
    elif display == "contents" or (display == "inline" and not is_item and not box.is_out_of_flow):
        if values.fraction(own.get("opacity"), 1) <= 0:
            style = replace(style, visible=False)
        yield from _gap(box, "left")
        yield from contents(element, style, styles, ground_of(own) or ground)
        yield from _gap(box, "right")
    else:
        own = {**own, "display": "block" if display == "inline" else display}
        yield Box(own, style, tuple(contents(element, style, styles)))


def ground_of(own: Mapping[str, str]) -> str | None:
    colour = own.get("background-color", "")
    return colour if colour.startswith("#") and colour[7:] != "00" else None


def _gap(box: Box, side: str) -> Iterator[Box]:
    if (width := box.margin(side) + box.inset(side)) > 0:
        yield Box({"width": f"{width}px"}, box.style)
