"""A PNG cut down to the chunks that make its picture."""

import zlib

SIGNATURE_BYTES = 8
CRITICAL = (b"IHDR", b"PLTE", b"IDAT", b"IEND")
DRAWN = (b"tRNS", b"acTL", b"fcTL", b"fdAT")  # optional, but words may be lost without them


def picture_chunks(data: bytes) -> bytes:
    """Text, colour profiles and the like are dropped without being inflated, so they cost no memory.

    An optional chunk's checksum cannot fail the file. Critical chunks are left for the decoder to judge.
    """
    view, kept, start = memoryview(data), bytearray(data[:SIGNATURE_BYTES]), SIGNATURE_BYTES
    while start + 8 <= len(data):
        kind, end = data[start + 4 : start + 8], start + 12 + int.from_bytes(view[start : start + 4])
        if kind in CRITICAL:
            kept += view[start:end]
        elif kind in DRAWN or kind == b"eXIf":
            checksum = zlib.crc32(view[start + 4 : end - 4]).to_bytes(4)
            if kind in DRAWN or checksum == view[end - 4 : end]:
                kept += view[start : end - 4]
                kept += checksum
        if kind == b"IEND":
            break
        start = end
    return bytes(kept)
