"""Where visitors keep robots.txt files and stylesheets for each other."""

from typing import Protocol


class Cache(Protocol):
    """A cache, which may forget at any time."""

    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, value: bytes, seconds: float) -> None: ...
