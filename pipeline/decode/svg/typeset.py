"""Fonts named on the `<text>` elements whose letters Roboto lacks."""

import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from lxml import etree

from pipeline.decode.svg import fonts
from pipeline.decode.svg.css import values
from pipeline.decode.svg.css.cascade import Styles
from pipeline.decode.svg.css.text import text_style
from pipeline.decode.svg.document import SVG, Element

UNDRAWN = tuple(SVG + name for name in ("title", "desc", "metadata"))
HIDING = {"display:none", "visibility:hidden", "opacity:0"}


@dataclass
class Needs:
    """What a drawing's text takes."""

    paths: set[str] = field(default_factory=set)
    drawn_letters: int = 0
    missing_letters: Counter[str] = field(default_factory=Counter)  # by script


def assign_fonts(root: Element, styles: Styles, height: float) -> Needs:
    """What no font has becomes a space, never an empty box. `height` is the viewport's."""
    needs = Needs()
    for text in list(root.iter(SVG + "text")):
        etree.strip_elements(text, *UNDRAWN, with_tail=False)
        shown = all(HIDING.isdisjoint(each.get("style", "").split(";")) for each in (text, *text.iterancestors()))
        counted = needs if shown else Needs()
        for element in text.iter(etree.Element):
            element.text = _drawable(element.text or "", counted)
            for child in element:
                child.tail = _drawable(child.tail or "", counted)
        whole = "".join(text.itertext())
        used = {font for font, run in fonts.runs(whole) if font and run.strip()}
        if all(font.path == fonts.REGULAR for font in used):
            continue
        # Only within one font does resvg order letters from right to left among others.
        mixes_directions = any(unicodedata.bidirectional(each) in ("R", "AL") for each in whole)
        if single := next(iter(used)) if len(used) == 1 else mixes_directions and fonts.covering(whole):
            needs.paths.add(single.path)
            text.set("font-family", f"'{single.family}'")
        else:
            _split(text, styles, height, needs.paths)
    return needs


def _drawable(text: str, needs: Needs) -> str:
    parts = []
    for font, run in fonts.runs(unicodedata.normalize("NFC", text)):
        letters = list(filter(str.isalpha, run))
        if font:
            needs.drawn_letters += len(letters)
        else:
            needs.missing_letters.update(name for name in map(fonts.script, letters) if name not in fonts.NO_SCRIPT)
        parts.append(run if font else " " * len(run))
    return "".join(parts)


def _split(text: Element, styles: Styles, height: float, paths: set[str]) -> None:
    """Begin a new chunk, by restating `y`, wherever the font changes.

    resvg shapes all of a chunk in each of its fonts and splices the results, which loses marks or crashes.
    """
    lines: list[list[tuple[Element, float]]] = [[]]
    y, last = 0.0, None
    for element, font in list(_wrap_runs(text)):
        style = text_style(element, styles)
        if font is None:
            x, given, step = (
                values.length((element.get(name, "").replace(",", " ").split() or [None])[0], style.size, height)
                for name in ("x", "y", "dy")
            )
            y = (y if given is None else given) + (step or 0)
            if x is not None or given is not None:
                lines.append([])
            continue
        paths.add(font.path)
        if lines[-1] and font is not last and next(element.iterancestors(SVG + "textPath"), None) is None:
            element.attrib.update({"y": str(y), "dy": "0"})
        if lines[-1] or element.text.strip():
            letters = " ".join(f"|{element.text}|".split())[1:-1]
            lines[-1].append((element, fonts.width(letters, style.bold) * style.size))
        last = font
    for line in filter(None, lines):  # each chunk would be anchored by itself
        line[0][0].set("dx", str(-text_style(line[0][0], styles).anchor * sum(width for _, width in line)))
        for element, _ in line:
            element.set("text-anchor", "start")


def _wrap_runs(element: Element) -> Iterator[tuple[Element, fonts.Font | None]]:
    """In order: each element as it opens, with no font, and a new `<tspan>` for each run of text."""
    yield element, None
    children = list(element)
    texts = [element.text, *(child.tail for child in children)]
    element.text, element[:] = None, []
    for text, child in zip(texts, [*children, None], strict=True):
        for font, run in fonts.runs(text) if text else ():
            if font:
                span = etree.SubElement(element, SVG + "tspan", {"font-family": f"'{font.family}'"})
                span.text = run
                yield span, font
        if child is not None:
            child.tail = None
            element.append(child)
            yield from _wrap_runs(child)
