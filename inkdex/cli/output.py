"""Where a command's file goes."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, TextIO

from typer import Option

from inkdex.errors import InkdexError
from inkdex.formats import encoding_of

Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write to this file.")]


@contextmanager
def opened(path: Path | None, kind: str) -> Iterator[TextIO]:
    """Standard output, or a file that replaces an older one only once it is whole."""
    if path is None:
        yield sys.stdout
        return
    is_special = path.exists() and not path.is_file()
    draft = path if is_special else path.with_name(f".{path.name}.part")
    try:
        with draft.open("w", encoding=encoding_of(kind), newline="") as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise InkdexError(f"cannot write {path}: {error.strerror}") from error
    finally:
        if not is_special:
            draft.unlink(missing_ok=True)
