"""Images inside an SVG. Every reference to something outside the file is removed."""

import base64
import binascii
import io
import re
from collections.abc import Callable
from urllib.parse import unquote_to_bytes

from lxml import etree

from pipeline.decode import Decoded
from pipeline.decode.svg import document
from pipeline.decode.svg.css import values
from pipeline.decode.svg.document import Element


def replace_references(root: Element, decode: Callable[[bytes], Decoded | None]) -> None:
    """Afterwards resvg sees only links within the file, and PNGs that were written here."""
    done: dict[str, tuple[str, int, int] | None] = {}
    for element in root.iter(etree.Element):
        names = [name for name in element.attrib if name.rpartition("}")[2] == "href"]
        if not names:
            continue
        link = document.reference(element)
        for name in names:
            del element.attrib[name]
        if document.name(element) not in ("image", "feImage"):  # these two would try even "#a" as a file's name
            if link.startswith("#"):
                element.set("href", link)
        elif link[:5].lower() == "data:":
            if link not in done:
                decoded = decode(contents(link))
                done[link] = (_png_url(decoded), decoded.width, decoded.height) if decoded else None
            if picture := done[link]:
                element.set("href", picture[0])
                if document.name(element) == "image" and not any(
                    values.length(element.get(side), whole=1) is not None for side in ("width", "height")
                ):
                    element.attrib.update({"width": str(picture[1]), "height": str(picture[2])})


def contents(url: str) -> bytes:
    """Of a `data:` URL. Its media type is passed over: the bytes say what they are."""
    header, _, body = url.partition(",")
    data = unquote_to_bytes(body)
    if not header.rstrip().lower().endswith("base64"):
        return data
    try:
        return base64.b64decode(re.sub(rb"\s+", b"", data) + b"==")
    except binascii.Error:
        return data


def _png_url(decoded: Decoded) -> str:
    decoded.scenes[-1].save(file := io.BytesIO(), "PNG", compress_level=1)
    return "data:image/png;base64," + base64.b64encode(file.getbuffer()).decode()
