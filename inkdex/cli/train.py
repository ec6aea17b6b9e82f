"""`inkdex train`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from inkdex.errors import InkdexError


def train(
    output: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write it.", show_default="over the model in the package")
    ] = None,
    images: Annotated[int, Option(min=10, help="How many images to generate.")] = 300,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same model.")] = 0,
) -> None:
    """Rebuild the classic method's text verifier from generated images."""
    import numpy as np
    from rich.console import Console
    from rich.progress import track

    from pipeline.training import generated, verifier
    from pipeline.verify.svm import SHIPPED

    path = output or SHIPPED
    if not path.parent.is_dir():
        raise InkdexError(f"there is no folder {path.parent}: create it, or choose another --output")
    random, console = np.random.default_rng(seed), Console(stderr=True)
    rounds = track(range(images), "Generating", console=console, transient=True, disable=not console.is_terminal)
    fit = verifier.fit((generated.generate(random) for _ in rounds), random)
    try:
        fit.model.save(path)
    except OSError as error:
        raise InkdexError(f"cannot write {path}: {error.strerror}; choose another --output") from error
    print(f"Fitted to {fit.examples:,} regions with C = {fit.cost:g} and gamma = {fit.model.gamma:g}.")
    print(f"Cross-validated accuracy: {fit.accuracy:.1%}. Wrote {path}.")
