"""The networks as published, run by ONNX Runtime. That is slower, but installs where OpenVINO does not."""

import os
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from pipeline.errors import SetupError
from pipeline.networks import files
from pipeline.networks.models import Floats, Network, as_input
from pipeline.stages import Pixels

LINE_HEIGHT = 48  # the published recognisers take no other
FAINTEST = 1e-7  # the least probability that is told from none


def detector(size: files.Size) -> Network:
    run = plain(files.published(size, "det"))

    def logits(picture: Pixels, width: int, starts: Sequence[int] = ()) -> Floats:
        chances = run(picture, width).clip(FAINTEST, 1 - FAINTEST)
        return np.log(chances / (1 - chances))

    return logits


def recogniser(size: files.Size) -> tuple[Network, None]:
    run = plain(files.published(size, "rec"))

    def logits(picture: Pixels, width: int, starts: Sequence[int] = ()) -> Floats:
        scale = LINE_HEIGHT / len(picture)
        line = cv2.resize(picture, (round(picture.shape[1] * scale), LINE_HEIGHT))
        return np.log(run(line, round(width * scale)).clip(FAINTEST))

    return logits, None


def multiscript() -> Network:
    return plain(files.MULTISCRIPT)


def plain(file: Path) -> Network:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # or it reports its use
    try:
        import onnxruntime
    except ImportError as error:
        raise SetupError("nothing can run the networks: run `pip install openvino` or `onnxruntime`") from error
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = options.enable_mem_pattern = False  # they keep memory for every input shape
    options.log_severity_level = 3
    session = onnxruntime.InferenceSession(file, options, providers=["CPUExecutionProvider"])
    name = session.get_inputs()[0].name

    def run(picture: Pixels, width: int, starts: Sequence[int] = ()) -> Floats:
        planes = np.ascontiguousarray(as_input(picture, width)[..., ::-1].transpose(0, 3, 1, 2))
        return session.run(None, {name: planes})[0][0]

    return run
