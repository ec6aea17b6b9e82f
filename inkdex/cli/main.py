"""The `inkdex` command. Command modules import what is heavy inside their functions, so start-up stays quick."""

import atexit
import gc
import importlib
import io
import os
import sys
from typing import Annotated

import typer

import inkdex
from inkdex import installation
from inkdex.cli.queries import QueryCommand
from inkdex.errors import InkdexError, UsageError
from inkdex.terminal import say
from pipeline.errors import SetupError

COMMANDS = {
    "Everyday": ("crawl", "search", "serve", "read", "audit", "export"),
    "Watching sites": ("sites", "alert"),
    "Looking after the index": ("status", "errors", "retry", "remove", "reindex"),
    "Looking after the installation": ("worker", "doctor", "migrate"),
    "Studying the methods": ("explain", "evaluate", "train"),
}
TAKE_QUERIES = ("search", "export")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"inkdex {inkdex.__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Search the words inside the web's images.

    Start with `inkdex crawl URL`, then `inkdex search WORDS` or `inkdex serve`.
    """


def make_app(asked: str = "") -> typer.Typer:
    """With only the command that was asked for, if it is one: building them all would double the start-up."""
    app = typer.Typer(
        callback=_overview,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    for name in [asked] if asked in panels else panels:
        command = getattr(importlib.import_module(f"inkdex.cli.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panels[name])
            continue
        app.command(name, cls=QueryCommand if name in TAKE_QUERIES else None, rich_help_panel=panels[name])(command)
    return app


def main() -> None:
    try:
        installation.check(*installation.PACKAGES)
    except ImportError as error:
        sys.exit(f"inkdex: {error}")
    # Imports make many objects and no garbage. Collecting among them, also at exit, is a third of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        try:
            make_app(*sys.argv[1:2])(prog_name="inkdex")
        finally:
            sys.stdout.flush()
    except (InkdexError, SetupError) as error:
        say(f"inkdex: {error}")
        sys.exit(error.exit_status if isinstance(error, InkdexError) else UsageError.exit_status)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
