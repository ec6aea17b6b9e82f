"""Image files in local folders. Only a path that the user gave leads here, never a URL from a page or a request."""

import os
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote_to_bytes

# In a folder, these are taken not to be meant. Any other file is tried, as its type is in its bytes.
COMPANIONS = {".txt", ".json", ".jsonl", ".csv", ".md", ".xml", ".html", ".htm", ".css", ".js", ".db", ".ini", ".xmp"}
FILE_URI = "file://"


@dataclass(frozen=True)
class Found:
    """A file or, with an `error`, a file or folder that could not be looked at."""

    path: Path
    stamp: str = ""  # it changes whenever the file does
    error: str = ""


def files_in(root: Path) -> Iterator[Found]:
    """By name, without hidden ones. Links to files are followed, and links to folders are not."""
    if not os.path.isdir(root):  # noqa: PTH112
        yield from _file(root)
        return
    errors: list[OSError] = []
    for parent, folders, names in os.walk(root, onerror=errors.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(parent, name) for name in sorted(names) if not name.startswith(".")):
            if path.suffix.lower() not in COMPANIONS:
                yield from _file(path)
    yield from (Found(Path(each.filename), error=f"cannot open the folder: {each.strerror}") for each in errors)


def uri_of(path: Path) -> str:
    return Path(os.path.abspath(path)).as_uri()  # noqa: PTH100


def path_of(uri: str) -> Path:
    return Path(os.fsdecode(unquote_to_bytes(uri[uri.find("/", len(FILE_URI)) :].encode(errors="replace"))))


def is_written_as_path(text: str) -> bool:
    """As no host name or URL of a site can be."""
    return text in (".", "..") or (text.startswith(("./", "../", "/", "~/", FILE_URI)) and not text.startswith("//"))


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def as_path(text: str) -> Path:
    return path_of(text) if text.startswith(FILE_URI) else Path(os.path.expanduser(text))  # noqa: PTH111


def _file(path: Path) -> Iterator[Found]:
    try:
        facts = path.stat()
    except OSError as error:
        yield Found(path, error=f"cannot open the file: {error.strerror}")
    else:
        if stat.S_ISREG(facts.st_mode):  # a pipe or a device might never end
            yield Found(path, f"{facts.st_size} {facts.st_mtime_ns} {facts.st_ctime_ns}")
