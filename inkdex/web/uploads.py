"""Uploaded images and archives. The server's own process never decodes one."""

import shutil
import tempfile
import threading
from pathlib import Path

from fastapi import HTTPException, UploadFile
from pydantic import Field

from inkdex.batch import read_apart
from inkdex.crawl_options import CrawlOptions
from inkdex.errors import UsageError
from inkdex.faults import explained
from inkdex.feeding import archive_apart
from inkdex.index import Index
from inkdex.records import ReadingRecord, record_of
from inkdex.settings import Settings
from inkdex.web.inputs import Reader

MOST_BODY_BYTES = 20_000_000
FORM_BYTES = 100_000  # beside the file
AT_ONCE, QUEUE_SECONDS = 2, 30  # each takes a process with the networks loaded

_turns = threading.Semaphore(AT_ONCE)


class ImageUpload(Reader):
    file: UploadFile


class ArchiveUpload(Reader):
    file: UploadFile
    include: list[str] = Field(default=[])
    exclude: list[str] = Field(default=[])


def body_limit(path: str, settings: Settings) -> tuple[int, str]:
    """The most bytes of a request's body, and what to do with more."""
    if path.endswith("/read"):
        return settings.max_image_bytes + FORM_BYTES, "INKDEX_MAX_IMAGE_BYTES sets the limit."
    if path.endswith("/archives"):
        return settings.max_upload_bytes, "Use `inkdex crawl --warc` for more."
    return MOST_BODY_BYTES, "Use `inkdex crawl --seeds` for more."


def read_image(index: Index, upload: ImageUpload) -> tuple[ReadingRecord, bytes]:
    """With its thumbnail."""
    with explained():
        recipe = CrawlOptions(**upload.model_dump(exclude={"file"})).recipe()
    if len(data := upload.file.file.read()) > (most := index.settings.max_image_bytes):
        raise HTTPException(413, f"The image is over the limit of {most:,} bytes.")
    if not data:
        raise UsageError("the file is empty: choose an image")
    if not _turns.acquire(timeout=QUEUE_SECONDS):
        raise HTTPException(429, "Other images are being read. Try again shortly.", {"Retry-After": "10"})
    try:
        with explained():
            outcome = read_apart(data, recipe, index.settings.read_seconds)
    finally:
        _turns.release()
    if isinstance(outcome, str):
        raise UsageError(f"the image cannot be read: {outcome}")
    return record_of(outcome[0], upload.lang), outcome[1]


def index_archive(index: Index, upload: ArchiveUpload) -> int:
    """Returns the crawl's id once every image is on its way to a reader."""
    if not upload.file.size:
        raise UsageError("the file is empty: choose a WARC, ARC or WACZ file")
    crawl_id = index.seed((), trust_private_seeds=False, **upload.model_dump(exclude={"file"})).crawl_id
    with tempfile.TemporaryDirectory(prefix="inkdex-") as folder:
        with (path := Path(folder, "upload")).open("wb") as copy:
            shutil.copyfileobj(upload.file.file, copy)
        archive_apart(index.settings, crawl_id, path)
    return crawl_id
