"""`python -m pipeline.training.calibration HAN_FONT`: curves for GELU and ranges for quantisation."""

import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pydoc_data.topics import topics
from random import Random
from typing import Any

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pipeline.networks import activation, compiled, models, quantisation
from pipeline.networks.runtime import openvino
from pipeline.recognise.ctc import GREY
from pipeline.stages import Pixels
from pipeline.training import activations, generated
from pipeline.training.multiscript import painting

LINES, LONGEST_LINE = 400, 384
PICTURES, PICTURE_SIZE = 300, (352, 256)
MORE_PHOTOS = ("astronaut.png", "coins.png", "horse.png", "hubble_deep_field.jpg", "text.png")
LEAST_CHANNELS = 96
# By their numbers in the published files. Rounding in the small detector's first and last blocks loses curved text,
# and the tiny one's body is too narrow to gain.
DETECTOR_BODY, DETECTOR_HEAD = (*range(19, 46), *range(54, 64)), 82
WITH_CHEAP_GELU = ("tiny-recogniser", "small-recogniser")  # a detector gains little by it, and its outlines move
CJK = "".join(map(chr, [*range(0x3041, 0x3097), *range(0x30A1, 0x30F7), *range(0x4E00, 0x9FA0, 25)]))


def main(han_font: str) -> None:
    pictures = list(_pictures())
    networks = {
        "tiny-recogniser": (compiled.recogniser_graph("tiny"), list(_lines(han_font, [40])), _is_wide),
        "small-recogniser": (compiled.recogniser_graph("small"), list(_lines(han_font, [32, 32, 48])), _is_wide),
        "tiny-detector": (compiled.detector_graph("tiny"), pictures, _is_head),
        "small-detector": (compiled.detector_graph("small"), pictures, _is_head_or_body),
    }
    curves: dict[str, Any] = {}
    for name in WITH_CHEAP_GELU:
        curves |= _curves(name, *networks[name][:2])
    np.savez_compressed(activation.CURVES, **curves)
    ranges: dict[str, Any] = {}
    for name, (model, inputs, is_chosen) in networks.items():
        ranges |= _ranges(name, activation.with_cheap_gelu(model, name), is_chosen, inputs)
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


def _lines(han_font: str, heights: Sequence[int]) -> Iterator[Pixels]:
    """Short, in real words and padded, as the reader gives them: random letters calibrate less well."""
    random, words = Random(0), re.findall(r"[A-Za-z]+[.,:]?|\d+", " ".join(topics.values()))
    for number in range(LINES):
        is_han, height = number % 6 == 0, random.choice(heights)
        font = ImageFont.truetype(han_font if is_han else random.choice(generated.fonts()), 40)
        if is_han:
            text = "".join(random.choices(CJK, k=random.randint(2, 6)))
        else:
            count = random.randint(1, 3)
            text = " ".join(
                random.choice(words) if random.random() < 0.85 else str(random.randrange(3000)) for _ in range(count)
            )
        canvas = Image.new("L", (1400, 100))
        ImageDraw.Draw(canvas).text((10, 20), random.choice((str.lower, str.upper, str.title))(text), 255, font)
        ink = np.asarray(canvas.crop(canvas.getbbox()))
        ink = cv2.resize(ink, None, fx=1 / painting.STRETCH, fy=1, interpolation=cv2.INTER_AREA)
        line = painting.painted(
            painting.placed(np.pad(ink, random.randint(0, 6)), height, LONGEST_LINE, random)[0], random
        )
        yield np.pad(line, ((0, 0), (0, -line.shape[1] % 32), (0, 0)), constant_values=GREY)


def _is_wide(convolution: Any) -> bool:
    """Not those that narrow by more than half: they squeeze and excite on one pixel, which costs nothing."""
    *channels, rows, columns = convolution.get_input_shape(1)
    return rows == columns == 1 and min(channels) >= LEAST_CHANNELS and max(channels) <= 2 * min(channels)


def _is_head_or_body(convolution: Any) -> bool:
    is_body = _number(convolution) in DETECTOR_BODY and convolution.get_input_partial_shape(0)[3].is_dynamic
    return is_body or _is_head(convolution)


def _is_head(convolution: Any) -> bool:
    return _number(convolution) == DETECTOR_HEAD


def _number(convolution: Any) -> int:
    return int(convolution.get_friendly_name().removeprefix("Conv.").partition("/")[0])


def _curves(name: str, model: Any, pictures: Iterable[Pixels]) -> dict[str, Any]:
    layers = activations.histograms(_probed(model, [each.source for each in activation.gelus(model)], pictures))
    return {f"{name} {number}": activations.fitted(layer) for number, layer in enumerate(layers)}


def _ranges(name: str, model: Any, is_chosen: Callable[[Any], bool], pictures: Iterable[Pixels]) -> dict[str, Any]:
    """The least, greatest and mean input of each chosen convolution's channels."""
    published = (node for node in model.get_ordered_ops() if node.get_friendly_name().startswith("Conv."))
    nodes = [node for node in published if node.get_type_name() == "Convolution" and is_chosen(node)]
    seen: list[list[np.ndarray]] = [[] for _ in nodes]
    for outputs in _probed(model, [node.input_value(0) for node in nodes], pictures):
        for own, output in zip(seen, outputs, strict=True):
            own.append(np.array([each(output, axis=(0, 2, 3)) for each in (np.min, np.max, np.mean)]))
    return {
        f"{name} {node.get_friendly_name()}": np.array(
            [each[:, 0].min(axis=0).clip(max=0), each[:, 1].max(axis=0).clip(min=0), each[:, 2].mean(axis=0)],
            np.float16,
        )
        for node, each in zip(nodes, map(np.array, seen), strict=True)
    }


def _probed(model: Any, places: Sequence[Any], pictures: Iterable[Pixels]) -> Iterator[Sequence[models.Floats]]:
    """For each picture, the values at these places inside the network."""
    run = compiled.core().compile_model(openvino.Model(places, model.get_parameters()), "CPU", compiled.OPTIONS)
    for picture in pictures:
        yield run(models.as_input(picture, picture.shape[1])[..., ::-1].transpose(0, 3, 1, 2)).to_tuple()


if __name__ == "__main__":
    main(*sys.argv[1:])
