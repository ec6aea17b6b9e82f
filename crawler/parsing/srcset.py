"""The `srcset` attribute, parsed as the HTML standard says: a URL may hold commas."""

import re
from collections.abc import Iterator

SPACE = " \t\n\r\f"
URL = re.compile(rf"[{SPACE},]*([^{SPACE}]*)")
DESCRIPTORS = re.compile(r"(?:[^,(]|\([^)]*\)?|(?!))*+")
SIZE = re.compile(r"(?<![\w.])(\d{1,9}(?:\.\d+)?|\.\d+)([wx])\b")
PLAIN_WIDTH = 500.0  # what 1x counts as, where widths and densities meet


def candidates(srcset: str) -> Iterator[tuple[float, str]]:
    """Each URL with its width."""
    position = 0
    while (found := URL.match(srcset, position)) and (url := found[1]):
        position, size = found.end(), None
        if not url.endswith(",") and (described := DESCRIPTORS.match(srcset, position)):
            position, size = described.end(), SIZE.search(described[0])
        yield float(size[1]) * (1 if size[2] == "w" else PLAIN_WIDTH) if size else PLAIN_WIDTH, url.rstrip(",")
