"""The one wrapper of resvg."""

import io
from collections.abc import Iterable

import resvg_py
from lxml import etree
from PIL import Image

from pipeline.decode.svg import fonts
from pipeline.decode.svg.document import SVG, Element
from pipeline.decode.svg.viewport import ViewBox, Viewport
from pipeline.errors import UnreadableImage

FAMILIES = ("font_family", "serif_family", "sans_serif_family", "cursive_family", "fantasy_family", "monospace_family")


def draw(
    root: Element, viewport: Viewport, font_paths: Iterable[str], box: ViewBox, width: int, height: int
) -> Image.Image:
    """The part `box` of a tree that refers to nothing outside itself, as RGBA of this size."""
    size = {"width": str(width), "height": str(height), "viewBox": " ".join(map(str, box))}
    if viewport.box or (viewport.width and viewport.height):
        root.attrib.update(size)
        markup = etree.tostring(root, encoding="unicode")
    else:  # in a frame, so that its percentages stay the same whatever part is drawn
        root.attrib.update({"width": str(viewport.user_size[0]), "height": str(viewport.user_size[1])})
        root.attrib.update({"x": "0", "y": "0", "style": f"{root.get('style', 'opacity:1')};overflow:visible"})
        root.attrib.pop("viewBox", None)
        frame = " ".join(f'{name}="{value}"' for name, value in size.items())
        markup = f'<svg xmlns="{SVG[1:-1]}" {frame}>{etree.tostring(root, encoding="unicode")}</svg>'
    try:
        drawn = resvg_py.svg_to_bytes(
            svg_string=markup,
            skip_system_fonts=True,
            font_files=[fonts.REGULAR, fonts.BOLD, *sorted(font_paths)],
            font_size=16,
            dpi=96,
            **dict.fromkeys(FAMILIES, fonts.FAMILY),  # type: ignore[arg-type]
        )
    except ValueError as error:
        raise UnreadableImage(f"corrupt SVG: {error}") from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
            raise
        raise UnreadableImage(f"unsupported SVG: resvg failed on it: {error}") from None
    return Image.open(io.BytesIO(drawn)).convert("RGBA")
