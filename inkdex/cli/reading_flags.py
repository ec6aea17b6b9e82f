"""The flags that say how images are read, for every command that reads."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from inkdex.cli.options import READING, Lang
from pipeline.methods import METHODS, STAGES, Recipe

Command = Callable[..., None]


def _flag(name: str, metavar: str, text: str, envvar: str | None = None) -> Any:
    return Option(f"--{name}", metavar=metavar, envvar=envvar, help=text, rich_help_panel=READING)


def _stage(name: str) -> Any:
    return _flag(name, "NAME", f"Replace the method's {name}: {', '.join(STAGES[name])}.")


@dataclass(frozen=True)
class ReadingFlags:
    method: Annotated[str, _flag("method", "NAME", f"{', '.join(METHODS)}.", "INKDEX_METHOD")] = Recipe.method
    lang: Lang = Recipe.lang
    localiser: Annotated[str | None, _stage("localiser")] = None
    verifier: Annotated[str | None, _stage("verifier")] = None
    extractor: Annotated[str | None, _stage("extractor")] = None
    grouper: Annotated[str | None, _stage("grouper")] = None
    recogniser: Annotated[str | None, _stage("recogniser")] = None
    model: Annotated[Path | None, _flag("model", "FILE", "From `inkdex train`.", "INKDEX_MODEL")] = None

    def recipe(self) -> Recipe:
        return Recipe(**vars(self) | {"model": None}).with_model(self.model)


def with_reading_flags(*left_out: str) -> Callable[[Command], Command]:
    """Gives a command these flags, which it receives together as its parameter `reading`."""
    flags = [
        inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=each.default, annotation=each.type)
        for each in fields(ReadingFlags)
        if each.name not in left_out
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            reading = ReadingFlags(**{flag.name: given.pop(flag.name, flag.default) for flag in flags})
            command(reading=reading, **given)

        own = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]
        run.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in (*own, *flags)}
        return run

    return decorate
