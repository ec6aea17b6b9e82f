"""Computed styles written back on the elements, in the little CSS that resvg reads."""

from lxml import etree

from pipeline.decode.svg import document
from pipeline.decode.svg.css import cascade, transforms, values
from pipeline.decode.svg.css.text import font_size, text_style
from pipeline.decode.svg.document import SVG, XHTML, Element

GEOMETRY = {"x", "y", "width", "height", "r", "rx", "ry", "cx", "cy"}
SHAPES = {SVG + name for name in ("rect", "circle", "ellipse", "image", "foreignObject")}
TEXTS = tuple(SVG + name for name in ("text", "tspan", "textPath"))
# The fonts are chosen later, by the letters that they must have.
WITHHELD = {"font-family", "font", "background-color", *transforms.PROPERTIES, *GEOMETRY}


def flatten(root: Element, styles: cascade.Styles, width: float, height: float) -> None:
    """The size is the viewport's, in user units."""
    for element, style in styles.items():
        if element.tag.startswith(SVG):
            _write(element, style.own, width, height)
    if any("text-transform" in style.own for style in styles.values()):
        for element in root.iter(*TEXTS):
            case = text_style(element, styles)
            element.text = case.cased(element.text or "")
            for child in element:
                child.tail = case.cased(child.tail or "")
    etree.strip_elements(root, SVG + "style", XHTML + "style", SVG + "script", with_tail=False)
    etree.strip_attributes(root, "font-family")
    first = document.by_id(root)
    for element in root.xpath("//*[@id]"):
        if first[element.get("id")] is not element:
            del element.attrib["id"]


def _write(element: Element, own: dict[str, str], width: float, height: float) -> None:
    written = {}
    for name, value in own.items():
        if name in GEOMETRY:
            if (
                element.tag in SHAPES
                and (size := values.length(value, whole=height if name in ("y", "cy", "height") else width)) is not None
            ):
                element.set(name, str(size))
        elif name not in WITHHELD and not name.startswith(("animation", "{")):
            if name in element.keys():  # noqa: SIM118 (a lookup would refuse a name that XML does not allow)
                del element.attrib[name]
            if value not in ("unset", "initial", "revert") and ";" not in value and name.replace("-", "").isalpha():
                written[name] = _plain(name, value)
    if not own.keys().isdisjoint(transforms.PROPERTIES):
        steps = transforms.to_svg({"transform": element.get("transform", ""), **own}, width, height)
        # Turning or scaling about the element's own box needs that box. Left out, the element stays in its place.
        if own.get("transform-box") == "fill-box" and "transform-origin" in own and "scale(0.0" not in steps:
            steps = " ".join(step for step in values.split(steps) if step.startswith("translate"))
        element.set("transform", steps)
    if written:
        element.set("style", ";".join(f"{name}:{value}" for name, value in written.items()))
    else:
        element.attrib.pop("style", None)


def _plain(name: str, value: str) -> str:
    if value.startswith("url("):
        return value.replace('"', "").replace("'", "")
    if name == "font-size":
        from_parent = font_size(value, 1), font_size(value, 2)
        return (
            f"{from_parent[0]}em"
            if from_parent[1] == 2 * from_parent[0]
            else f"{font_size(value, values.ROOT_FONT_SIZE)}px"
        )
    if value.endswith(("rem", ")")) and (size := values.length(value)) is not None:
        return str(size)
    return value
