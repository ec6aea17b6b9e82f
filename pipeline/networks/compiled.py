"""The networks made cheaper, and compiled by OpenVINO."""

import io
from collections.abc import Callable, Sequence
from functools import cache as once
from pathlib import Path
from typing import Any

import numpy as np

from pipeline import memory
from pipeline.networks import activation, cache, files, graphs, packing, quantisation
from pipeline.networks.models import Floats, as_input
from pipeline.networks.runtime import openvino
from pipeline.stages import Pixels

# Each input shape has about 45 kernels made for it, which take 10 to 30 ms to make and 4 MB to keep.
KEPT_KERNELS = 1100
BYTES_A_PIXEL = 260  # of input, in a detector's buffers
OPTIONS = {
    "INFERENCE_NUM_THREADS": 1,
    "NUM_STREAMS": 1,
    "ENABLE_CPU_PINNING": False,
    "INFERENCE_PRECISION_HINT": "f32",  # on some CPUs it would choose 16 bits, in which no score has been measured
    "CPU_RUNTIME_CACHE_CAPACITY": KEPT_KERNELS,
    "CPU_DENORMALS_OPTIMIZATION": True,
}


@once
def core() -> Any:
    return openvino.Core()


def detector(size: files.Size) -> "Network":
    return _network(f"{size}-detector", files.published(size, "det"), lambda: detector_graph(size))


def recogniser(size: files.Size) -> tuple["Network", Floats]:
    source, classes = files.published(size, "rec"), len(files.characters(size)) + 2  # with the blank and the space
    layer = cache.kept(f"{size}-classes", source, "", lambda: graphs.last_layer(core().read_model(source)).tobytes())
    network = _network(f"{size}-recogniser", source, lambda: recogniser_graph(size), size == "tiny")
    return network, np.frombuffer(layer, np.float32).reshape(-1, classes)


def multiscript() -> "Network":
    return _network("multiscript", files.MULTISCRIPT, lambda: core().read_model(files.MULTISCRIPT))


def detector_graph(size: files.Size) -> Any:
    published = core().read_model(files.published(size, "det"))
    return graphs.with_cheap_stem(graphs.with_cheap_gates(graphs.with_cheap_enlarging(published)))


def recogniser_graph(size: files.Size) -> Any:
    return graphs.for_any_height(graphs.without_last_layer(core().read_model(files.published(size, "rec"))))


def compiled(graph: Any) -> Any:
    return core().compile_model(graphs.for_pixels(graph), "CPU", OPTIONS)


def _network(name: str, source: Path, graph: Callable[[], Any], is_packed: bool = False) -> "Network":
    def exported() -> bytes:
        cheapest = graph()
        if quantisation.is_faster_here():
            cheapest = quantisation.quantised(activation.with_cheap_gelu(cheapest, name), name)
        return compiled(packing.with_gates_by_line(cheapest) if is_packed else cheapest).export_model().getvalue()

    def imported() -> Any:
        facts = [core().get_property("CPU", fact) for fact in ("FULL_DEVICE_NAME", "OPTIMIZATION_CAPABILITIES")]
        kept = cache.kept(name, source, repr([openvino.__version__, *facts]), exported)
        return core().import_model(io.BytesIO(kept), "CPU", OPTIONS)

    return Network(imported, is_packed=is_packed)


class Network:
    def __init__(self, load: Callable[[], Any], *, is_packed: bool = False) -> None:
        self._load, self._is_packed = load, is_packed
        self._request: Any = None
        self._largest = 0  # the pixels that it has buffers for
        self.shapes: set[tuple[int, int]] = set()
        memory.kernel_caches().add(self)

    def __call__(self, picture: Pixels, width: int, starts: Sequence[int] = (0,)) -> Floats:
        if (pixels := len(picture) * width) > self._largest:
            memory.make_room(BYTES_A_PIXEL * pixels)
            self._largest = pixels
        inputs = [as_input(picture, width), *(packing.gate_inputs(starts, width) if self._is_packed else ())]
        request = self._request = self._request or self._load().create_infer_request()
        self.shapes.add((len(picture), width))
        for place, values in enumerate(inputs):
            request.set_input_tensor(place, openvino.Tensor(values, shared_memory=True))
        request.infer(share_outputs=True)
        return request.get_output_tensor().data[0]

    def release_memory(self) -> None:
        """It keeps the buffers of its largest input so far."""
        self._largest = 0
        if self._request:
            self._request.get_compiled_model().release_memory()

    def forget_kernels(self) -> None:
        self._request, self.shapes, self._largest = None, set(), 0
