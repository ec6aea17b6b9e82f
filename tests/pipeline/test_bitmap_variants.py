import io
import struct
import sys
import tracemalloc
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from pipeline.decode import MAX_PIXELS, plugins, raster
from pipeline.errors import UnreadableImage
from tests.pictures import encoded, text_image

PICTURE = text_image("Fresh bread")
PNG = encoded(PICTURE)
AFTER_HEADER, BEFORE_END = 33, -12
HEIC_START = b"\0\0\0\x18ftypheic\0\0\0\0mif1heic"


def chunk(kind, content, damage=0):
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content) ^ damage)


def pixels(data):
    return raster.decode(data, MAX_PIXELS).scenes[0].tobytes()


def bmp(depth, compression, content=bytes(800)):
    header = struct.pack("<IiiHHI20x", 40, 10, 10, 1, depth, compression)
    return b"BM" + struct.pack("<I4xI", 54 + len(content), 54) + header + content


def tiff_with(tag, old, new):
    entry = struct.pack("<HHI", tag, 3, 1)
    return encoded(PICTURE.convert("L"), "TIFF").replace(entry + struct.pack("<H", old), entry + struct.pack("<H", new))


def heic(image):
    plugin = pytest.importorskip("pillow_heif")
    plugin.from_pillow(image).save(stream := io.BytesIO(), quality=90)
    return stream.getvalue()


def jpeg_xl(image, **options):
    pytest.importorskip("pillow_jxl")
    return encoded(image, "JXL", lossless=True, effort=1, **options)


@pytest.mark.parametrize("place", [AFTER_HEADER, BEFORE_END])
@pytest.mark.parametrize(("kind", "start"), [(b"zTXt", b"a\0\0"), (b"iTXt", b"a\0\1\0\0\0"), (b"iCCP", b"a\0\0")])
def test_a_chunk_that_inflates_hugely_costs_no_memory(kind, start, place):
    data = PNG[:place] + chunk(kind, start + zlib.compress(bytes(20_000_000), 1)) + PNG[place:]
    tracemalloc.start()
    found = pixels(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == PICTURE.tobytes()
    assert peak < 3_000_000


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.sampled_from([b"tEXt", b"zTXt", b"iCCP", b"pHYs", b"gAMA", b"sRGB", b"eXIf", b"prVt"]),
    st.binary(max_size=20),
    st.integers(0, 1),
    st.sampled_from([AFTER_HEADER, BEFORE_END]),
)
def test_no_optional_chunk_fails_a_png(kind, content, damage, place):
    assert pixels(PNG[:place] + chunk(kind, content, damage) + PNG[place:]) == PICTURE.tobytes()


def test_transparency_outlasts_a_bad_checksum():
    data = PNG[:AFTER_HEADER] + chunk(b"tRNS", b"\0\xff" * 3, damage=1) + PNG[AFTER_HEADER:]
    assert raster.decode(data, MAX_PIXELS).scenes[0].getpixel((0, 0)) == (255, 255, 255, 0)


def test_a_bmp_around_a_png_is_read():
    assert pixels(bmp(0, 5, PNG)) == PICTURE.tobytes()


@pytest.mark.parametrize("container", [False, True])
def test_jpeg_xl_is_read_with_its_plugin_and_measured_first(container):
    data = jpeg_xl(PICTURE, use_container=container)
    assert (raster.decode(data, MAX_PIXELS).format, pixels(data)) == ("jxl", PICTURE.tobytes())
    with pytest.raises(UnreadableImage, match="too large: 320 x 80"):
        raster.decode(data[:-200], 1000)
    with pytest.raises(UnreadableImage, match="JPEG XL"):
        pixels(data[:-200])


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(1, 70), st.integers(1, 70), st.sampled_from([1, 8]), st.booleans())
def test_the_size_of_a_jpeg_xl_is_the_one_it_was_written_with(width, height, unit, square):
    size = (width * unit, (width if square else height) * unit)
    assert plugins.jpeg_xl_size(jpeg_xl(Image.new("L", size))) == size


def test_heic_is_read_with_its_plugin():
    data = heic(PICTURE)
    decoded = raster.decode(data, MAX_PIXELS)
    assert (decoded.format, decoded.width, decoded.height) == ("heic", 320, 80)
    assert sum(abs(one - other) for one, other in zip(pixels(data), PICTURE.tobytes(), strict=True)) < 320 * 80 * 3
    with pytest.raises(UnreadableImage, match="the HEIC file is cut short"):
        pixels(data[:-200])


REFUSED = {
    "JPEG XL needs a plug-in; run `pip install pillow-jxl-plugin`": lambda: b"\xff\x0a" + bytes(30),
    "HEIC needs a plug-in; run `pip install pillow-heif`": lambda: HEIC_START,
    "unsupported format: JPEG 2000": lambda: encoded(PICTURE, "JPEG2000"),
    "unsupported AVIF": lambda: encoded(PICTURE, "AVIF").replace(b"av01", b"av02"),
    "unsupported BMP: 64 bits a pixel": lambda: bmp(64, 0),
    "unsupported BMP: 32 bits a pixel with CMYK": lambda: bmp(32, 11),
    "unsupported TIFF: 1 x 8-bit samples with JPEG XL compression": lambda: tiff_with(259, 1, 50002),
    "unsupported TIFF: 1 x 8-bit samples with SGILog compression": lambda: tiff_with(259, 1, 34676),
    "unsupported TIFF: 1 x 6-bit samples": lambda: tiff_with(258, 8, 6),
    "unsupported JPEG: 12-bit": lambda: encoded(PICTURE, "JPEG").replace(b"\xff\xc0\0\x11\x08", b"\xff\xc1\0\x11\x0c"),
    "corrupt image: the AVIF file is cut short": lambda: encoded(PICTURE, "AVIF")[:-200],
    "corrupt image: its TIFF": lambda: encoded(PICTURE, "TIFF")[:2000],
    "corrupt image: its BMP": lambda: encoded(PICTURE, "BMP")[:2000],
    "corrupt image: its PNG header": lambda: PNG[:20],
}


@pytest.mark.parametrize("reason", REFUSED)
def test_what_cannot_be_read_is_refused_by_name(reason, monkeypatch):
    for module in ("pillow_heif", "pillow_jxl"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UnreadableImage, match=reason):
        pixels(REFUSED[reason]())
