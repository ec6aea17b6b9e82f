"""CSS values: their parts, lengths, `calc()` and `var()`."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

import tinycss2
from tinycss2.ast import Node

NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?")
QUANTITY = re.compile(rf"\s*({NUMBER.pattern})\.?([a-zA-Z]*|%)\s*")
ROOT_FONT_SIZE = 16.0
PIXELS = {"": 1, "px": 1, "pt": 4 / 3, "pc": 16, "mm": 96 / 25.4, "cm": 96 / 2.54, "in": 96, "rem": ROOT_FONT_SIZE}
DEGREES = {"": 1, "deg": 1, "grad": 0.9, "rad": 180 / math.pi, "turn": 360}
SECONDS = {"": 1, "s": 1, "ms": 0.001, "min": 60, "h": 3600}
LARGEST = 1e12
LONGEST_SUBSTITUTION = 10_000  # variables that each repeat the last would double it without end


@lru_cache(4096)
def split(value: str, separator: str = " ") -> tuple[str, ...]:
    """At each separator outside brackets and quotes."""
    parts: list[list[Node]] = [[]]
    for token in tinycss2.parse_component_value_list(value, skip_comments=True):
        if token == separator or (separator == " " and token.type == "whitespace"):
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(filter(None, map(written, parts)))


def written(tokens: Iterable[Node]) -> str:
    return "".join(token.serialize() for token in tokens).strip()


def call(value: str) -> tuple[str, str]:
    """A function's name and what is in its brackets; no name for anything else."""
    name, bracket, rest = value.partition("(")
    return (name.lower(), rest.removesuffix(")")) if bracket else ("", value)


def quantity(value: str | None, units: Mapping[str, float]) -> float | None:
    """A number with one of these units, or a calculation on such; None for anything else."""
    if found := QUANTITY.fullmatch(value or ""):
        unit = units.get(found[2].lower())
        return None if unit is None else _bounded(_bounded(float(found[1])) * unit)
    if not value or not value.endswith(")") or len(split(value)) != 1:
        return None
    name, inside = call(value)
    if name not in ("", "calc", "min", "max", "clamp") or inside == value:
        return None
    sums = [_sum(part, units) for part in split(inside, ",")]
    known = [each for each in sums if each is not None]
    if not known or len(known) < len(sums):
        return None
    if name == "clamp":
        return max(known[0], min(known[1:])) if len(known) == 3 else None
    return min(known) if name == "min" else max(known)


def length(value: str | None, em: float = ROOT_FONT_SIZE, whole: float | None = None) -> float | None:
    """In pixels. A percentage is of `whole`."""
    if value is None:
        return None
    return quantity(
        value, {**PIXELS, "em": em, "ex": em / 2, "ch": em / 2} | ({} if whole is None else {"%": whole / 100})
    )


def fraction(value: str | None, default: float) -> float:
    found = quantity(value, {"": 1, "%": 0.01})
    return default if found is None else found


def replace_calls(value: str, name: str, replacement: Callable[[str], str]) -> str:
    """Each outermost `name(...)` gives way to what `replacement` makes of the text in its brackets."""
    if f"{name}(" not in value.lower():
        return value
    parts, size = [], 0
    for token in tinycss2.parse_component_value_list(value):
        if token.type == "function" and token.lower_name == name:
            parts.append(replacement(written(token.arguments)))
        elif token.type == "function":
            parts.append(f"{token.name}({replace_calls(written(token.arguments), name, replacement)})")
        elif token.type == "() block":
            parts.append(f"({replace_calls(written(token.content), name, replacement)})")
        else:
            parts.append(token.serialize())
        if (size := size + len(parts[-1])) > LONGEST_SUBSTITUTION:
            raise LookupError(name)
    return "".join(parts).strip()


def substitute(value: str, look_up: Callable[[str], str | None]) -> str | None:
    """With each `var()` replaced; None if one has neither a value nor a fallback."""

    def variable(inside: str) -> str:
        name, comma, fallback = inside.partition(",")
        if (found := look_up(name.strip())) is not None:
            return found
        if not comma:
            raise LookupError(name)
        return replace_calls(fallback, "var", variable)

    try:
        return replace_calls(value, "var", variable)
    except LookupError:
        return None


def _sum(expression: str, units: Mapping[str, float]) -> float | None:
    total, term, operator = 0.0, 0.0, "+"
    for token in tinycss2.parse_component_value_list(expression):
        if token.type == "literal":
            operator = token.value
        elif token.type != "whitespace":
            operand = quantity(token.serialize(), {**units, "": 1})
            if operand is None or operator not in ("+", "-", "*", "/") or (operator == "/" and not operand):
                return None
            if operator in "+-":
                total, term = total + term, operand if operator == "+" else -operand
            else:
                term = _bounded(term * operand if operator == "*" else term / operand)
            operator = ""
    return _bounded(total + term)


def _bounded(number: float) -> float:
    return min(max(number, -LARGEST), LARGEST)
