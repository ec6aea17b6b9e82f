"""Reading one image from Python."""

import os
import threading
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from inkdex.settings import Settings
from pipeline.errors import UnreadableImage
from pipeline.methods import Recipe
from pipeline.reader import Reader
from pipeline.results import Reading

Source = str | os.PathLike[str] | bytes | np.ndarray | Image.Image

_one_at_a_time = threading.Lock()


def read(
    source: Source,
    *,
    method: str = Recipe.method,
    lang: str = Recipe.lang,
    model: str | os.PathLike[str] | None = None,
    **stages: Any,
) -> Reading:
    """The words in a file, its bytes, a Pillow image, or a grey, RGB or RGBA array.

    `stages` replace the method's `localiser`, `verifier`, `grouper`, `extractor` or `recogniser`.
    `model` names a file from `inkdex train`.
    Raises UnreadableImage with the cause, or SetupError for an unknown method or a missing language.
    """
    return read_by(Recipe(method, lang, **stages).with_model(model), source)


def read_by(recipe: Recipe, source: Source) -> Reading:
    settings = Settings.from_environment()
    image = _from_array(source) if isinstance(source, np.ndarray) else source
    if isinstance(image, str | os.PathLike):
        image = file_contents(Path(image), settings.max_image_bytes)
    if not isinstance(image, Image.Image):
        image = bytes(memoryview(image))
        _check_length(len(image), settings.max_image_bytes)
    with _one_at_a_time:
        return _reader(recipe).read(image, settings.max_image_pixels)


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
