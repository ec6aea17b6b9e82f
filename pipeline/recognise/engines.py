"""Tesseract on one level line of dark text: in this process, or as a command."""

import os
import shutil
import tempfile
import unicodedata
import weakref
from collections.abc import Callable
from pathlib import Path

from pipeline.errors import SetupError
from pipeline.recognise import languages
from pipeline.results import Word
from pipeline.stages import Pixels

Engine = Callable[[Pixels], list[Word]]

SINGLE_LINE, RAW_LINE = 7, 13  # Tesseract's page segmentation modes
VARIABLES = {"tessedit_do_invert": "0", "preserve_interword_spaces": "1", "user_defined_dpi": "300"}

os.environ.setdefault("OMP_THREAD_LIMIT", "1")


def best(lang: str) -> Engine:
    try:
        return InProcess(lang)
    except ImportError:  # tesserocr has no wheel for this system
        return Command(lang)


class InProcess:
    def __init__(self, lang: str) -> None:
        import tesserocr

        self._modes = _modes(lang)
        variables = VARIABLES | {"debug_file": os.devnull}
        try:
            self._api = tesserocr.PyTessBaseAPI(
                _pack_folder(self, lang), lang, oem=tesserocr.OEM.LSTM_ONLY, variables=variables
            )
        except RuntimeError as error:
            raise SetupError(f"Tesseract cannot load the language packs {lang!r}: install them again") from error

    def __call__(self, line: Pixels) -> list[Word]:
        height, width = line.shape
        for mode in self._modes:
            self._api.SetPageSegMode(mode)
            self._api.SetImageBytes(line.tobytes(), width, height, 1, width)
            if (text := self._api.GetUTF8Text()).strip():
                # Not from tesserocr's iterator, which gives the letters of right-to-left scripts backwards.
                return _joined(_pieces(self._api.GetTSVText(0)), text)
        return []


class Command:
    def __init__(self, lang: str) -> None:
        if not shutil.which("tesseract"):
            raise SetupError(
                "the tesseract command is missing: run `apt-get install tesseract-ocr` or `brew install tesseract`"
            )
        self._lang = lang
        settings = " ".join(f"-c {name}={value}" for name, value in VARIABLES.items())
        self._config = f'--tessdata-dir "{_pack_folder(self, lang)}" --oem 1 {settings}'

    def __call__(self, line: Pixels) -> list[Word]:
        import pytesseract

        for mode in _modes(self._lang):
            config = f"{self._config} --psm {mode}"
            if pieces := _pieces(pytesseract.image_to_data(line, self._lang, config).partition("\n")[2]):
                is_plain = all(piece.text.isascii() for piece in pieces)
                return pieces if is_plain else _joined(pieces, pytesseract.image_to_string(line, self._lang, config))
        return []


def _modes(lang: str) -> tuple[int, ...]:
    """Tesseract's own search for the line weeds out what is no text, but often joined-up scripts such as Arabic too."""
    return (SINGLE_LINE,) if lang == "eng" else (SINGLE_LINE, RAW_LINE)


def _pack_folder(owner: object, lang: str) -> str:
    """Tesseract takes one folder, so packs from several are linked into one that lasts as long as `owner`."""
    packs = languages.find(lang).values()
    if len(folders := {pack.parent for pack in packs}) == 1:
        return str(folders.pop())
    folder = tempfile.mkdtemp(prefix="inkdex-packs-")
    weakref.finalize(owner, shutil.rmtree, folder, ignore_errors=True)
    for pack in packs:
        Path(folder, pack.name).symlink_to(pack)
    return folder


def _pieces(table: str) -> list[Word]:
    """From the rows of Tesseract's tab-separated output."""
    pieces = []
    for *_, left, top, width, height, sure, text in (row.split("\t") for row in table.splitlines()):
        if text := text.strip(" \u200e\u200f"):  # it marks the direction of words in a mixed line
            box = (int(left), int(top), int(left) + int(width), int(top) + int(height))
            pieces.append(Word(text, box, float(sure) / 100))
    return pieces


def _joined(pieces: list[Word], text: str) -> list[Word]:
    """Tesseract gives each Hangul or Han character as a word; only the line's text shows where the spaces are."""
    if any(unicodedata.bidirectional(each) in ("R", "AL") for each in text):  # there it puts them a word too early
        return pieces
    words: list[Word] = []
    end = 0
    for piece in pieces:
        start = text.find(piece.text, end)
        if words and start == end:
            last = words.pop()
            (left, top, right, bottom), size = last.box, len(last.text) + len(piece.text)
            box = (min(left, piece.box[0]), min(top, piece.box[1]), max(right, piece.box[2]), max(bottom, piece.box[3]))
            sure = (last.confidence * len(last.text) + piece.confidence * len(piece.text)) / size
            words.append(Word(last.text + piece.text, box, sure))
        else:
            words.append(piece)
        end = start + len(piece.text) if start >= 0 else end
    return words
