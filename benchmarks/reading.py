"""Keyword accuracy and whole-process time on one core, for inkdex's methods beside their peers."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path
from statistics import mean

from benchmarks import harness, peers
from pipeline.evaluation import labels, text
from pipeline.evaluation.tally import Tally
from pipeline.methods import METHODS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="labelled as for `inkdex evaluate`")
    parser.add_argument(
        "--readers", nargs="+", choices=[*METHODS, *peers.NAMES], default=["hybrid", "rapidocr-openvino"]
    )
    parser.add_argument("--lang", default="eng")
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has the peers installed")
    parser.add_argument("--core", type=int, default=max(os.sched_getaffinity(0)))
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth image")
    parser.add_argument("--rounds", type=int, default=1, help="how often the readers take turns; times are means")
    given = parser.parse_args()
    harness.print_heading(
        "Set", "Reader", "Precision", "Recall", "F1", "Images with false words", "ms an image", "Time ratio", "Peak MB"
    )
    for folder in given.folders:
        compare(folder, given)


def compare(folder: Path, given: argparse.Namespace) -> None:
    truth = {Path(label.name).name: label for label in labels.read_folder(folder)[:: given.every]}
    with tempfile.TemporaryDirectory() as images:
        for name, label in truth.items():
            Path(images, name).symlink_to(Path(str(label.image)).resolve())
        rounds = [
            [harness.run([*command_of(reader, given), images], [given.core]) for reader in given.readers]
            for _ in range(given.rounds)
        ]
    for reader, runs in zip(given.readers, zip(*rounds, strict=True), strict=True):
        read = {Path(row["file"]).name: row.get("text", "") for row in map(json.loads, runs[0].output.splitlines())}
        tallies = [text.keyword_tally(label.text, read.get(name, "")) for name, label in truth.items()]
        score, seconds = sum(tallies, Tally()), mean(each.seconds for each in runs)
        harness.print_row(
            f"{folder.name} ({len(truth)})",
            reader,
            *(f"{share or 0:.3f}" for share in (score.precision, score.recall, score.f1)),
            sum(each.right < each.given for each in tallies),
            round(1000 * seconds / len(truth)),
            f"{seconds / mean(each[0].seconds for each in rounds):.2f}",
            round(max(each.peak_megabytes for each in runs)),
        )


def command_of(reader: str, given: argparse.Namespace) -> list[str]:
    if reader in METHODS:
        return [*harness.INKDEX, "read", "--json", "--method", reader, "--lang", given.lang]
    return [given.peer_python, peers.__file__, reader, given.lang]


if __name__ == "__main__":
    main()
