"""Each `<foreignObject>` replaced by the SVG text and rectangles that look like it."""

import itertools
import math
from collections.abc import Iterator

from lxml import etree

from pipeline.decode.svg.css import sheets, transforms, values
from pipeline.decode.svg.css.cascade import Style, Styles
from pipeline.decode.svg.css.text import text_style
from pipeline.decode.svg.document import SVG, XML_SPACE, Element
from pipeline.decode.svg.html import boxes
from pipeline.decode.svg.html.boxes import Box, Fragment
from pipeline.decode.svg.html.layout import Layout

# A box was sized for the author's font. Where it would cut Roboto's letters, they are tried a little smaller.
SQUEEZES = (1.0, 0.92, 0.84)
CLIP_SLACK = 2  # pixels
# SVG's properties that would be inherited, and that HTML text does not have.
RESET = "stroke:none;fill-opacity:1;text-anchor:start;dominant-baseline:auto;writing-mode:lr-tb;text-decoration:none"


def replace(root: Element, styles: Styles, width: float, height: float) -> None:
    """The size is the viewport's, in user units."""
    numbers = itertools.count()
    for element in reversed(list(root.iter(SVG + "foreignObject"))):
        style = text_style(element, styles)
        x, y, across, down = (
            values.length(element.attrib.pop(name, None), style.size, whole) or 0
            for name, whole in (("x", width), ("y", height), ("width", width), ("height", height))
        )
        own = {"display": "block", "width": f"{across}px", "height": f"{down}px", "position": "static"}
        own |= {
            name: styles[element].own.get(name, default)
            for name, default in (("overflow", "hidden"), ("background-color", ""))
        }
        box = Box(own, style, tuple(boxes.contents(element, style, styles)))
        fragment, squeeze = _fitted(box, across, down)
        fragment.x, fragment.y = x, y
        element.tag, element.text, element[:] = SVG + "g", None, []
        if (across > 0 and down > 0) or own["overflow"] == "visible":
            _draw(fragment, group := etree.SubElement(element, SVG + "g", style=RESET), 0, 0, squeeze, numbers)
            for each in (group, *group.iter(SVG + "tspan")):
                styles.setdefault(each, Style({one.name: one.value for one in sheets.inline(each.get("style", ""))}))


def _fitted(box: Box, width: float, height: float) -> tuple[Fragment, float]:
    tried = []
    for squeeze in SQUEEZES:
        tried.append((Layout(squeeze).place(box, width, height), squeeze))
        if not _cuts_text(tried[-1][0], math.inf, math.inf):
            return tried[-1]
    return tried[0]


def _cuts_text(fragment: Fragment, right: float, bottom: float) -> bool:
    right, bottom = right - fragment.x, bottom - fragment.y
    if fragment.runs:
        return fragment.width > right + CLIP_SLACK or fragment.baseline > bottom
    if fragment.clips:
        right, bottom = min(right, fragment.width), min(bottom, fragment.height)
    return any(_cuts_text(child, right, bottom) for child in fragment.children)


def _draw(fragment: Fragment, parent: Element, x: float, y: float, squeeze: float, numbers: Iterator[int]) -> None:
    x, y, box = x + fragment.x, y + fragment.y, fragment.box
    area = _area(x, y, fragment.width, fragment.height)
    if box:
        parent = etree.SubElement(parent, SVG + "g", opacity=str(values.fraction(box.own.get("opacity"), 1)))
        if steps := transforms.to_svg(box.own, fragment.width, fragment.height):
            origin = box.own.get("transform-origin", "")
            corner = origin.startswith("0") or ("left" in origin and "top" in origin)
            across, down = (x, y) if corner else (x + fragment.width / 2, y + fragment.height / 2)
            parent.set("transform", f"translate({across} {down}) {steps} translate({-across} {-down})")
    if fragment.ground and (box is None or box.style.visible):
        etree.SubElement(parent, SVG + "rect", area, fill=fragment.ground)
    if fragment.clips:
        clip = etree.SubElement(parent, SVG + "clipPath", id=f"inkdex-clip-{next(numbers)}")
        grown = (x - CLIP_SLACK, y - CLIP_SLACK, fragment.width + 2 * CLIP_SLACK, fragment.height + 2 * CLIP_SLACK)
        etree.SubElement(clip, SVG + "rect", _area(*grown))
        parent = etree.SubElement(parent, SVG + "g", {"clip-path": f"url(#{clip.get('id')})"})
    if box and box.picture is not None:
        if box.picture.tag == SVG + "svg":
            box.picture.attrib.update(area)
            parent.append(box.picture)
        else:
            etree.SubElement(parent, SVG + "image", area, href=box.picture.get("src", ""))
    for child in fragment.children:
        _draw(child, parent, x, y, squeeze, numbers)
    if fragment.runs:
        text = etree.SubElement(
            parent, SVG + "text", {"x": str(x), "y": str(y + fragment.baseline), XML_SPACE: "preserve"}
        )
        for run in fragment.runs:
            style = run.style
            if style.size > 0:
                etree.SubElement(
                    text,
                    SVG + "tspan",
                    style=f"font-size:{style.size * squeeze}px;font-weight:{'bold' if style.bold else 'normal'};"
                    f"letter-spacing:{style.spacing}px;fill:{style.colour if style.visible else 'none'}",
                ).text = run.text


def _area(x: float, y: float, width: float, height: float) -> dict[str, str]:
    return {"x": str(x), "y": str(y), "width": str(width), "height": str(height)}
