"""Keyword accuracy and whole-process time on one core, for inkdex's methods beside their peers."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from benchmarks import harness, labelled, peers
from pipeline.methods import METHODS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="each with truth.jsonl and images/")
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
    truth = dict(list(labelled.truth_of(folder).items())[:: given.every])
    first = None
    with tempfile.TemporaryDirectory() as images:
        for name in truth:
            Path(images, name).symlink_to((folder / "images" / name).resolve())
        for reader in given.readers:
            ours = [*harness.INKDEX, "read", "--json", "--method", reader, "--lang", given.lang]
            command = ours if reader in METHODS else [given.peer_python, peers.__file__, reader, given.lang]
            done = harness.run([*command, images], [given.core])
            first = first or done
            score = labelled.score(truth, labelled.keywords_by_file(done.output))
            harness.print_row(
                f"{folder.name} ({len(truth)})",
                reader,
                *(f"{share:.3f}" for share in (score.precision, score.recall, score.f1)),
                score.images_with_false_keywords,
                round(1000 * done.seconds / len(truth)),
                f"{done.seconds / first.seconds:.2f}",
                round(done.peak_megabytes),
            )


if __name__ == "__main__":
    main()
