"""Small images with known words."""

import io
import struct
import zlib
from importlib.resources import files
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

ROBOTO = str(files("font_roboto") / "files" / "Roboto-Regular.ttf")
DEJAVU = Path("/usr/share/fonts/truetype/dejavu")
CJK_FONT = "/usr/share/fonts/truetype/wqy/wqy-microhei.ttc"


def font(size):
    return ImageFont.truetype(ROBOTO, size)


def text_image(text, size=(320, 80), height=30, ink="black", ground="white", mode="RGB", at=(20, 20)):
    image = Image.new(mode, size, ground)
    ImageDraw.Draw(image).text(at, text, ink, font(height), spacing=height // 2)
    return image


def encoded(image, kind="PNG", **options):
    image.save(stream := io.BytesIO(), kind, **options)
    return stream.getvalue()


def png(text, **options):
    return encoded(text_image(text, **options))


def declaring(width, height):
    """A small PNG whose header gives this size."""
    header = b"IHDR" + struct.pack(">II", width, height) + png("")[24:29]
    return png("")[:12] + header + struct.pack(">I", zlib.crc32(header)) + png("")[33:]
