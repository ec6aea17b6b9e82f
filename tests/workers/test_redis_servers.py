import asyncio
import ssl
import threading
from contextlib import suppress

import pytest
import trustme

from inkdex import Index, InkdexError
from tests.pictures import png
from tests.running import RedisServer
from tests.server import free_port


@pytest.fixture
def tls_url(redis_server, tmp_path):
    """Redis behind TLS. The embedded server is built without it, so a relay adds it."""
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")

    async def pour(reader, writer):
        with suppress(OSError):
            while data := await reader.read(65536):
                writer.write(data)
        writer.close()

    async def relay(reader, writer):
        from_redis, to_redis = await asyncio.open_connection("127.0.0.1", redis_server.port)
        await asyncio.gather(pour(reader, to_redis), pour(from_redis, writer))

    with asyncio.Runner() as runner:
        server = runner.run(asyncio.start_server(relay, "127.0.0.1", 0, ssl=context))
        loop = runner.get_loop()
        (thread := threading.Thread(target=loop.run_forever)).start()
        yield f"rediss://:hush@127.0.0.1:{server.sockets[0].getsockname()[1]}/0"
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        server.close()


def test_redis_over_tls_needs_a_trusted_certificate(tls_url, tmp_path, monkeypatch, start, site):
    seed = site.put("/a.png", png("Encrypted"))
    with Index(redis_url=tls_url) as index, pytest.raises(InkdexError, match="CERTIFICATE_VERIFY_FAILED"):
        index.seed(seed)
    bare = tls_url.replace(":hush@", "").removesuffix("/0")  # all else can go in the query too
    monkeypatch.setenv("INKDEX_REDIS_URL", f"{bare}?db=2&password=hush&ssl_ca_certs={tmp_path}/ca.pem")
    start("worker", "--workers", "1")
    with Index() as index:
        index.crawl(seed, method="classic")
        assert index.search("encrypted")


@pytest.mark.parametrize("kind", ["cluster mode", "replica"])
def test_a_redis_that_cannot_carry_work_is_refused_by_name(tmp_path, site, redis_server, kind):
    options = {
        "cluster mode": ("--cluster-enabled", "yes", "--cluster-port", str(free_port())),
        "replica": ("--replicaof", "127.0.0.1", str(redis_server.port)),
    }
    server = RedisServer(tmp_path, *options[kind])
    try:
        with Index(redis_url=server.url) as index, pytest.raises(InkdexError, match=kind):
            index.seed(site.origin)
    finally:
        server.stop()
