"""The `inkdex` command. Command modules import what is heavy inside their functions, so start-up stays quick."""

import importlib
import io
import os
import sys
from typing import Annotated

import typer

import inkdex
from inkdex.errors import InkdexError, UsageError
from inkdex.terminal import say
from pipeline.errors import SetupError

COMMANDS = {
    "Everyday": ("crawl", "search", "serve", "read", "audit", "export"),
    "Looking after the index": ("status", "errors", "retry", "remove", "reindex"),
    "Looking after the installation": ("worker", "doctor", "migrate", "train"),
}

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"inkdex {inkdex.__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Search the words inside the web's images.

    Start with `inkdex crawl URL`, then `inkdex search WORDS` or `inkdex serve`.
    """


for panel, names in COMMANDS.items():
    for name in names:
        app.command(name, rich_help_panel=panel)(getattr(importlib.import_module(f"inkdex.cli.{name}"), name))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        try:
            app(prog_name="inkdex")
        finally:
            sys.stdout.flush()
    except (InkdexError, SetupError) as error:
        say(f"inkdex: {error}")
        sys.exit(error.exit_status if isinstance(error, InkdexError) else UsageError.exit_status)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
