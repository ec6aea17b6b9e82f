"""The `inkdex` command. Command modules import what is heavy inside their functions, so start-up stays quick."""

import importlib.util
import sys

import typer

from inkdex.cli.terminal import say
from inkdex.errors import InkdexError, UsageError
from pipeline.errors import SetupError

COMMANDS = (
    "crawl",
    "search",
    "serve",
    "read",
    "status",
    "errors",
    "retry",
    "remove",
    "reindex",
    "doctor",
    "migrate",
    "explain",
    "evaluate",
    "export",
    "audit",
    "worker",
    "train",
)

app = typer.Typer(
    help="Search the words inside the web's images.\n\nStart with: inkdex crawl URL, then inkdex search WORDS.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.callback()(lambda: None)
for name in COMMANDS:
    if importlib.util.find_spec(f"inkdex.cli.{name}"):
        app.command(name)(getattr(importlib.import_module(f"inkdex.cli.{name}"), name))


def main() -> None:
    try:
        app(prog_name="inkdex")
    except (InkdexError, SetupError) as error:
        say(f"inkdex: {error}")
        sys.exit(error.exit_status if isinstance(error, InkdexError) else UsageError.exit_status)
