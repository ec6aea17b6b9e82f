"""A page's characters, by the order of authority that browsers use."""

import re

import webencodings
from bs4.dammit import EncodingDetector
from charset_normalizer import from_bytes

CHARSET = re.compile(r"""charset\s*=\s*["']?([\w.:-]+)""")
COMMENT = re.compile(rb"<!--.*?(?:-->|\Z)", re.DOTALL)
HEAD_BYTES = 8192
SAMPLE_BYTES = 50_000
SUPERSETS = {"shift_jis": "cp932", "gbk": "gb18030", "euc-kr": "cp949", "big5": "big5hkscs"}  # as browsers read them
LIKELY = ("cp1252", "cp932", "gb18030", "euc_jp", "cp949", "big5hkscs", "cp1251", "koi8_r", "cp1250", "cp1256", "cp874")
# In Western text, accented letters come singly or in pairs. In the other encodings above they come in runs.
HIGH_RUN = re.compile(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xff]){2}")


def decode(body: bytes, content_type: str) -> tuple[str, str]:
    """The text and its encoding: from a byte-order mark, the header, a <meta>, or detection."""
    body, marked = EncodingDetector.strip_byte_order_mark(body)
    in_header = found[1] if (found := CHARSET.search(content_type)) else None
    encoding = marked or _codec(in_header) or _declared(body) or _detected(body)
    return body.decode(encoding, "replace"), encoding


def _codec(label: str | None) -> str | None:
    known = webencodings.lookup(label) if label else None
    if not known or known.name in ("x-user-defined", "replacement"):
        return None
    return SUPERSETS.get(known.name, known.codec_info.name)


def _declared(body: bytes) -> str | None:
    head = COMMENT.sub(b"", body[:HEAD_BYTES])
    codec = _codec(EncodingDetector.find_declared_encoding(head, is_html=True, search_entire_document=True))
    return "utf-8" if codec and codec.startswith("utf-16") else codec  # it was legible as ASCII, so that is untrue


def _detected(body: bytes) -> str:
    text = body.decode("utf-8", "replace")
    if 20 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")):
        return "utf-8"
    if not HIGH_RUN.search(body):
        return "cp1252"
    # Markup is ASCII in all of them, and would only drown the evidence.
    sample = b" ".join(piece for piece in re.split(rb'[<>"\n]', body[: 20 * SAMPLE_BYTES]) if not piece.isascii())
    best = from_bytes(sample[:SAMPLE_BYTES], cp_isolation=list(LIKELY), preemptive_behaviour=False).best()
    return best.encoding if best else "cp1252"
