"""What `inkdex train` learns, and its file: JSON Lines of plain numbers, a heading and then a line for each part."""

import json
from dataclasses import asdict, dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.errors import SetupError

HEADING = {"format": "inkdex-model", "version": 1}
SHIPPED = Path(__file__).with_name("model.jsonl")
FEATURE_COUNT = 16
DIGITS = 6
LARGEST_NUMBER = 1e12


def _shape(*sides: int | str) -> dict[str, Any]:
    """A named side may have any length, but the same throughout its part."""
    return {"shape": sides}


@dataclass(frozen=True)
class Machine:
    columns: np.ndarray = field(metadata=_shape("features"))
    low: np.ndarray = field(metadata=_shape("features"))
    high: np.ndarray = field(metadata=_shape("features"))
    vectors: np.ndarray = field(metadata=_shape("vectors", "features"))
    weights: np.ndarray = field(metadata=_shape("vectors"))
    bias: float = field(metadata=_shape())
    gamma: float = field(metadata=_shape())


@dataclass(frozen=True)
class Bounds:
    columns: np.ndarray = field(metadata=_shape("features"))
    low: np.ndarray = field(metadata=_shape("features"))
    high: np.ndarray = field(metadata=_shape("features"))


@dataclass(frozen=True)
class TreeWeights:
    distance: np.ndarray = field(metadata=_shape(5))
    line: np.ndarray = field(metadata=_shape(3))
    cut: np.ndarray = field(metadata=_shape(3))


@dataclass(frozen=True)
class Model:
    svm: Machine
    histogram: Bounds
    tree: TreeWeights


PARTS = {"svm": Machine, "histogram": Bounds, "tree": TreeWeights}


@cache
def shipped() -> Model:
    return parse(SHIPPED.read_text("utf-8"), str(SHIPPED))


def dump(model: Model) -> str:
    parts = (
        {"part": name, **{key: _rounded(np.asarray(value).tolist()) for key, value in part.items()}}
        for name, part in asdict(model).items()
    )
    return "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in (HEADING, *parts))


def parse(text: str, name: str) -> Model:
    """Raises SetupError with the file's name and the line."""
    parts: dict[str, Any] = {}
    for number, line in enumerate(text.rstrip().split("\n"), 1):
        try:
            row = json.loads(line)
            if number == 1:
                _check_heading(row)
            elif isinstance(row, dict) and (kind := PARTS.get(str(row.get("part")))):
                parts[row["part"]] = _part(kind, row)
            else:
                raise ValueError(f"'part' must be one of {', '.join(PARTS)}")
        except (ValueError, RecursionError) as error:
            reason = "it is not JSON" if isinstance(error, json.JSONDecodeError | RecursionError) else error
            raise SetupError(f"{name}, line {number}: {reason}; `inkdex train` writes a model") from None
    if missing := [part for part in PARTS if part not in parts]:
        raise SetupError(f"{name}, line {number + 1}: the model ends without its {missing[0]} part; train it again")
    return Model(**parts)


def _check_heading(row: object) -> None:
    if not isinstance(row, dict) or row.get("format") != HEADING["format"]:
        raise ValueError("it is not the heading of an inkdex model")
    if row.get("version") != HEADING["version"]:
        raise ValueError(f"this inkdex reads models of version {HEADING['version']}, not {row.get('version')!r}")


def _part(kind: Any, row: dict[str, Any]) -> Any:
    values, lengths = {}, dict[str, int]()
    for each in fields(kind):
        try:
            array = np.array(row[each.name], float)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise ValueError(f"{each.name!r} is missing, or is not an even table of numbers") from None
        sides = each.metadata["shape"]
        named = zip(sides, (*array.shape, 0, 0), strict=False)
        wanted = tuple(lengths.setdefault(side, length) if isinstance(side, str) else side for side, length in named)
        if array.shape != wanted or not array.size or not (np.abs(array) < LARGEST_NUMBER).all():
            raise ValueError(f"{each.name!r} must hold {' x '.join(map(str, sides)) or 1} finite numbers")
        if each.name == "columns" and not np.isin(array, range(FEATURE_COUNT)).all():
            raise ValueError(f"'columns' must be whole numbers from 0 to {FEATURE_COUNT - 1}")
        values[each.name] = array.astype(int) if each.name == "columns" else array[()]
    return kind(**values)


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return [_rounded(each) for each in value]
    return value if isinstance(value, int) else float(f"{value:.{DIGITS}g}")
