"""Keyword accuracy and whole-process time on one core, for inkdex's methods beside their peers."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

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
    given = parser.parse_args()
    harness.print_heading(
        "Set", "Reader", "Precision", "Recall", "F1", "Images with false words", "ms an image", "Time ratio", "Peak MB"
    )
    for folder in given.folders:
        compare(folder, given)


def compare(folder: Path, given: argparse.Namespace) -> None:
    truth = {Path(label.name).name: label for label in labels.read_folder(folder)[:: given.every]}
    first = None
    with tempfile.TemporaryDirectory() as images:
        for name, label in truth.items():
            Path(images, name).symlink_to(Path(str(label.image)).resolve())
        for reader in given.readers:
            ours = [*harness.INKDEX, "read", "--json", "--method", reader, "--lang", given.lang]
            command = ours if reader in METHODS else [given.peer_python, peers.__file__, reader, given.lang]
            done = harness.run([*command, images], [given.core])
            first = first or done
            read = {Path(row["file"]).name: row.get("text", "") for row in map(json.loads, done.output.splitlines())}
            tallies = [text.keyword_tally(label.text, read.get(name, "")) for name, label in truth.items()]
            score = sum(tallies, Tally())
            harness.print_row(
                f"{folder.name} ({len(truth)})",
                reader,
                *(f"{share or 0:.3f}" for share in (score.precision, score.recall, score.f1)),
                sum(each.right < each.given for each in tallies),
                round(1000 * done.seconds / len(truth)),
                f"{done.seconds / first.seconds:.2f}",
                round(done.peak_megabytes),
            )


if __name__ == "__main__":
    main()
