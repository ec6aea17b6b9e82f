"""`python -m pipeline.training.calibration HAN_FONT`: the ranges that quantisation needs, from generated lines."""

import sys
from collections.abc import Iterable, Iterator
from random import Random
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pipeline.networks import models, quantisation
from pipeline.networks.runtime import openvino
from pipeline.stages import Pixels
from pipeline.training import generated
from pipeline.training.multiscript import painting

LINES, LINE_WIDTH = 600, 256
LATIN = generated.LETTERS + "       0123456789.,:!?$%&/-'"
CJK = "".join(map(chr, [*range(0x3041, 0x3097), *range(0x30A1, 0x30F7), *range(0x4E00, 0x9FA0, 25)]))


def main(han_font: str) -> None:
    lines = list(_lines(han_font))
    np.savez_compressed(quantisation.RANGES, **_ranges("tiny", lines), **_ranges("small", lines))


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


def _ranges(size: models.Size, pictures: Iterable[Pixels]) -> dict[str, Any]:
    """The least, greatest and mean input of each wide convolution's channels."""
    model = models.recogniser_graph(size)[0]
    nodes = list(quantisation.wide_convolutions(model))
    probe = openvino.Model([node.input_value(0) for node in nodes], model.get_parameters())
    run = openvino.Core().compile_model(probe, "CPU", {"INFERENCE_PRECISION_HINT": "f32"})
    seen: list[list[np.ndarray]] = [[] for _ in nodes]
    for picture in pictures:
        outputs = run(models.LEVELS[picture[None, ..., ::-1].transpose(0, 3, 1, 2)]).to_tuple()
        for own, output in zip(seen, outputs, strict=True):
            own.append(np.array([each(output, axis=(0, 2, 3)) for each in (np.min, np.max, np.mean)]))
    return {
        f"{size} {node.get_friendly_name()}": np.array(
            [each[:, 0].min(axis=0).clip(max=0), each[:, 1].max(axis=0).clip(min=0), each[:, 2].mean(axis=0)],
            np.float16,
        )
        for node, each in zip(nodes, map(np.array, seen), strict=True)
    }


if __name__ == "__main__":
    main(*sys.argv[1:])
