"""Labelled folders: images with a `truth.jsonl`, or with ICDAR's `gt_NAME.txt` for each."""

import codecs
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.errors import SetupError
from pipeline.results import Box

IMAGE_ENDINGS = {".jpg", ".jpeg", ".png", ".gif", ".webp", ".avif", ".svg", ".bmp", ".tif", ".tiff", ".ico"}
IMAGE_ENDINGS |= {".jxl", ".heic", ".heif"}
ILLEGIBLE = "###"
LARGEST_COORDINATE = 1_000_000
NUMBER = r"-?\d+(?:\.\d+)?(?:[ \t]*,[ \t]*|[ \t]+)"
ICDAR_ROW = re.compile(rf"\s*((?:{NUMBER}){{8}}|(?:{NUMBER}){{4}})(\S.*?)\s*")
SAME_ROW, WIDEST_GAP = 0.5, 1.2  # of the lower word's height, and of the taller one's


@dataclass(frozen=True)
class TrueWord:
    text: str
    box: Box
    cuts: tuple[float, ...] = ()  # the x between each letter and the next, if known


@dataclass(frozen=True)
class Label:
    name: str
    image: Path | bytes
    text: str
    words: tuple[TrueWord, ...] | None = None
    mask: Path | bytes | None = None  # a picture of the same size, white except on the text


def read_folder(folder: Path) -> list[Label]:
    """Raises SetupError with the file and the line of a fault."""
    if not folder.is_dir():
        raise SetupError(f"there is no folder {folder}")
    truth = folder / "truth.jsonl"
    labels = list(_from_json_lines(truth) if truth.exists() else _from_icdar(folder))
    if not labels:
        raise SetupError(f"{folder} has no labels: it needs a truth.jsonl, or a gt_NAME.txt for each image")
    return labels


def contents(file: Path | bytes) -> bytes:
    try:
        return file if isinstance(file, bytes) else file.read_bytes()
    except OSError as error:
        raise SetupError(f"cannot read {file!s}: {error.strerror}") from error


def lines_of(words: Sequence[TrueWord]) -> list[list[TrueWord]]:
    """Labels seldom name lines, so a word is taken to follow the one that ends just before it on its row."""
    lines: list[list[TrueWord]] = []
    for word in sorted(words, key=lambda each: each.box[0]):
        if line := next((each for each in lines if _follows(each[-1].box, word.box)), None):
            line.append(word)
        else:
            lines.append([word])
    return lines


def _follows(before: Box, after: Box) -> bool:
    lower, taller = sorted((before[3] - before[1], after[3] - after[1]))
    shared = min(before[3], after[3]) - max(before[1], after[1])
    return shared > SAME_ROW * lower and taller < 2 * lower and -lower < after[0] - before[2] < WIDEST_GAP * taller


def _from_json_lines(path: Path) -> Iterator[Label]:
    for number, line in _rows(path):
        try:
            row = json.loads(line)
            name, listed = _field(row, "file", str), row.get("words")
            words = None if listed is None else tuple(map(_word, _field(row, "words", list)))
            text = " ".join(word.text for word in words) if words and "text" not in row else _field(row, "text", str)
            mask = _file(path.parent, _field(row, "mask", str)) if row.get("mask") else None
            yield Label(name, _file(path.parent, name), text, words, mask)
        except (ValueError, RecursionError, OSError) as error:
            reason = "it is not JSON" if isinstance(error, json.JSONDecodeError | RecursionError) else error
            raise SetupError(f"{path}, line {number}: {reason}") from None


def _field(row: object, key: str, kind: type) -> Any:
    if not isinstance(row, dict) or not isinstance(row.get(key), kind):
        raise ValueError(f"{key!r} is missing, or is not {'text' if kind is str else 'a list'}")
    return row[key]


def _word(row: Any) -> TrueWord:
    text, box = _field(row, "text", str), _box(_numbers(_field(row, "box", list)))
    return TrueWord(text, box, tuple(_numbers(_field(row, "cuts", list))) if row.get("cuts") else ())


def _numbers(values: list[Any]) -> list[float]:
    if not all(isinstance(each, int | float) and abs(each) < LARGEST_COORDINATE for each in values):
        raise ValueError(f"coordinates must be numbers under {LARGEST_COORDINATE:,}")
    return values


def _box(sides: list[float]) -> Box:
    if len(sides) != 4 or sides[0] > sides[2] or sides[1] > sides[3]:
        raise ValueError("a box must be left, top, right, bottom")
    left, top, right, bottom = map(round, sides)
    return left, top, max(right, left + 1), max(bottom, top + 1)


def _file(folder: Path, name: str) -> Path:
    places = (folder / "images" / name, folder / name, folder / "images" / Path(name).name)
    if not (found := next((path for path in places if path.is_file()), None)):
        raise ValueError(f"there is no image {name!r} in {folder} or its images folder")
    return found


def _from_icdar(folder: Path) -> Iterator[Label]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    pictures = {path.stem: path for path in files if path.suffix.lower() in IMAGE_ENDINGS}
    for path in (each for each in files if each.name.startswith("gt_") and each.suffix == ".txt"):
        if not (image := pictures.get(name := path.stem.removeprefix("gt_"))):
            raise SetupError(f"{path} labels an image named {name}, and {folder} has none")
        words = tuple(_icdar_word(line, f"{path}, line {number}") for number, line in _rows(path))
        yield Label(image.name, image, " ".join(word.text for word in words), words, pictures.get(path.stem))


def _icdar_word(line: str, place: str) -> TrueWord:
    """Two corners or four, both included, and the text."""
    try:
        if not (row := ICDAR_ROW.fullmatch(line)):
            raise ValueError('it must be like 10, 20, 90, 40, "word", or four corners and the word')
        sides = _numbers([float(each) for each in row[1].replace(",", " ").split()])
        if len(sides) == 8:
            sides = [min(sides[::2]), min(sides[1::2]), max(sides[::2]), max(sides[1::2])]
        text = row[2][1:-1].replace('\\"', '"') if len(row[2]) > 1 and row[2][0] == row[2][-1] == '"' else row[2]
        return TrueWord(text, _box([sides[0], sides[1], sides[2] + 1, sides[3] + 1]))
    except ValueError as error:
        raise SetupError(f"{place}: {error}") from None


def _rows(path: Path) -> Iterator[tuple[int, str]]:
    data = contents(path)
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        number = data.count(b"\n", 0, error.start) + 1
        raise SetupError(f"{path}, line {number}: it is not UTF-8; save the file as that") from None
    return ((number, line) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1) if line.strip())
