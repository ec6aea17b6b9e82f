"""The PP-OCRv6 networks, from the files that the rapidocr package installs, run by OpenVINO on one thread."""

import importlib.util
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import SetupError
from pipeline.stages import Pixels

# OpenVINO reports its use over the network on import, unless this module cannot be imported.
sys.modules["openvino_telemetry"] = None  # type: ignore[assignment]

import openvino  # noqa: E402


@cache
def _core() -> Any:
    return openvino.Core()


def load(name: str) -> Any:
    package = importlib.util.find_spec("rapidocr")
    path = (
        Path(package.origin).parent / "models" / f"PP-OCRv6_{name}_small.onnx" if package and package.origin else None
    )
    if not (path and path.is_file()):
        raise SetupError("the neural models are missing: run `pip install rapidocr==3.10.0`")
    return _core().read_model(path)


def without_last_step(model: Any) -> Any:
    """The model up to its closing sigmoid or softmax, which is cheaper to take of the few values that matter."""
    last = model.get_results()[0].input_value(0).get_node()
    return openvino.Model([last.input_value(0)], model.get_parameters())


class Network:
    """OpenVINO computes in bf16 by itself where the CPU has that."""

    def __init__(self, model: Any) -> None:
        options = {"INFERENCE_NUM_THREADS": 1, "NUM_STREAMS": 1, "ENABLE_CPU_PINNING": False}
        self._request = _core().compile_model(model, "CPU", options).create_infer_request()

    def __call__(self, picture: Pixels, width: int) -> NDArray[np.float32]:
        """The output for a picture padded to this width. It is valid until the next call."""
        batch = np.zeros((1, 3, len(picture), width), np.float32)
        batch[0, ..., : picture.shape[1]] = picture.transpose(2, 0, 1)[::-1] / np.float32(127.5) - 1
        return self._request.infer(batch, share_inputs=True, share_outputs=True)[0][0]
