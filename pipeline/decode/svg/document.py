"""From bytes to an SVG's tree, and the parts of it that a browser chooses."""

import zlib
from typing import TypeAlias

from lxml import etree

from pipeline.errors import UnreadableImage

Element: TypeAlias = etree._Element

SVG, XHTML = "{http://www.w3.org/2000/svg}", "{http://www.w3.org/1999/xhtml}"
XLINK_HREF, XML_SPACE = "{http://www.w3.org/1999/xlink}href", "{http://www.w3.org/XML/1998/namespace}space"
EXTENSIONS = {"http://www.w3.org/1999/xhtml", "http://www.w3.org/1998/Math/MathML"}  # those that browsers have
MOST_BYTES = 30_000_000  # of a compressed SVG, once inflated
DEEPEST = 256  # libxml2's usual limit, which the option that allows long attributes lifts
HARMLESS = {"DTD_ID_REDEFINED", "DTD_XMLID_VALUE", "DTD_XMLID_TYPE", "WAR_NS_URI"}
CHOICES = ("a", "circle", "ellipse", "foreignObject", "g", "image", "line", "path", "polygon", "polyline", "rect")
CHOICES_OF_SWITCH = {SVG + name for name in (*CHOICES, "svg", "switch", "text", "use")}


def parse(data: bytes) -> Element:
    # Not `collect_ids=False` to allow a repeated id: with that, libxml2 opens the file that a DOCTYPE names.
    parser = etree.XMLParser(
        resolve_entities="internal",
        no_network=True,
        huge_tree=True,
        recover=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        data = _inflated(data)
        root = etree.fromstring(data if data[:2] in (b"<\0", b"\xff\xfe") else data.lstrip(), parser)
    except (etree.XMLSyntaxError, zlib.error) as error:
        raise _malformed(data, str(error)) from error
    for fault in parser.error_log.filter_from_errors():
        if fault.type_name not in HARMLESS:
            raise _malformed(data, f"{fault.message.strip()}, line {fault.line}")
    if root is None or root.tag not in ("svg", SVG + "svg"):
        raise UnreadableImage("not an image: it is HTML or XML")
    depth = 0
    for event, _ in etree.iterwalk(root, events=("start", "end")):
        depth += 1 if event == "start" else -1
        if depth > DEEPEST:
            raise UnreadableImage(f"unsupported SVG: its elements are nested more than {DEEPEST} deep")
    if root.tag == "svg":
        for element in root.iter("{}*"):
            element.tag = SVG + element.tag
    return root


def name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def reference(element: Element) -> str:
    return element.get("href", element.get(XLINK_HREF, "")).strip()


def by_id(root: Element) -> dict[str, Element]:
    """Of those that share an id, the first."""
    return {element.get("id"): element for element in reversed(root.xpath("//*[@id]"))}


def remove(element: Element) -> None:
    """The text after it stays."""
    parent, before = element.getparent(), element.getprevious()
    if before is None:
        parent.text = (parent.text or "") + (element.tail or "")
    else:
        before.tail = (before.tail or "") + (element.tail or "")
    parent.remove(element)


def choose_branches(root: Element) -> None:
    """Leave each `<switch>` the one child that a browser shows. Browsers ignore `requiredFeatures`."""
    for switch in list(root.iter(SVG + "switch")):
        chosen = next((child for child in switch if child.tag in CHOICES_OF_SWITCH and _applies(child)), None)
        switch.tag, switch[:] = SVG + "g", [] if chosen is None else [chosen]
    for element in root.xpath(".//*[@requiredExtensions or @systemLanguage]"):
        if not _applies(element):
            remove(element)
    etree.strip_attributes(root, "requiredFeatures", "requiredExtensions", "systemLanguage")


def _applies(element: Element) -> bool:
    extensions = element.get("requiredExtensions")
    if extensions is not None and not (extensions.split() and set(extensions.split()) <= EXTENSIONS):
        return False
    return any(tag.strip().lower().partition("-")[0] == "en" for tag in element.get("systemLanguage", "en").split(","))


def _inflated(data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 16)
    inflated = inflater.decompress(data, MOST_BYTES)
    if inflater.unconsumed_tail:
        raise UnreadableImage(f"too large: it inflates to more than {MOST_BYTES:,} bytes")
    return inflated


def _malformed(data: bytes, fault: str) -> UnreadableImage:
    is_svg = b"<svg" in data[:2000] and b"<html" not in data[:2000].lower()
    return UnreadableImage(f"corrupt SVG: {fault}" if is_svg else "not an image: it is HTML or other text")
