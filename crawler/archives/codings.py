"""An archived body without its transfer and content codings (RFC 9112, section 7; RFC 9110, section 8.4).

Many archivers store a body decoded and keep the headers as they came, so a coding is undone only if the bytes have it.
"""

import re
import sys
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import brotli

from crawler.archives.inflation import BLOCK_BYTES, TooLarge
from crawler.http.replies import is_image
from crawler.urls import storable

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MOST_CODINGS = 5
CHUNK_SIZE = re.compile(rb"([\da-fA-F]{1,16})[ \t]*(?:;[^\r\n]{0,1000})?\r?\n")
CHUNK_END = re.compile(rb"\r?\n|\r?\Z")
SIGNATURES = {"gzip": re.compile(rb"\x1f\x8b"), "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")}
# UTF-16, JPEG XL, JPEG 2000, HEIC and video, and other files that sites serve.
OTHER_FILES = re.compile(
    rb"\xff\xfe|\xfe\xff|\xff\x0a|.{4}(?:JXL |jP  |ftyp)|%PDF|wOF|PK\x03|\0asm|\x1f\x8b", re.DOTALL
)
CONTROL = re.compile(rb"[\0-\x08\x0e-\x1a\x1c-\x1f]")
ERRORS = (zlib.error, brotli.error, zstd.ZstdError)


class BadBody(Exception):
    """The message is the reason."""


def decoded(body: bytes, codings: Sequence[str], most: int, *, truncated: bool = False) -> bytes:
    """Undo `codings`, which are in the order that the server applied them. The result is cut after `most` + 1 bytes.

    `truncated` is for a body that the archiver cut on purpose. Raises BadBody or TooLarge.
    """
    codings = [coding.removeprefix("x-") for coding in codings if coding != "identity"]
    if len(codings) > MOST_CODINGS:
        raise BadBody(f"it has more than {MOST_CODINGS} codings")
    doubt = ""
    for coding in reversed(codings):
        if not body or (coding == "chunked" and not CHUNK_SIZE.match(body)):
            continue
        if coding not in DECODERS:
            doubt = f"its coding, {storable(coding, 40)}, is unknown"
            continue
        if coding != "chunked" and len(body) > most and not _is_plain(body):
            raise TooLarge(most)
        try:
            plain, whole = DECODERS[coding](body, most)
        except ERRORS:
            plain, whole = b"", False
        is_marked = coding == "chunked" or (coding in SIGNATURES and SIGNATURES[coding].match(body))
        if whole or len(plain) > most or (truncated and plain and (is_marked or not _is_plain(body))):
            body, doubt = plain[: most + 1], ""
            continue
        doubt = f"its {coding} coding is damaged or cut short"
        if is_marked:
            raise BadBody(doubt)
    if doubt and not _is_plain(body):
        raise BadBody(doubt)
    return body


def _is_plain(body: bytes) -> bool:
    start = body[:1024]
    if is_image(start[:16]) or OTHER_FILES.match(start) or re.match(rb"\s*<[!?a-zA-Z][-a-zA-Z]", start):
        return True
    return not CONTROL.search(start) and 3 * start.decode("utf-8", "replace").count("\ufffd") < len(start)


def _unchunk(body: bytes, most: int) -> tuple[bytes, bool]:
    plain, at = bytearray(), 0
    while len(plain) <= most and (line := CHUNK_SIZE.match(body, at)):
        if not (size := int(line[1], 16)):
            return bytes(plain), True
        at = min(line.end() + size, len(body) + 1)
        plain += body[line.end() : at]
        if at > len(body) or not (end := CHUNK_END.match(body, at)):
            return bytes(plain), False
        at = end.end()
    return bytes(plain), body[at : at + 2] in (b"", b"0")  # servers do leave out the last, empty chunk


def _frames(
    start: Callable[[], Any], signature: re.Pattern[bytes] | None, body: bytes, most: int
) -> tuple[bytes, bool]:
    """Gzip members and Zstandard frames may follow one another."""
    plain, at, decoder = bytearray(), 0, start()
    while at < len(body) and len(plain) <= most:
        block = body[at : at + BLOCK_BYTES]
        plain += decoder.decompress(block, most + 1 - len(plain))
        at += len(block) - len(decoder.unused_data)
        if decoder.eof:
            if not (signature and signature.match(body, at)):
                return bytes(plain), bool(signature) or len(body) - at <= 8  # a stray checksum may follow
            decoder = start()
    return bytes(plain), False


def _inflate(body: bytes, most: int) -> tuple[bytes, bool]:
    """`deflate` should have zlib's header, but servers also send it with none."""
    has_header = body[0] & 0x0F == zlib.DEFLATED and int.from_bytes(body[:2]) % 31 == 0
    return _frames(partial(zlib.decompressobj, zlib.MAX_WBITS if has_header else -zlib.MAX_WBITS), None, body, most)


def _unbrotli(body: bytes, most: int) -> tuple[bytes, bool]:
    decoder = brotli.Decompressor()
    plain = bytearray(decoder.process(body, output_buffer_limit=BLOCK_BYTES))
    while len(plain) <= most and not decoder.is_finished():
        if not (more := decoder.process(b"", output_buffer_limit=BLOCK_BYTES)):
            break
        plain += more
    return bytes(plain), decoder.is_finished()


DECODERS: dict[str, Callable[[bytes, int], tuple[bytes, bool]]] = {
    "chunked": _unchunk,
    "gzip": partial(_frames, partial(zlib.decompressobj, zlib.MAX_WBITS | 16), SIGNATURES["gzip"]),
    "deflate": _inflate,
    "br": _unbrotli,
    "zstd": partial(_frames, zstd.ZstdDecompressor, SIGNATURES["zstd"]),
}
"""Each gives what it could decode, and whether that is the whole."""
