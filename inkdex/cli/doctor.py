"""`inkdex doctor`."""

from dataclasses import asdict

from typer import Exit

from inkdex.cli import options
from inkdex.terminal import plain, print_json
from pipeline.methods import Recipe


def doctor(lang: options.Lang = Recipe.lang, as_json: options.Json = False) -> None:
    """Check the database, Redis, the workers, the models and the languages, and say how to mend each.

    A test image goes through the queue, a worker and the database. Nothing of it stays in the index.
    """
    from inkdex.checks import run_checks

    healthy = True
    for check in run_checks(lang):
        healthy &= check.ok
        if as_json:
            print_json(asdict(check))
        else:
            print(plain(f"{'ok' if check.ok else 'FAILED':7}{check.name:14}{check.detail}"), flush=True)
    if not healthy:
        raise Exit(1)
