"""OpenVINO, imported so that it stays off the network."""

import os
import sys

# It reports its use on import, unless this module cannot be imported.
sys.modules["openvino_telemetry"] = None  # type: ignore[assignment]
os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "0")  # it would hold kernels that OpenVINO has let go

import openvino  # noqa: E402

__all__ = ["openvino"]
