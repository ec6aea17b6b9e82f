"""The properties of text that an element inherits."""

from collections.abc import Mapping
from dataclasses import dataclass

from pipeline.decode.svg.css import values
from pipeline.decode.svg.css.cascade import Styles
from pipeline.decode.svg.css.shorthands import FONT_SIZES
from pipeline.decode.svg.document import Element

NORMAL_LINE_HEIGHT = 1.17  # Roboto's, in ems; Arial's is 1.15
ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}
RELATIVE_SIZES = {"smaller": "83%", "larger": "120%"}


@dataclass(frozen=True)
class TextStyle:
    size: float = values.ROOT_FONT_SIZE
    bold: bool = False
    colour: str = "#000000"
    visible: bool = True
    line_height: str = "normal"
    spacing: float = 0.0
    align: str = "start"
    direction: str = "ltr"
    white_space: str = "normal"
    breaks_words: bool = False
    case: str = "none"
    anchor: float = 0.0  # the share of an SVG line that lies before its x

    def inside(self, own: Mapping[str, str]) -> "TextStyle":
        """That of a child which has these properties."""
        given = {name: value.lower() for name, value in own.items() if value not in ("inherit", "unset")}
        size = font_size(given.get("font-size"), self.size)
        weight, height = given.get("font-weight"), given.get("line-height", self.line_height)
        if not values.NUMBER.fullmatch(height) and (fixed := values.length(height, size, size)) is not None:
            height = f"{fixed}px"
        breaks = given.get("overflow-wrap", "") + given.get("word-break", "")
        return TextStyle(
            size,
            self.bold if weight is None else weight.startswith("bold") or values.fraction(weight, 400) >= 600,
            given.get("color", self.colour),
            given.get("visibility", "visible" if self.visible else "hidden") == "visible",
            height,
            values.length(given["letter-spacing"], size) or 0 if "letter-spacing" in given else self.spacing,
            given.get("text-align", self.align).removeprefix("-webkit-"),
            given.get("direction", self.direction),
            given.get("white-space", "nowrap" if given.get("text-wrap") == "nowrap" else self.white_space),
            "break" in breaks or "anywhere" in breaks if breaks else self.breaks_words,
            given.get("text-transform", self.case),
            ANCHORS.get(given.get("text-anchor", ""), self.anchor),
        )

    @property
    def line_pixels(self) -> float:
        found = values.quantity(self.line_height, {"": self.size, "px": 1})
        return NORMAL_LINE_HEIGHT * self.size if found is None else found

    def cased(self, text: str) -> str:
        if self.case == "capitalize":
            return " ".join(word[:1].upper() + word[1:] for word in text.split(" "))
        return text.upper() if self.case == "uppercase" else text.lower() if self.case == "lowercase" else text


def font_size(value: str | None, inherited: float) -> float:
    found = FONT_SIZES.get(value or "") or values.length(RELATIVE_SIZES.get(value or "", value), inherited, inherited)
    return inherited if found is None or found < 0 else found


def text_style(element: Element, styles: Styles) -> TextStyle:
    style = TextStyle()
    for each in reversed([element, *element.iterancestors()]):
        if each in styles and styles[each].own:
            style = style.inside(styles[each].own)
    return style
