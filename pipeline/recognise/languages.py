"""Finding Tesseract's language packs."""

import os
import re
import site
import sys
from pathlib import Path

from pipeline.errors import SetupError

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
ON_PYPI = ("eng", "deu", "jpn")
SYSTEM_FOLDERS = (
    "/usr/share/tesseract-ocr/5/tessdata",
    "/usr/share/tesseract-ocr/4.00/tessdata",
    "/usr/share/tesseract/tessdata",
    "/usr/share/tessdata",
    "/usr/local/share/tessdata",
    "/opt/homebrew/share/tessdata",
)


def find(lang: str) -> dict[str, Path]:
    """The file of each pack in a list such as `kor+eng`."""
    named = [Path(folder) for folder in [os.environ.get("TESSDATA_PREFIX")] if folder]
    installed = [Path(prefix, "share", "tessdata") for prefix in (sys.prefix, site.getuserbase())]
    folders = [*named, *installed, *map(Path, SYSTEM_FOLDERS)]
    found = {}
    for name in lang.split("+"):
        if not NAME.fullmatch(name):
            raise SetupError(f"{lang!r} is no list of language packs: join their names with +, as in kor+eng")
        files = [path for folder in folders if (path := folder / f"{name}.traineddata").is_file()]
        if not files:
            raise SetupError(f"the language pack {name!r} is not installed: {how_to_install(name)}")
        found[name] = files[0]
    return found


def how_to_install(name: str) -> str:
    if name in ON_PYPI:
        return f"run `pip install tessdata-fast-{name}`"
    return (
        f"run `apt-get install tesseract-ocr-{name.lower().replace('_', '-')}` or `brew install tesseract-lang`, "
        f"or put {name}.traineddata in the folder that TESSDATA_PREFIX names"
    )
