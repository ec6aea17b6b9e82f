"""Which format a file's first bytes announce."""

STARTS = {
    "JPEG": (b"\xff\xd8\xff",),
    "PNG": (b"\x89PNG",),
    "GIF": (b"GIF8",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"II\0*", b"MM*\0"),
    "ICO": (b"\0\0\1\0",),
    "JPEG XL": (b"\xff\x0a", b"\0\0\0\x0cJXL \r\n\x87\n"),
    "JPEG 2000": (b"\xff\x4f\xff\x51", b"\0\0\0\x0cjP  \r\n\x87\n"),
    "JPEG XR": (b"II\xbc\x01",),
    "Photoshop": (b"8BPS",),
    "OpenEXR": (b"v/1\x01",),
    "QOI": (b"qoif",),
}
BRANDS = {
    "AVIF": {b"avif", b"avis"},
    "HEIC": {b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"hevm", b"hevs"},
    "HEIF": {b"mif1", b"mif2", b"mif3", b"msf1"},  # the container of both, with some other codec
}
BMP_HEADER_SIZES = (12, 16, 40, 52, 56, 64, 108, 124)
SVG_STARTS = (b"<", b"\x1f\x8b", b"\xff\xfe<", b"\xfe\xff\0<")


def identify(data: bytes) -> str | None:
    """The name of a bitmap format, whether or not it can be read."""
    if data[4:8] == b"ftyp":
        end = min(int.from_bytes(data[:4]), 256)
        brands = {data[place : place + 4] for place in range(8, end, 4)}
        return next((name for name, known in BRANDS.items() if brands & known), None)
    if data.startswith(b"RIFF") and data[8:12] == b"WEBP":
        return "WebP"
    if data.startswith(b"BM") and int.from_bytes(data[14:18], "little") in BMP_HEADER_SIZES:
        return "BMP"
    if data.startswith(b"BA") and data[14:16] == b"BM":
        return "OS/2 bitmap array (BMP)"
    return next((name for name, starts in STARTS.items() if data.startswith(starts)), None)


def may_be_svg(data: bytes) -> bool:
    return data[:1000].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(SVG_STARTS)
