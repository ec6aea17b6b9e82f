"""`python -m pipeline.training.calibration HAN_FONT`: what quantisation needs, from generated pictures."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator
from random import Random
from typing import Any, get_args

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pipeline.networks import compiled, files, models, quantisation
from pipeline.networks.runtime import openvino
from pipeline.stages import Pixels
from pipeline.training import generated
from pipeline.training.multiscript import painting

LINES, LINE_WIDTH = 600, 256
PICTURES, PICTURE_SIZE = 300, (352, 256)
MORE_PHOTOS = ("astronaut.png", "coins.png", "horse.png", "hubble_deep_field.jpg", "text.png")
LEAST_CHANNELS = 96
# By their numbers in the published files. Rounding in the small detector's first and last blocks loses curved text,
# and the tiny one's body is too narrow to gain.
DETECTOR_BODY, DETECTOR_HEAD = (*range(19, 46), *range(54, 64)), 82
LATIN = generated.LETTERS + "       0123456789.,:!?$%&/-'"
CJK = "".join(map(chr, [*range(0x3041, 0x3097), *range(0x30A1, 0x30F7), *range(0x4E00, 0x9FA0, 25)]))


def main(han_font: str) -> None:
    lines, pictures = list(_lines(han_font)), list(_pictures())
    ranges: dict[str, Any] = {}
    for size in get_args(files.Size):
        ranges |= _ranges(f"{size}-recogniser", compiled.recogniser_graph(size), _is_wide, lines)
        is_chosen = _is_head if size == "tiny" else lambda node: _is_head(node) or _is_in_body(node)
        ranges |= _ranges(f"{size}-detector", compiled.detector_graph(size), is_chosen, pictures)
    np.savez_compressed(quantisation.RANGES, **ranges)


def _pictures() -> Iterator[Pixels]:
    """Turned, bent and laid over photographs. What these never excite in a network is cut off in real pictures."""
    random = np.random.default_rng(0)
    photos = [np.asarray(generated.photo(name)) for name in (*generated.PHOTOS, *MORE_PHOTOS)]
    for label in generated.labels(PICTURES, seed=0):
        assert isinstance(label.image, bytes)
        banner = _warped(np.asarray(Image.open(io.BytesIO(label.image)).convert("RGB")), random)
        photo = _warped(photos[random.integers(len(photos))], random)
        cover = cv2.resize(random.normal(random.uniform(-1, 2), 3, (3, 4)), PICTURE_SIZE).clip(0, 1)[..., None]
        mixed = (cover * banner + (1 - cover) * photo - 128) * random.uniform(0.6, 1.8) + random.normal(128, 25, 3)
        yield mixed[..., random.permutation(3)].clip(0, 255).astype(np.uint8)


def _warped(picture: Pixels, random: np.random.Generator) -> Pixels:
    across, down = np.meshgrid(*(np.arange(side) - side / 2 for side in PICTURE_SIZE))
    turn = random.normal(0, random.choice((0.02, 0.3, 1.5))) + random.choice((0, 0.004)) * across
    places = (across + 1j * down) * np.exp(1j * turn + random.uniform(-1.2, 1))
    maps = (places.real + picture.shape[1] / 2, places.imag + len(picture) / 2)
    return cv2.remap(picture, *(each.astype(np.float32) for each in maps), cv2.INTER_LINEAR, None, cv2.BORDER_WRAP)


def _lines(han_font: str) -> Iterator[Pixels]:
    random = Random(0)
    for number in range(LINES):
        is_han, height = number % 4 == 0, random.choice((32, 48))
        font = ImageFont.truetype(han_font if is_han else random.choice(generated.fonts()), 40)
        text = "".join(random.choices(CJK if is_han else LATIN, k=LINE_WIDTH // height * (1 if is_han else 2)))
        canvas = Image.new("L", (1000, 100))
        ImageDraw.Draw(canvas).text((10, 20), random.choice((str.lower, str.upper, str.title))(text), 255, font)
        ink, _ = painting.placed(np.asarray(canvas.crop(canvas.getbbox())), height, LINE_WIDTH, random)
        yield painting.painted(ink, random)


def _is_wide(convolution: Any) -> bool:
    """Not those that narrow by more than half: they squeeze and excite on one pixel, which costs nothing."""
    *channels, rows, columns = convolution.get_input_shape(1)
    return rows == columns == 1 and min(channels) >= LEAST_CHANNELS and max(channels) <= 2 * min(channels)


def _is_in_body(convolution: Any) -> bool:
    return _number(convolution) in DETECTOR_BODY and convolution.get_input_partial_shape(0)[3].is_dynamic


def _is_head(convolution: Any) -> bool:
    return _number(convolution) == DETECTOR_HEAD


def _number(convolution: Any) -> int:
    return int(convolution.get_friendly_name().removeprefix("Conv.").partition("/")[0])


def _ranges(name: str, model: Any, is_chosen: Callable[[Any], bool], pictures: Iterable[Pixels]) -> dict[str, Any]:
    """The least, greatest and mean input of each chosen convolution's channels."""
    published = (node for node in model.get_ordered_ops() if node.get_friendly_name().startswith("Conv."))
    nodes = [node for node in published if node.get_type_name() == "Convolution" and is_chosen(node)]
    probe = openvino.Model([node.input_value(0) for node in nodes], model.get_parameters())
    run = compiled.core().compile_model(probe, "CPU", compiled.OPTIONS)
    seen: list[list[np.ndarray]] = [[] for _ in nodes]
    for picture in pictures:
        planes = models.as_input(picture, picture.shape[1])[..., ::-1].transpose(0, 3, 1, 2)
        for own, output in zip(seen, run(planes).to_tuple(), strict=True):
            own.append(np.array([each(output, axis=(0, 2, 3)) for each in (np.min, np.max, np.mean)]))
    return {
        f"{name} {node.get_friendly_name()}": np.array(
            [each[:, 0].min(axis=0).clip(max=0), each[:, 1].max(axis=0).clip(min=0), each[:, 2].mean(axis=0)],
            np.float16,
        )
        for node, each in zip(nodes, map(np.array, seen), strict=True)
    }


if __name__ == "__main__":
    main(*sys.argv[1:])
