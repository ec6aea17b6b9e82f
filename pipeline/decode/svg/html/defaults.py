"""The style that a browser gives an HTML element before any sheet, by the HTML standard's section on rendering."""

from pipeline.decode.svg import document
from pipeline.decode.svg.document import XHTML, Element

BLOCKS = "html div section article header footer main nav aside figcaption address dt form details summary caption"
HIDDEN = "head style script title template meta link annotation annotation-xml rp"
HEADINGS = {
    "h1": (2, 0.67),
    "h2": (1.5, 0.83),
    "h3": (1.17, 1),
    "h4": (1, 1.33),
    "h5": (0.83, 1.67),
    "h6": (0.67, 2.33),
}
STYLES = {
    **dict.fromkeys(BLOCKS.split(), "display:block"),
    **dict.fromkeys(HIDDEN.split(), "display:none"),
    **{
        tag: f"display:block;font-weight:bold;font-size:{size}em;margin:{margin}em 0"
        for tag, (size, margin) in HEADINGS.items()
    },
    **dict.fromkeys(("p", "dl"), "display:block;margin:1em 0"),
    **dict.fromkeys(("ul", "ol"), "display:block;margin:1em 0;padding-left:40px"),
    **dict.fromkeys(("blockquote", "figure"), "display:block;margin:1em 40px"),
    **dict.fromkeys(("b", "strong"), "font-weight:bold"),
    **dict.fromkeys(("small", "sub", "sup"), "font-size:smaller"),
    **dict.fromkeys(("thead", "tbody", "tfoot"), "display:contents"),
    "body": "display:block;margin:8px",
    "li": "display:block",
    "dd": "display:block;margin-left:40px",
    "hr": "display:block;margin:0.5em 0;height:2px",
    "pre": "display:block;white-space:pre;margin:1em 0",
    "center": "display:block;text-align:center",
    "big": "font-size:larger",
    "nobr": "white-space:nowrap",
    "mark": "background-color:yellow;color:black",
    "button": "display:inline-block;padding:2px 8px;text-align:center;background-color:buttonface;color:black",
    "table": "display:table",
    "tr": "display:table-row",
    "td": "display:table-cell;padding:2px 4px",  # with room for the spacing and the rules, which are not drawn
    "th": "display:table-cell;padding:2px 4px;font-weight:bold;text-align:center",
}
ATTRIBUTES = {"color": "color", "bgcolor": "background-color", "align": "text-align", "dir": "direction"}
ATTRIBUTES |= {"width": "width", "height": "height"}
FONT_SIZES = dict(zip("1234567", (10, 13, 16, 18, 24, 32, 48), strict=True))


def style_of(element: Element) -> str:
    if not element.tag.startswith(XHTML):
        return "display:none" if document.name(element).startswith("annotation") else ""
    tag = document.name(element).lower()
    parts = [
        STYLES.get(tag, ""),
        *(f"{ATTRIBUTES[name]}:{value}" for name, value in element.items() if name in ATTRIBUTES),
    ]
    if tag == "font" and element.get("size") in FONT_SIZES:
        parts.append(f"font-size:{FONT_SIZES[element.get('size')]}px")
    if element.get("hidden") is not None:
        parts.append("display:none")
    return ";".join(parts)
