"""Search the words inside the web's images.

`Index` crawls and searches; `read` reads one image. Names load on first use, so importing this is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from inkdex import installation
from inkdex.errors import InkdexError, UsageError

installation.check("pipeline")

from pipeline.errors import SetupError, UnreadableImage  # noqa: E402
from pipeline.results import Reading, UnreadLine, Word  # noqa: E402

if TYPE_CHECKING:
    from inkdex.index import Index
    from inkdex.reading import read

__version__ = "0.1.0"
__all__ = [
    "Index",
    "InkdexError",
    "Reading",
    "SetupError",
    "UnreadLine",
    "UnreadableImage",
    "UsageError",
    "Word",
    "read",
]

_LAZY = {"Index": "inkdex.index", "read": "inkdex.reading"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'inkdex' has no attribute {name!r}")
    installation.check(*(installation.FOR_READING if name == "read" else installation.PACKAGES))
    return getattr(importlib.import_module(_LAZY[name]), name)
