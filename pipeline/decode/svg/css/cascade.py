"""Each element's own properties, after the cascade and with `var()`, `light-dark()` and colours worked out."""

from collections import ChainMap
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field

from lxml import etree

from pipeline.decode.svg import document
from pipeline.decode.svg.css import colours, sheets, shorthands, values
from pipeline.decode.svg.css.sheets import Declaration
from pipeline.decode.svg.document import SVG, Element
from pipeline.decode.svg.html import defaults

PAINTS = {"fill", "stroke"}
COLOURS = PAINTS | {"color", "stop-color", "flood-color", "lighting-color", "background-color"}
ATTRIBUTES = (COLOURS - {"background-color"}) | {"opacity", "fill-opacity", "display", "visibility"}
ATTRIBUTES |= {"font-size", "font-weight", "overflow", "letter-spacing", "text-anchor"}
KEPT_PAINTS = ("none", "currentcolor", "context-fill", "context-stroke")
MOST_COPIED = 20_000  # elements, for `<use>`


@dataclass(frozen=True)
class Style:
    own: dict[str, str] = field(default_factory=dict)
    variables: ChainMap[str, str | None] = field(default_factory=ChainMap)
    dark: bool = False
    colour: str = "#000000"

    def resolve(self, name: str, value: str) -> dict[str, str]:
        """The longhands that a declaration sets here. None for an invalid one, so that an earlier one holds."""
        if (plain := values.substitute(value, self.variables.get)) is None:
            return {name: "unset"}
        try:
            plain = self._in_scheme(plain)
        except LookupError:
            return {}
        found = {}
        for longhand, part in shorthands.expand(name, plain).items():
            if result := self._colour(longhand, part) if longhand in COLOURS else part:
                found[longhand] = result
            elif "var(" in value:
                found[longhand] = "unset"
        return found

    def _in_scheme(self, value: str) -> str:
        return values.replace_calls(
            value, "light-dark", lambda both: self._in_scheme(values.split(both, ",")[self.dark])
        )

    def _colour(self, name: str, value: str) -> str | None:
        lower = value.lower()
        if lower in ("inherit", "unset") or (name in PAINTS and lower in KEPT_PAINTS):
            return lower.replace("currentcolor", "currentColor")
        if lower == "initial":
            return {"stroke": "none", "background-color": "#00000000"}.get(name, "#000000")
        if lower.startswith("url("):
            return value.replace('"', "").replace("'", "") if name in PAINTS else None
        return colours.to_hex(value.partition(" icc-color(")[0], self.colour)


Styles = dict[Element, Style]


def compute(root: Element, rules: sheets.Sheets) -> Styles:
    matched, ids = rules.matches(), document.by_id(root)
    declared = {element: _declared(element, matched.get(element, ())) for element in root.iter(etree.Element)}
    with_variables = _holders(each for each, found in declared.items() if any("var(" in one.value for one in found))
    styles: Styles = {}
    waiting, copied = [(root, Style())], 0
    while waiting:
        element, outer = waiting.pop()
        style = styles[element] = _style(declared[element], outer)
        waiting += [(child, style) for child in element.iterchildren(etree.Element)]
        target = ids.get(document.reference(element)[1:]) if element.tag == SVG + "use" else None
        if target is not None and target in with_variables and target is not root and copied < MOST_COPIED:
            # What is used takes its variables from the place of use, so each use needs a copy of its own.
            originals = list(target.iter(etree.Element))
            etree.SubElement(root, SVG + "defs").append(copy := deepcopy(target))
            styles[copy.getparent()] = Style()
            declared |= {new: declared[old] for new, old in zip(copy.iter(etree.Element), originals, strict=True)}
            copied += len(originals)
            copy.set("id", f"inkdex-use-{copied}")
            element.attrib.pop(document.XLINK_HREF, None)
            element.set("href", f"#inkdex-use-{copied}")
            waiting.append((copy, style))
    return styles


def _holders(elements: Iterable[Element]) -> set[Element]:
    """These, and all that are around them."""
    found: set[Element] = set()
    for element in elements:
        while element is not None and element not in found:
            found.add(element)
            element = element.getparent()
    return found


def _declared(element: Element, matched: Iterable[Declaration]) -> list[Declaration]:
    if element.tag.startswith(SVG):
        base = [
            Declaration(name, value.strip())
            for name, value in element.items()
            if len(value) <= sheets.LONGEST_VALUE
            if name in ATTRIBUTES or (name != "style" and value.startswith(("var(", "calc(")))
        ]
    else:
        base = list(sheets.inline(defaults.style_of(element)))
    return sorted([*base, *matched, *sheets.inline(element.get("style", ""))], key=lambda each: each.important)


def _style(declared: list[Declaration], outer: Style) -> Style:
    last = {each.name: each.value for each in declared}
    own_variables = {name: value for name, value in last.items() if name.startswith("--")}
    variables = (
        outer.variables.new_child(_variables(own_variables, outer.variables)) if own_variables else outer.variables
    )
    schemes = last.get("color-scheme", "")
    style = Style({}, variables, "dark" in schemes and "light" not in schemes if schemes else outer.dark, outer.colour)
    for each in declared:
        if each.name == "color":
            style.own.update(style.resolve(each.name, each.value))
    if style.own.get("color", "").startswith("#"):
        style = Style(style.own, variables, style.dark, style.own["color"])
    for each in declared:
        if each.name != "color" and each.name not in own_variables:
            style.own.update(style.resolve(each.name, each.value))
    return style


def _variables(own: Mapping[str, str], inherited: Mapping[str, str | None]) -> dict[str, str | None]:
    done: dict[str, str | None] = {}

    def look_up(name: str) -> str | None:
        if name not in own or own[name] in ("inherit", "unset"):
            return inherited.get(name)
        if name not in done:
            done[name] = None  # which is what a variable that depends on itself finds
            done[name] = None if own[name] == "initial" else values.substitute(own[name], look_up)
        return done[name]

    return {name: look_up(name) for name in own}
