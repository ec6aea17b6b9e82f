"""What a crawl's arguments name: sites, local paths, and lists of seeds."""

import os
import shlex
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from crawler.files import as_path, is_url, is_written_as_path
from crawler.http.replies import SNIFFED_BYTES
from crawler.parsing.content import is_image
from crawler.scope import has_image_ending
from crawler.seeds import BadSeed, Seed, read_seeds, seed_from
from crawler.seeds.filenames import ARCHIVE_PATH, LIST_PATH, names_a_file
from inkdex.errors import InkdexError, UsageError
from inkdex.seeding import existing


def local_path(argument: str) -> Path | None:
    """What could be a host name stays one, so `./example.org` is the folder."""
    if is_written_as_path(argument):
        return as_path(argument)
    is_there = argument != "-" and not is_url(argument) and os.path.lexists(argument)
    return Path(argument) if is_there and isinstance(seed_from(argument), BadSeed) else None


def sort_out(arguments: list[str]) -> tuple[list[str], list[Path]]:
    """The seeds, and the folders and image files. A list or an archive is refused with the flag that it needs."""
    urls, paths = [], []
    for argument in arguments:
        path = local_path(argument)
        if path and (os.path.isdir(path) or _is_image_file(path)):  # noqa: PTH112
            paths.append(existing(path))
        elif argument != "-" and names_a_file(argument):
            raise UsageError(_misplaced(argument))
        elif path:
            raise UsageError(f"{existing(path)} is no image file or folder")
        else:
            urls.append(argument)
    return urls, paths


def _is_image_file(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            if has_image_ending(path.name):
                return True
            with path.open("rb") as file:
                return is_image(file.read(SNIFFED_BYTES), "") and not LIST_PATH.fullmatch(path.name)
    return False


def _misplaced(name: str) -> str:
    flag = "--warc " if ARCHIVE_PATH.fullmatch(name) else "./" if _is_image_file(Path(name)) else "--seeds "
    return (
        f"{name} names a file, not a site: use `inkdex crawl {flag}{shlex.quote(name)}`, "
        "or start a site's name with https://"
    )


def seeds_of(
    urls: list[str], path: Path | None, stack: ExitStack, *, may_be_piped: bool
) -> Iterator[str | Seed | BadSeed] | None:
    """None if no source of seeds was named and nothing is piped in."""
    sources: list[Any] = [[url for url in urls if url != "-"]]
    if path and str(path) != "-":
        sources.append(read_seeds(stack.enter_context(opened(path, "seed list"))))
    if "-" in urls or str(path) == "-":
        sources.append(read_seeds(sys.stdin.buffer))
    elif not (urls or path):
        piped = read_seeds(sys.stdin.buffer) if may_be_piped and _is_piped() else iter(())
        if (first := next(piped, None)) is None:
            return None
        sources += [[first], piped]
    return chain.from_iterable(sources)


def _is_piped() -> bool:
    mode = os.fstat(sys.stdin.fileno()).st_mode if sys.stdin else 0
    return stat.S_ISFIFO(mode) or stat.S_ISREG(mode)


def opened(path: Path, what: str) -> BinaryIO:
    try:
        return path.open("rb")
    except OSError as error:
        raise InkdexError(f"cannot read the {what} {path}: {error.strerror}; check the path") from error
