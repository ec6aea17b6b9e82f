"""Shorthand properties as the longhands that matter to text."""

from pipeline.decode.svg.css import colours, values

SIDES = ("top", "right", "bottom", "left")
FONT_SIZES = {"xx-small": 9, "x-small": 10, "small": 13, "medium": 16, "large": 18, "x-large": 24, "xx-large": 32}
FONT_SIZES |= {"xxx-large": 48}
ANIMATION_DEFAULTS = {
    "name": "none",
    "duration": "0s",
    "delay": "0s",
    "iteration-count": "1",
    "direction": "normal",
    "fill-mode": "none",
}
EASINGS = ("linear", "ease", "ease-in", "ease-out", "ease-in-out", "step-start", "step-end", "running", "paused")
ALIASES = {"word-wrap": "overflow-wrap", "overflow-x": "overflow", "overflow-y": "overflow", "grid-gap": "gap"}
ALIASES |= {"flex": "flex-grow"}


def expand(name: str, value: str) -> dict[str, str]:
    if name in ("margin", "padding", "inset"):
        if not 1 <= len(parts := values.split(value)) <= 4:
            return {}
        top, right, bottom = parts[0], parts[min(1, len(parts) - 1)], parts[2 if len(parts) > 2 else 0]
        four = (top, right, bottom, parts[3] if len(parts) == 4 else right)
        return {side if name == "inset" else f"{name}-{side}": each for side, each in zip(SIDES, four, strict=True)}
    if name == "font":
        return _font(value)
    if name == "background":
        return {"background-color": _background(value)}
    if name == "background-image":
        return {"background-color": _background(value)} if "gradient(" in value else {}
    if name == "border":
        return {"border-width": next((part for part in values.split(value) if values.length(part)), "0")}
    if name == "animation":
        layers = [_animation(layer) for layer in values.split(value, ",")]
        return {f"animation-{part}": ",".join(layer[part] for layer in layers) for part in ANIMATION_DEFAULTS}
    if name == "flex-flow":
        return {"flex-wrap" if "wrap" in part else "flex-direction": part for part in values.split(value)}
    if name in ("place-items", "place-content") and (parts := values.split(value)):
        return {name.replace("place", "align"): parts[0], name.replace("place", "justify"): parts[-1]}
    return {ALIASES.get(name, name): value}


def _font(value: str) -> dict[str, str]:
    if value == "inherit":
        return dict.fromkeys(("font-size", "font-weight", "line-height"), value)
    weight, parts = "normal", values.split(value.lower().replace("/", " / "))
    for place, part in enumerate(parts):
        if part in ("bold", "bolder", "lighter") or (part.isdecimal() and part != "0"):
            weight = part
        elif part in FONT_SIZES or values.length(part, whole=1) is not None:
            after = parts[place + 1 : place + 3]
            height = after[1] if len(after) == 2 and after[0] == "/" else "normal"
            return {"font-size": part, "font-weight": weight, "line-height": height}
    return {}


def _background(value: str) -> str:
    """A gradient counts as its first colour, which is enough to set its text off."""
    for part in values.split(value):
        name, inside = values.call(part)
        stops = [values.split(stop)[0] for stop in values.split(inside, ",")] if name.endswith("gradient") else [part]
        if colour := next(filter(colours.to_hex, stops), None):
            return colour
    return "transparent"


def _animation(layer: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for part in values.split(layer):
        if part == "infinite" or values.NUMBER.fullmatch(part):
            found["iteration-count"] = part
        elif values.quantity(part, values.SECONDS) is not None:
            found["delay" if "duration" in found else "duration"] = part
        elif part in ("forwards", "backwards", "both"):
            found["fill-mode"] = part
        elif part in ("reverse", "alternate", "alternate-reverse"):
            found["direction"] = part
        elif part not in (*EASINGS, "normal", "none") and "(" not in part:
            found["name"] = part
    return ANIMATION_DEFAULTS | found
