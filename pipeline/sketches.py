"""What the stages have to show of their work. Nothing is drawn or kept unless someone is collecting."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from pipeline.results import Word


@dataclass(frozen=True)
class Sketches:
    pictures: list[tuple[str, np.ndarray]] = field(default_factory=list)
    doubted: list[Word] = field(default_factory=list)


_open: ContextVar[Sketches | None] = ContextVar("sketches", default=None)


@contextmanager
def collected() -> Iterator[Sketches]:
    token = _open.set(sketches := Sketches())
    try:
        yield sketches
    finally:
        _open.reset(token)


def draw(title: str, picture: Callable[[], np.ndarray]) -> None:
    """A picture is 8-bit grey or RGB, a mask, or shares from 0 to 1."""
    if sketches := _open.get():
        sketches.pictures.append((title, picture()))


def doubt(words: Iterable[Word]) -> None:
    """Words that were read, and dropped."""
    if sketches := _open.get():
        sketches.doubted.extend(words)
