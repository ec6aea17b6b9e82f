"""A font for each letter: Roboto, which is bundled, or else one of the machine's."""

import itertools
import os
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

import numpy as np
from fontTools import unicodedata as scripts
from fontTools.ttLib import TTFont
from numpy.typing import NDArray
from PIL import ImageFont

FAMILY = "Roboto"  # has Latin with Vietnamese, Greek and Cyrillic
REGULAR, BOLD = (str(files("font_roboto") / "files" / f"Roboto-{weight}.ttf") for weight in ("Regular", "Bold"))
FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
FOLDERS_OF_MACOS = ("/System/Library/Fonts", "/Library/Fonts", "~/Library/Fonts")
CJK = ("Han", "Hiragana", "Katakana", "Hangul", "Bopomofo")
NO_SCRIPT = ("Common", "Inherited", "Unknown")
MOST_TRIED_FOR_SYMBOLS = 12
MEASURED_SIZE = 512


@dataclass(frozen=True, eq=False)
class Font:
    path: str
    family: str
    characters: NDArray[np.int32]  # in order

    def has(self, character: str) -> bool:
        place = int(self.characters.searchsorted(ord(character)))
        return place < len(self.characters) and self.characters[place] == ord(character)


def width(text: str, bold: bool) -> float:
    """In ems."""
    total = 0.0
    for font, run in runs(text):
        path = BOLD if bold and font and font.path == REGULAR else font and font.path
        try:
            total += _measurer(path).getlength(run) / MEASURED_SIZE if path else len(run) / 2
        except OSError:  # a font of bitmaps, such as emoji, has no such size
            total += len(run)
    return total


def installed() -> tuple[Path, ...]:
    folders = [Path(os.path.expanduser(folder)) for folder in (*FOLDERS, *FOLDERS_OF_MACOS)]  # noqa: PTH111 (no home is no error)
    return _font_files(tuple(folders))


@cache
def _font_files(folders: tuple[Path, ...]) -> tuple[Path, ...]:
    found = (path for folder in folders for path in folder.rglob("*"))
    return tuple(sorted(path for path in found if path.suffix.lower() in (".ttf", ".otf", ".ttc")))


def covering(text: str) -> Font | None:
    """A font of wide coverage that has all of this."""
    wanted = {each for each in text if unicodedata.category(each) not in ("Cf", "Cc")}
    candidates = filter(None, map(_load, _ranked("Common", installed())))
    return next((font for font in candidates if all(map(font.has, wanted))), None)


def runs(text: str) -> list[tuple[Font | None, str]]:
    """Its stretches, each with the font that has it, if any has."""
    roboto = _load(REGULAR)
    if text.isascii():
        return [(roboto, text)]
    fonts: list[Font | None] = []
    for character in text:
        last = fonts[-1] if fonts else roboto
        category = unicodedata.category(character)
        joins = category in ("Cf", "Cc") or "\ufe00" <= character <= "\ufe0f"
        stays = joins or (last and (category[0] in "MZ" or not _in_roboto(character)) and last.has(character))
        fonts.append(last if stays else roboto if _in_roboto(character) else _fallback(character, installed()))
    groups = itertools.groupby(zip(fonts, text, strict=True), key=lambda pair: pair[0])
    return [(font, "".join(character for _, character in group)) for font, group in groups]


def _in_roboto(character: str) -> bool:
    return bool((roboto := _load(REGULAR)) and roboto.has(character))


def _fallback(character: str, paths: tuple[Path, ...]) -> Font | None:
    if unicodedata.category(character) in ("Co", "Cn"):  # an icon of some web font
        return None
    fonts = filter(None, map(_load, _ranked(script(character), paths)))
    return next((font for font in fonts if font.has(character)), None)


@lru_cache(64)
def _ranked(name: str, paths: tuple[Path, ...]) -> list[str]:
    """The likeliest first, by their names, since opening them all takes seconds."""
    hints: tuple[str, ...] = ("cjk", "gothic", "hei") if name in CJK else (name.lower().replace(" ", ""),)
    if name in NO_SCRIPT:
        hints = ("dejavusans.", "symbol", "math", "sanscjk", "unicode")

    def rank(path: Path) -> tuple[bool, ...]:
        file = path.name.lower()
        styled = any(style in file for style in ("bold", "italic", "oblique", "light", "thin", "black", "mono"))
        return not any(hint in file for hint in hints), styled, "sans" not in file

    return [str(path) for path in sorted(paths, key=rank)][: MOST_TRIED_FOR_SYMBOLS if name in NO_SCRIPT else None]


def script(character: str) -> str:
    return scripts.script_name(scripts.script(character), default="Unknown")


@cache
def _load(path: str) -> Font | None:
    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            family = font["name"].getDebugName(16) or font["name"].getDebugName(1)
            font.setGlyphOrder([str(number) for number in range(font["maxp"].numGlyphs)])  # the real names are slow
            characters = np.array(sorted(font.getBestCmap()), np.int32)
    except Exception:  # fontTools fails in many ways on a damaged font, which is then just one font fewer
        return None
    # macOS's last resort claims every character, and draws a box for each.
    return Font(path, family, characters) if family and "lastresort" not in family.lower() else None


@lru_cache(16)
def _measurer(path: str) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, MEASURED_SIZE)
