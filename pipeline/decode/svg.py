"""SVG, drawn by resvg after every reference to something outside the file is removed."""

import base64
import io
import math
import re
import zlib
from importlib.resources import files

import resvg_py
from lxml import etree
from PIL import Image

from pipeline.decode import Decoded, check_size, raster
from pipeline.errors import UnreadableImage

NAMESPACE = "http://www.w3.org/2000/svg"
MOST_BYTES = 30_000_000  # of a compressed SVG, once inflated
DEFAULT_SIZE = (300.0, 150.0)  # a browser's, for an image that names none
DRAWN_PIXELS, MOST_ENLARGEMENT = 600_000, 4.0
MOST_DRAWN_PIXELS = 16_000_000
UNITS = {"": 1, "px": 1, "pt": 4 / 3, "pc": 16, "mm": 96 / 25.4, "cm": 96 / 2.54, "in": 96, "em": 16, "ex": 8}
LENGTH = re.compile(r"\s*\+?((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*([a-z]*)\s*")
EMBEDDED_BITMAP = re.compile(r"\s*data:image/(?!svg)[\w.+-]+;base64,")
FAMILIES = ("font_family", "serif_family", "sans_serif_family", "cursive_family", "fantasy_family", "monospace_family")
LAST_BUILT_IN_LETTER = "\u052f"  # Roboto has Latin, Greek and Cyrillic


def decode(data: bytes, max_pixels: int) -> Decoded:
    root = _parse(data)
    width, height = _size(root)
    check_size(round(width), round(height), max_pixels)
    _cut_references(root, max_pixels)
    area = width * height
    scale = min(max(math.sqrt(DRAWN_PIXELS / area), 1), MOST_ENLARGEMENT, math.sqrt(MOST_DRAWN_PIXELS / area))
    root.set("viewBox", root.get("viewBox") or f"0 0 {width} {height}")
    root.set("width", str(round(width * scale)))
    root.set("height", str(round(height * scale)))
    root.set("style", f"{root.get('style', '')};width:{root.get('width')}px;height:{root.get('height')}px")
    fonts = files("font_roboto") / "files"
    try:
        drawn = resvg_py.svg_to_bytes(
            svg_string=etree.tostring(root, encoding="unicode"),
            skip_system_fonts=max("".join(root.itertext()), default="") <= LAST_BUILT_IN_LETTER,
            font_files=[str(fonts / f"Roboto-{weight}.ttf") for weight in ("Regular", "Bold")],
            font_size=16,
            dpi=96,
            **dict.fromkeys(FAMILIES, "Roboto"),  # type: ignore[arg-type]
        )
    except ValueError as error:
        raise UnreadableImage(f"corrupt SVG: {error}") from error
    return Decoded("svg", round(width), round(height), (Image.open(io.BytesIO(drawn)).convert("RGBA"),))


def _parse(data: bytes) -> etree._Element:
    try:
        if data.startswith(b"\x1f\x8b"):
            inflater = zlib.decompressobj(zlib.MAX_WBITS | 16)
            data = inflater.decompress(data, MOST_BYTES)
            if inflater.unconsumed_tail:
                raise UnreadableImage(f"too large: it inflates to more than {MOST_BYTES:,} bytes")
        root = etree.fromstring(data.lstrip(), etree.XMLParser(resolve_entities="internal", no_network=True))
    except (etree.XMLSyntaxError, zlib.error) as error:
        is_svg = b"<svg" in data[:2000] and b"<html" not in data[:2000].lower()
        raise UnreadableImage(
            f"corrupt SVG: {error}" if is_svg else "not an image: it is HTML or other text"
        ) from error
    if root.tag == "svg":
        root.set("xmlns", NAMESPACE)
    elif root.tag != f"{{{NAMESPACE}}}svg":
        raise UnreadableImage("not an image: it is HTML or XML")
    return root


def _size(root: etree._Element) -> tuple[float, float]:
    width, height = _length(root.get("width")), _length(root.get("height"))
    box = [_length(part) for part in re.split(r"[\s,]+", root.get("viewBox", "").strip())[2:]]
    if len(box) == 2 and all(box):
        width = width or (height * box[0] / box[1] if height else box[0])
        height = height or width * box[1] / box[0]
    return min(width or DEFAULT_SIZE[0], 1e12), min(height or DEFAULT_SIZE[1], 1e12)


def _length(text: str | None) -> float:
    found = LENGTH.fullmatch(text or "")
    return min(float(found[1]), 1e12) * UNITS.get(found[2], 0) if found else 0.0


def _cut_references(root: etree._Element, max_pixels: int) -> None:
    for element in root.iter(etree.Element):
        draws_files = etree.QName(element).localname in ("image", "feImage")
        for name, value in element.attrib.items():
            inside = (value.startswith("#") and not draws_files) or _is_safe_bitmap(value, max_pixels)
            if name.rpartition("}")[2] == "href" and not inside:
                del element.attrib[name]


def _is_safe_bitmap(reference: str, max_pixels: int) -> bool:
    if not (found := EMBEDDED_BITMAP.match(reference)):
        return False
    try:
        image = Image.open(io.BytesIO(base64.b64decode(reference[found.end() :])), formats=raster.FORMATS)
    except (*raster.DECODER_ERRORS, Image.DecompressionBombError):
        return False
    return image.width * image.height <= max_pixels
