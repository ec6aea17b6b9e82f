"""Bitmap files, told apart by their bytes and turned as a browser turns them."""

import io
import math
import struct
import warnings

import numpy as np
from PIL import ExifTags, Image

from pipeline.decode import SMALLEST_SIDE, Decoded, animation, check_size, faults, formats, plugins, png
from pipeline.errors import UnreadableImage

FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "AVIF", "BMP", "TIFF", "ICO")
JPEG_END = b"\xff\xd9"
BMP_WRAPPERS = (4, 5)  # BI_JPEG and BI_PNG
WORKING_PIXELS, WORKING_SIDE = 16_000_000, 2000  # larger images are reduced to the first, but not below the second
TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
DECODER_ERRORS = (OSError, ValueError, SyntaxError, EOFError, RuntimeError, LookupError, TypeError, struct.error)


def decode(data: bytes, max_pixels: int, smallest_side: int = SMALLEST_SIDE) -> Decoded:
    data = _unwrapped(data)
    if not (name := formats.identify(data)):
        raise UnreadableImage(_not_an_image(data))
    cut_short = name == "JPEG" and not data.endswith(JPEG_END)
    image = None
    try:
        with warnings.catch_warnings(action="ignore"):
            # With its end marker back, a JPEG that was cut short decodes as far as it goes.
            image = _open(data + JPEG_END if cut_short else data, name, max_pixels)
            decoded = from_image(image, max_pixels, smallest_side)
    except UnreadableImage:
        raise
    except Image.DecompressionBombError:
        raise UnreadableImage(f"too large: it declares more than {max_pixels:,} pixels") from None
    except DECODER_ERRORS as error:
        raise UnreadableImage(faults.explain(data, name, error, opened=image is not None)) from error
    if cut_short and _mostly_missing(decoded.scenes[0]):
        raise UnreadableImage("corrupt image: the JPEG ends before its picture begins")
    return decoded


def _unwrapped(data: bytes) -> bytes:
    """A BMP may be no more than a header in front of a JPEG or a PNG."""
    if formats.identify(data) == "BMP" and int.from_bytes(data[30:34], "little") in BMP_WRAPPERS:
        inside = data[int.from_bytes(data[10:14], "little") :]
        if formats.identify(inside) in ("JPEG", "PNG"):
            return inside
    return data


def _open(data: bytes, name: str, max_pixels: int) -> Image.Image:
    if name == "JPEG XL":
        return plugins.open_jpeg_xl(data, max_pixels)
    if name in ("HEIC", "HEIF"):
        return plugins.open_heif(data, name)
    if name.upper() not in FORMATS:
        raise UnreadableImage(f"unsupported format: {name}; {faults.ADVICE}")
    return Image.open(io.BytesIO(png.picture_chunks(data) if name == "PNG" else data), formats=[name.upper()])


def from_image(image: Image.Image, max_pixels: int, smallest_side: int = SMALLEST_SIDE) -> Decoded:
    check_size(*image.size, max_pixels, smallest_side)
    name = {"MPO": "jpeg", "HEIF": "heic", None: "array"}.get(image.format) or str(image.format).lower()
    turn = None if name == "tiff" else _turn(image)  # Pillow turns a TIFF itself
    width, height = image.size
    shrink = max(min(math.ceil(math.sqrt(width * height / WORKING_PIXELS)), min(width, height) // WORKING_SIDE), 1)
    if name in ("gif", "png", "webp", "avif") and getattr(image, "is_animated", False):
        scenes = animation.distinct_scenes(image, max_pixels)
    else:
        scenes = [_plain(image)]
    if shrink > 1:
        scenes = [scene.reduce(shrink) for scene in scenes]
    if turn is not None:
        scenes = [scene.transpose(turn) for scene in scenes]
    if (scenes[0].width > scenes[0].height) != (width > height):
        width, height = height, width
    return Decoded(name, width, height, tuple(scenes))


def _turn(image: Image.Image) -> Image.Transpose | None:
    try:
        return TURNS.get(image.getexif().get(ExifTags.Base.Orientation, 1))
    except DECODER_ERRORS:  # damaged EXIF costs the turn, not the image
        return None


def _plain(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):  # Pillow would clip these to 255 rather than scale them
        values = np.nan_to_num(np.asarray(image, dtype=np.float32))
        hidden = values == image.info.get("transparency", math.nan)
        values -= values.min()
        image = Image.fromarray((values * (255 / max(values.max(), 1e-9))).astype(np.uint8))
        if hidden.any():
            image.putalpha(Image.fromarray(~hidden))
    mode = "RGBA" if image.has_transparency_data else "RGB"
    image.load()
    return image if image.mode == mode else image.convert(mode)


def _mostly_missing(scene: Image.Image) -> bool:
    """The decoder fills what is missing with mid-grey: is that all there is below the first row of blocks?"""
    return scene.height > 16 and scene.crop((0, 17, scene.width, scene.height)).getcolors(1) == [
        (scene.width * (scene.height - 17), (128, 128, 128))
    ]


def _not_an_image(data: bytes) -> str:
    if data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        return "not an image: it is HTML or XML"
    return "not an image, or not JPEG, PNG, GIF, WebP, AVIF, SVG, BMP, TIFF, ICO, JPEG XL or HEIC"
