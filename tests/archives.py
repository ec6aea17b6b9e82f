"""WARC, ARC and zip files for tests."""

import io
import zipfile
from gzip import compress

from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter


def record(url, body, status="200 OK", headers=(), gzip=True, kind="response", **fields):
    """A field is named without its prefix: `Refers_To` is WARC-Refers-To. With no status, it has no HTTP headers."""
    writer = WARCWriter(stream := io.BytesIO(), gzip=gzip)
    http = status and StatusAndHeaders(status, list(headers), protocol="HTTP/1.1")
    named = {f"WARC-{name.replace('_', '-')}": value for name, value in fields.items()}
    made = writer.create_warc_record(url, kind, io.BytesIO(body), len(body), warc_headers_dict=named, http_headers=http)
    writer.write_record(made)
    return stream.getvalue()


def arc_records(bodies, version=1, gzip=False):
    def one(url, block):
        more = "200 - - 0 a.arc " if version == 2 else ""
        data = f"{url} 192.0.2.1 20050614070159 text/plain {more}{len(block)}\n".encode() + block + b"\n"
        return compress(data) if gzip else data

    about = f"{version} 0 Tests\nURL IP-address Archive-date Content-type Archive-length\n".encode()
    return [one("filedesc://a.arc", about), *(one(url, b"HTTP/1.0 200 OK\r\n\r\n" + body) for url, body in bodies)]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method) as package:
        for name, data in files.items():
            package.writestr(name, data)
    return stream.getvalue()
