"""Any CSS colour as `#rrggbb` or `#rrggbbaa`."""

import re
from functools import lru_cache

from tinycss2 import color3

from pipeline.decode.svg.css import values

SYSTEM = {"canvas": "#ffffff", "field": "#ffffff", "buttonface": "#efefef", "linktext": "#0000ee"}
SYSTEM |= {"canvastext": "#000000", "fieldtext": "#000000", "buttontext": "#000000", "graytext": "#808080"}
SYSTEM |= {"window": "#ffffff", "windowtext": "#000000"}
SPACES = {"xyz": "xyz-d65"}  # where ColorAide's name differs
# For `rgb(from ...)` and its like: the space, its channels' names, and CSS's range over ColorAide's.
RELATIVE = {
    "rgb": ("srgb", "rgb", (255, 255, 255)),
    "hsl": ("hsl", "hsl", (1, 100, 100)),
    "hwb": ("hwb", "hwb", (1, 100, 100)),
    "lab": ("lab", "lab", (1, 1, 1)),
    "lch": ("lch", "lch", (1, 1, 1)),
    "oklab": ("oklab", "lab", (1, 1, 1)),
    "oklch": ("oklch", "lch", (1, 1, 1)),
}


@lru_cache(4096)
def to_hex(value: str, current: str = "#000000") -> str | None:
    """None if it is no colour. `current` is what `currentColor` stands for."""
    value = value.strip().lower()
    if value == "currentcolor":
        return current
    try:
        return SYSTEM.get(value) or _legacy(value) or _modern(value, current)
    except (ValueError, LookupError, ArithmeticError):
        return None


def _legacy(value: str) -> str | None:
    found = color3.parse_color(value)
    if not isinstance(found, color3.RGBA):
        return None
    levels = bytes(int(min(max(channel, 0), 1) * 255 + 0.5) for channel in found)
    return "#" + (levels[:3] if levels[3] == 255 else levels).hex()


def _modern(value: str, current: str) -> str | None:
    from coloraide import Color  # a tenth of a second, which most files need not pay

    name, inside = values.call(value)
    if name == "color-mix":
        return _mix(values.split(inside, ","), current)
    if inside.startswith("from "):
        _, origin, *channels = values.split(inside)
        space, letters, ranges = RELATIVE[name.removesuffix("a")]
        source = Color(to_hex(origin, current) or "").convert(space)
        known = {letter: source.coords(nans=False)[place] * ranges[place] for place, letter in enumerate(letters)}
        known["alpha"] = source.alpha()
        inside = re.sub(
            r"\b[a-z]+\b", lambda word: f"{known[word[0]]:f}" if word[0] in known else word[0], " ".join(channels)
        )
    if name:
        value = f"{name}({values.replace_calls(inside, 'calc', _calculated)})"
    return Color(value).convert("srgb").clip().to_string(hex=True)


def _calculated(inside: str) -> str:
    result = values.quantity(f"calc({inside})", {**values.DEGREES, "%": 1})
    if result is None:
        raise ValueError(inside)
    return f"{result:f}{'%' * ('%' in inside)}"


def _mix(arguments: tuple[str, ...], current: str) -> str | None:
    """By CSS Color 5, section 2."""
    from coloraide import Color

    method = arguments[0].split()[1:] if arguments[0].startswith("in ") else []
    first, second = (values.split(each) for each in arguments[bool(method) :])
    colours, shares = [], []
    for parts in (first, second):
        given = [share for part in parts if (share := values.quantity(part, {"%": 0.01})) is not None]
        colours.append(Color(next(filter(None, (to_hex(part, current) for part in parts)), "")))
        shares.append(given[0] if given else None)
    one = shares[0] if shares[0] is not None else 0.5 if shares[1] is None else 1 - shares[1]
    other = 1 - one if shares[1] is None else shares[1]
    space, hue = (method or ["oklab"])[0], method[1] if len(method) > 1 else "shorter"
    mixed = colours[0].mix(colours[1], other / (one + other), space=SPACES.get(space, space), hue=hue)
    return mixed.set("alpha", mixed.alpha() * min(one + other, 1)).convert("srgb").clip().to_string(hex=True)
