"""JPEG XL and HEIC, through Pillow plug-ins that may not be installed."""

import io
from importlib import import_module
from types import ModuleType

from PIL import Image

from pipeline.decode import check_size, containers
from pipeline.errors import UnreadableImage

CODESTREAM_START = b"\xff\x0a"
# From the size header of ISO/IEC 18181-1.
SIDE_BITS = (9, 13, 18, 30)
RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))


def open_heif(data: bytes, name: str) -> Image.Image:
    plugin = _plugin("pillow_heif", name, "pillow-heif")
    plugin.options.DECODE_THREADS = 1
    return plugin.HeifImageFile(io.BytesIO(data))


def open_jpeg_xl(data: bytes, max_pixels: int) -> Image.Image:
    plugin = _plugin("pillow_jxl", "JPEG XL", "pillow-jxl-plugin").JpegXLImagePlugin
    plugin.DECODE_THREADS = 0
    check_size(*jpeg_xl_size(data), max_pixels, smallest_side=1)  # the plug-in decodes all of it as it opens
    image = plugin.JXLImageFile(io.BytesIO(data))
    if not image.jpeg:  # the decoder has turned it already, unless it is a repacked JPEG
        image.info.pop("exif", None)
    return image


def jpeg_xl_size(data: bytes) -> tuple[int, int]:
    if not data.startswith(CODESTREAM_START):
        parts = (box for box in containers.boxes(data) if box.kind in (b"jxlc", b"jxlp"))
        stream = b""
        for box in parts:
            start = box.start + (4 if box.kind == b"jxlp" else 0)
            stream += data[start : min(box.end, start + 16)]
            if len(stream) >= 16:
                break
        data = stream
    if not data.startswith(CODESTREAM_START):
        raise ValueError("it has no codestream")
    bits = int.from_bytes(data[2:16], "little")

    def take(count: int) -> int:
        nonlocal bits
        bits, taken = divmod(bits, 1 << count)
        return taken

    def side(in_eighths: int) -> int:
        return 8 * (take(5) + 1) if in_eighths else take(SIDE_BITS[take(2)]) + 1

    in_eighths = take(1)
    height = side(in_eighths)
    if ratio := take(3):
        across, down = RATIOS[ratio - 1]
        return height * across // down, height
    return side(in_eighths), height


def _plugin(module: str, name: str, package: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise UnreadableImage(f"unsupported format: {name} needs a plug-in; run `pip install {package}`") from error
