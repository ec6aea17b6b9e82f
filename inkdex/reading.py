"""Reading one image from Python."""

import io
import os
import threading
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
from PIL import Image

from crawler.files import is_url
from inkdex.arguments import check_keywords
from inkdex.settings import Settings
from pipeline.errors import UnreadableImage
from pipeline.methods import STAGES, Recipe
from pipeline.reader import Reader, as_webp
from pipeline.results import Reading

Source = str | os.PathLike[str] | bytes | IO[bytes] | np.ndarray | Image.Image

_one_at_a_time = threading.Lock()


def read(
    source: Source,
    *,
    method: str = Recipe.method,
    lang: str = Recipe.lang,
    model: str | os.PathLike[str] | None = None,
    **stages: Any,
) -> Reading:
    """The words in a file, an http or https URL, an open file, its bytes, a Pillow image, or a grey, RGB or RGBA array.

    `stages` replace the method's `localiser`, `verifier`, `grouper`, `extractor` or `recogniser`.
    `model` names a file from `inkdex train`.
    Raises UnreadableImage with the cause, or SetupError for an unknown method or a missing language.
    """
    check_keywords("stage", stages, STAGES)
    return read_by(Recipe(method, lang, **stages).with_model(model), source)


def read_by(recipe: Recipe, source: Source) -> Reading:
    settings = Settings.from_environment()
    image = _from_array(source) if isinstance(source, np.ndarray) else source
    if isinstance(image, str) and is_url(image):
        image = _download(image, settings)
    elif isinstance(image, str | os.PathLike):
        image = file_contents(Path(image), settings.max_image_bytes)
    elif not isinstance(image, Image.Image | bytes) and hasattr(image, "read"):
        image = _rest_of(cast(IO[bytes], image), settings.max_image_bytes)
    if not isinstance(image, Image.Image):
        image = bytes(memoryview(cast(bytes, image)))
        _check_length(len(image), settings.max_image_bytes)
    with _one_at_a_time:
        return _reader(recipe).read(image, settings.max_image_pixels)


def read_with_thumbnail(recipe: Recipe, data: bytes) -> tuple[Reading, bytes]:
    settings = Settings.from_environment()
    _check_length(len(data), settings.max_image_bytes)
    with _one_at_a_time:
        reading, thumbnail = _reader(recipe).read_with_thumbnail(data, settings.max_image_pixels)
    return reading, as_webp(thumbnail)


@lru_cache(2)
def _reader(recipe: Recipe) -> Reader:
    return Reader(recipe)


def file_contents(path: Path, most: int) -> bytes:
    try:
        _check_length(path.stat().st_size, most)
        with path.open("rb") as file:
            return file.read(most + 1)
    except OSError as error:
        raise UnreadableImage(f"cannot open the file: {error.strerror}") from error


def _download(url: str, settings: Settings) -> bytes:
    from crawler.rules import Rules
    from crawler.single import download
    from inkdex.crawl_options import USER_AGENT

    if isinstance(got := download(url, Rules(USER_AGENT, delay=0, limits=settings.limits)), str):
        raise UnreadableImage(got)
    return got


def _rest_of(file: IO[bytes], most: int) -> bytes:
    """An unbuffered file or a socket may give less than it is asked for."""
    if isinstance(file, io.TextIOBase):
        raise UnreadableImage("the file is open as text: open it with mode 'rb'")
    data = bytearray()
    try:
        while len(data) <= most and (chunk := file.read(most + 1 - len(data))):
            data += chunk
    except (OSError, ValueError) as error:
        raise UnreadableImage(f"cannot read the file: {error}") from error
    return bytes(data)


def _from_array(array: np.ndarray) -> Image.Image:
    array = array[..., 0] if array.ndim == 3 and array.shape[2] == 1 else array
    if not (array.ndim == 2 or (array.ndim == 3 and array.shape[2] in (3, 4))) or not array.size:
        raise UnreadableImage(f"an array must be height x width, with 1, 3 or 4 channels, not {array.shape}")
    if array.dtype != np.uint8:
        values = np.nan_to_num(array.astype(np.float32)).clip(0)
        white = next((level for level in (1, 255, 65535) if values.max() <= level), values.max())
        array = (values * (255 / white)).round().astype(np.uint8)
    return Image.fromarray(array)


def _check_length(length: int, most: int) -> None:
    if length > most:
        raise UnreadableImage(f"too large: over the limit of {most:,} bytes")
