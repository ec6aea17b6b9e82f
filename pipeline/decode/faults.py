"""Why a decoder failed: a damaged file, or a sound one of a variant that it lacks."""

import io
import struct
import warnings

from PIL import TiffImagePlugin as tiff

from pipeline.decode import containers

ADVICE = "convert it to PNG"
BMP_COMPRESSIONS = {0: "no compression", 1: "RLE8", 2: "RLE4", 3: "bit fields", 6: "alpha bit fields"}
BMP_COMPRESSIONS |= {11: "CMYK", 12: "CMYK RLE8", 13: "CMYK RLE4"}
OS2_COMPRESSIONS = {3: "Huffman compression", 4: "RLE24"}
BMP_DEPTHS = (1, 4, 8, 16, 24, 32)
USUAL_TIFF_COMPRESSIONS = {2: "CCITT", 3: "CCITT", 4: "CCITT", 5: "LZW", 8: "Deflate", 32773: "PackBits"}
USUAL_TIFF_COMPRESSIONS |= {32946: "Deflate"}
TIFF_COMPRESSIONS = USUAL_TIFF_COMPRESSIONS | {
    1: "no",
    6: "old JPEG",
    7: "JPEG",
    34661: "JBIG",
    34676: "SGILog",
    34712: "JPEG 2000",
    34887: "LERC",
    34925: "LZMA",
    50000: "Zstandard",
    50001: "WebP",
    50002: "JPEG XL",
    52546: "JPEG XL",
}
TIFF_SAMPLES = {2: "signed ", 3: "floating-point ", 5: "complex ", 6: "complex "}
JPEG_PROCESSES = {0xC3: "lossless", 0xF7: "JPEG-LS"}
JPEG_PROCESSES |= dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), "hierarchical")
JPEG_PROCESSES |= {0xCB: "lossless arithmetic"}
JPEG_USUAL_FRAMES = (0xC0, 0xC1, 0xC2, 0xC9, 0xCA)


def explain(data: bytes, name: str, error: Exception, *, opened: bool) -> str:
    """`opened` says whether the decoder got past the header."""
    detail = " ".join(str(error).split())
    variant = None
    if name in ("AVIF", "HEIC", "HEIF", "JPEG XL"):
        if data[:2] != b"\xff\x0a" and any(box.end > len(data) for box in containers.boxes(data)):
            return f"corrupt image: the {name} file is cut short"
        # These decoders answer alike to a feature that they lack and to damage.
        said = "" if "cannot identify" in detail else f" ({detail})"
        variant = f"a variant that the decoder lacks, or a damaged file{said}"
    elif name == "BMP":
        variant = _bmp_variant(data, opened)
    elif name == "TIFF":
        variant = _tiff_variant(data, opened)
    elif name == "JPEG":
        variant = _jpeg_variant(data)
    elif name == "PNG" and data[12:16] == b"CgBI":
        variant = "Apple's CgBI variant"
    if variant:
        return f"unsupported {name}: {variant}; {ADVICE}"
    if not opened:
        return f"corrupt image: its {name} header is damaged"
    return f"corrupt image: its {name} data cannot be decoded: {detail}"


def _bmp_variant(data: bytes, opened: bool) -> str | None:
    if opened or len(data) < 34:
        return None
    header, depth, compression = struct.unpack_from("<I10xHI", data, 14)
    if header == 16:
        return "the short OS/2 header"
    if header == 12 or len(data) < 14 + header or (compression <= 2 and depth in BMP_DEPTHS):
        return None
    names = BMP_COMPRESSIONS | (OS2_COMPRESSIONS if header == 64 else {})
    return f"{depth} bits a pixel with {names.get(compression, f'compression {compression}')}"


def _tiff_variant(data: bytes, opened: bool) -> str | None:
    if data.startswith(b"MM\0+"):
        return "big-endian BigTIFF"
    try:
        with warnings.catch_warnings(action="ignore"):
            tags = tiff.ImageFileDirectory_v2(data[: 16 if data[2] == 43 else 8])
            (file := io.BytesIO(data)).seek(tags.next)
            tags.load(file)
            starts = tags.get(tiff.STRIPOFFSETS) or tags[tiff.TILEOFFSETS]
            lengths = tags.get(tiff.STRIPBYTECOUNTS) or tags[tiff.TILEBYTECOUNTS]
            if starts[-1] + lengths[-1] > len(data):
                return None
            compression, count = tags.get(tiff.COMPRESSION, 1), tags.get(tiff.SAMPLESPERPIXEL, 1)
            bits, kind = tags.get(tiff.BITSPERSAMPLE, (1,))[0], tags.get(tiff.SAMPLEFORMAT, (1,))[0]
    except (LookupError, OSError, OverflowError, SyntaxError, TypeError, ValueError, struct.error):
        return None
    if opened and compression in USUAL_TIFF_COMPRESSIONS:
        return None
    packing = TIFF_COMPRESSIONS.get(compression, f"type {compression}")
    return f"{count} x {bits}-bit {TIFF_SAMPLES.get(kind, '')}samples with {packing} compression"


def _jpeg_variant(data: bytes) -> str | None:
    place = 2
    while place + 5 <= len(data) and data[place] == 0xFF:
        marker, bits = data[place + 1], data[place + 4]
        if marker in JPEG_PROCESSES:
            return f"{JPEG_PROCESSES[marker]} coding"
        if marker in JPEG_USUAL_FRAMES:
            return "12-bit samples" if bits == 12 else None
        place += 2 + int.from_bytes(data[place + 2 : place + 4])
    return None
