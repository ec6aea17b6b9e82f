"""WARC files for tests."""

import io

from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter


def record(url, body, status="200 OK", headers=(), gzip=True):
    writer = WARCWriter(stream := io.BytesIO(), gzip=gzip)
    http = StatusAndHeaders(status, list(headers), protocol="HTTP/1.1")
    writer.write_record(writer.create_warc_record(url, "response", io.BytesIO(body), len(body), http_headers=http))
    return stream.getvalue()
