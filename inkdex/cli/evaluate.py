"""`inkdex evaluate`."""

from typing import Any

from typer import Exit

from inkdex.cli import labelled, options
from inkdex.cli.reading_flags import ReadingFlags, with_reading_flags
from inkdex.settings import Settings
from inkdex.terminal import counted, print_json, say

MEASURES = {"area": "Located: area", "icdar": "Located: ICDAR", "minimum_box": "Located: minimum box"}


@with_reading_flags()
def evaluate(
    reading: ReadingFlags,
    folder: labelled.Folder = None,
    as_json: options.Json = False,
    images: labelled.Images = 100,
    seed: labelled.Seed = 1,
) -> None:
    """Score a method, or any choice of stages, on a labelled folder or on generated images."""
    labelled.on_one_thread()
    from pipeline.evaluation.scoring import Scorer

    recipe = reading.recipe()
    labels = labelled.labels(folder, images, seed)
    scorer = Scorer(recipe, Settings.from_environment().max_image_pixels)
    for label in labelled.tracked(labels, "Reading"):
        if fault := scorer.add(label):
            say(f"{label.name}: error: {fault}")
    report = scorer.report()
    (print_json if as_json else _show)(report)
    if report["unreadable"]:
        raise Exit(1)


def _show(report: dict[str, Any]) -> None:
    characters = report["characters"]
    rows = {
        "Keywords": report["keywords"].values(),
        "Characters": (characters["precision"], characters["recognition_rate"]),
        **{title: report["localisation"][name].values() for name, title in MEASURES.items()},
    }
    print(f"{report['reader']} on {counted(report['images'], 'image')}\n")
    print(f"{'':22}{'Precision':>10}{'Recall':>10}{'F1':>10}")
    for title, shares in rows.items():
        print(f"{title:22}{''.join(map(_cell, shares))}")
    print(f"\n{'Lines grouped rightly':22}{_cell(report['lines_grouped'])}")
    print(f"{'Extraction error':22}{_cell(report['extraction_error'])}")
    if report["recurrences"] is not None:
        print(f"{'K-means recurrences':22}{_cell(report['recurrences'])}")
    print("\nMilliseconds an image:", ", ".join(f"{step} {time:.0f}" for step, time in report["milliseconds"].items()))


def _cell(share: float | None) -> str:
    return f"{'-':>10}" if share is None else f"{share:10.3f}"
