"""`inkdex train`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from inkdex.cli import labelled, output
from inkdex.errors import InkdexError, UsageError
from inkdex.settings import Settings
from inkdex.terminal import plain, say


def train(
    folder: labelled.Folder = None,
    path: Annotated[Path, Option("--output", "-o", metavar="FILE", help="Where to write it.")] = Path(
        "inkdex-model.jsonl"
    ),
    images: labelled.Images = 300,
    seed: labelled.Seed = 0,
    select: Annotated[
        bool, Option(help="Choose the features by backward elimination, or take the dissertation's eleven.")
    ] = True,
) -> None:
    """Fit the verifiers and the spanning-tree grouper, for `--model` to use.

    It learns from a labelled folder that has word boxes or, with none, from generated images.
    """
    labelled.on_one_thread()
    import numpy as np

    from pipeline import model
    from pipeline.training.examples import Example

    try:
        from pipeline.training import grouper, verifier
    except ModuleNotFoundError as error:
        raise InkdexError(f"training needs {error.name}, which was taken out: install inkdex again") from None

    labels = [each for each in labelled.labels(folder, images, seed) if each.words is not None]
    if not any(each.words for each in labels):
        raise UsageError(f"no label in {folder} has word boxes: give each a list of `words`, with `text` and `box`")
    with output.opened(path, "model") as file:
        random, max_pixels = np.random.default_rng(seed), Settings.from_environment().max_image_pixels
        regions = []
        letters: list[grouper.Letters] = []
        for label in labelled.tracked(labels, "Finding letters"):
            example = Example.of(label, max_pixels)
            regions.append(verifier.regions_of(example, random))
            letters += grouper.letters_of(example, random)
        say("Fitting. This takes up to a few minutes.")
        verifying, grouping = verifier.fit(regions, random, select=select), grouper.fit(letters, random)
        file.write(model.dump(model.Model(verifying.svm, verifying.histogram, grouping.weights)))
    chosen = " ".join(f"x{column + 1}" for column in verifying.svm.columns)
    print(f"Verifier: {verifying.regions:,} regions; {chosen}; C = {verifying.cost:g}, gamma = {verifying.svm.gamma:g}")
    print(f"  {verifying.accuracy:.1%} right under 10-fold cross-validation")
    print(f"Grouper: {grouping.trees:,} trees\n  {grouping.accuracy:.1%} of their links kept or cut rightly")
    print(plain(f"Use it with --model {path}"))
