"""A labelled folder: `images/`, and `truth.jsonl` with a `file` and its `text` on each line."""

import json
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

PAIRED = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
RUN = re.compile(rf"(?P<paired>[{PAIRED}]+)|[^\W_{PAIRED}]+")


@dataclass(frozen=True)
class Score:
    precision: float
    recall: float
    f1: float
    images_with_false_keywords: int


def keywords(text: str) -> set[str]:
    """Runs of three or more letters or digits, without case and accents; Han, kana and Hangul two at a time."""
    unaccented = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    found = set()
    for run in RUN.finditer(unicodedata.normalize("NFC", unaccented).casefold()):
        if run["paired"]:
            found.update(map(str.__add__, run[0], run[0][1:]))
        elif len(run[0]) >= 3:
            found.add(run[0])
    return found


def keywords_by_file(json_lines: bytes) -> dict[str, set[str]]:
    rows = [json.loads(line) for line in json_lines.splitlines() if line.strip()]
    return {Path(row["file"]).name: keywords(row.get("text", "")) for row in rows}


def truth_of(folder: Path) -> dict[str, set[str]]:
    return keywords_by_file((folder / "truth.jsonl").read_bytes())


def score(truth: dict[str, set[str]], read: dict[str, set[str]]) -> Score:
    """Over all (image, keyword) pairs."""
    wanted, got = ({(name, word) for name in truth for word in side.get(name, ())} for side in (truth, read))
    right = len(wanted & got)
    noisy = len({name for name, _ in got - wanted})
    return Score(
        right / max(len(got), 1), right / max(len(wanted), 1), 2 * right / max(len(got) + len(wanted), 1), noisy
    )
