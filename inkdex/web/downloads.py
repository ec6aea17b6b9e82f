"""Files to download. Each is written whole before any of it is sent, so a failure is an error and no short file."""

import io
import tempfile
from collections.abc import Callable, Iterator
from typing import IO, TextIO

from fastapi import Response
from fastapi.responses import StreamingResponse

from inkdex import formats
from inkdex.index import Index
from inkdex.web.searching import Export

CHUNK_BYTES = 256_000
EXPORT_TYPES = {
    "jsonl": "application/jsonl",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def export(index: Index, asked: Export) -> Response:
    images = index.export(asked.q, **asked.model_dump(exclude={"q", "download"}))

    def write(out: TextIO) -> None:
        formats.write_images(images, asked.download, out, grouped=asked.group, past=asked.past)

    return download(f"inkdex-export.{asked.download}", EXPORT_TYPES[asked.download], write)


def download(name: str, media_type: str, write: Callable[[TextIO], None]) -> Response:
    file = tempfile.TemporaryFile()  # noqa: SIM115 (closed once it is sent)
    text = io.TextIOWrapper(file, formats.encoding_of(name.rpartition(".")[2]), newline="")
    write(text)
    text.detach()
    headers = {"Content-Disposition": f'attachment; filename="{name}"', "Content-Length": str(file.tell())}
    return StreamingResponse(_chunks(file), media_type=media_type, headers=headers)


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(CHUNK_BYTES):
            yield chunk
