"""Faults of the surroundings that would otherwise show as an obscure error in an import."""

import os
import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path

FOR_READING = ("crawler", "pipeline", "workers")
PACKAGES = (*FOR_READING, "db")


def check(*packages: str) -> None:
    """Raises `ImportError` unless this system is supported, and these packages are inkdex's own."""
    if os.name != "posix":
        raise ImportError("inkdex runs on Linux and macOS: on Windows, install it in WSL or Docker", name="inkdex")
    for name in packages:
        ours = Path(__file__).parents[1] / name / "__init__.py"
        found = _place(getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name))
        if found and found.resolve() != ours.resolve():
            theirs = found.parent if found.name == "__init__.py" else found
            raise ImportError(f"{theirs} hides inkdex's own package {name!r}: rename it", name="inkdex")


def _place(spec: ModuleSpec | None) -> Path | None:
    """A module's file, or the folder of a package that has none."""
    place = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
    return Path(place) if place else None
