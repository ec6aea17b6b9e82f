"""CSS transforms in the syntax of SVG's attribute."""

from collections.abc import Mapping

from pipeline.decode.svg.css import values

PROPERTIES = ("translate", "rotate", "scale", "transform")  # in the order in which they apply


def to_svg(own: Mapping[str, str], width: float, height: float) -> str:
    """Percentages are of this size. Steps that change nothing, and turns out of the plane, are left out."""
    steps = [(name, own[name]) for name in PROPERTIES[:3] if own.get(name, "none") != "none"]
    steps += [values.call(step) for step in values.split(own.get("transform", "").replace(")", ") "))]
    return " ".join(filter(None, (_step(name, inside, width, height) for name, inside in steps)))


def _step(name: str, inside: str, width: float, height: float) -> str:
    if not (parts := [part for group in values.split(inside, ",") for part in values.split(group)]):
        return ""
    name = name.removesuffix("3d") if name in ("translate3d", "scale3d") else name
    if name in ("translate", "translatex", "translatey"):
        x, y = ("0", parts[0]) if name == "translatey" else [*parts, "0"][:2]
        across, down = values.length(x, whole=width) or 0, values.length(y, whole=height) or 0
        return f"translate({across} {down})" if across or down else ""
    if name in ("scale", "scalex", "scaley"):
        x, y = {"scalex": (parts[0], "1"), "scaley": ("1", parts[0])}.get(name, (parts * 2)[:2])
        across, down = values.fraction(x, 1), values.fraction(y, 1)
        return "" if across == down == 1 else f"scale({across} {down})"
    if name in ("rotate", "rotatez", "skew", "skewx", "skewy"):
        angle = values.quantity(parts[0], values.DEGREES) or 0
        kind = "rotate" if name.startswith("rotate") else "skewY" if name == "skewy" else "skewX"
        centre = [str(values.length(part) or 0) for part in parts[1:]] if kind == "rotate" and len(parts) == 3 else []
        return f"{kind}({' '.join([str(angle), *centre])})" if angle % 360 else ""
    if name == "matrix" and len(parts) == 6:
        return f"matrix({' '.join(str(values.fraction(part, 0)) for part in parts)})"
    return ""
