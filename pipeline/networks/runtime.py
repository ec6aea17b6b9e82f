"""OpenVINO, imported so that it stays off the network, and without its model converter."""

import importlib
import os
import sys

CONVERTER = "openvino.tools.ovc"  # it takes as long to import as all the rest

# It reports its use on import, unless this module cannot be imported.
sys.modules["openvino_telemetry"] = None  # type: ignore[assignment]
os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "0")  # it would hold kernels that OpenVINO has let go

sys.modules.setdefault(CONVERTER, None)  # type: ignore[arg-type]
import openvino  # noqa: E402

if sys.modules[CONVERTER] is None:  # a program that imports inkdex may want it later
    del sys.modules[CONVERTER]
    openvino.convert_model = lambda *given, **named: importlib.import_module(CONVERTER).convert_model(*given, **named)

__all__ = ["openvino"]
