import gzip
import ssl
import time
import zlib
from email.utils import formatdate
from random import Random

import brotli
import pytest
import trustme
from urllib3.response import zstd

from crawler.outcomes import Download, Failed, Page, Postponed, Skipped, Target, Unchanged
from crawler.rules import Limits, Rules
from crawler.visit import Visitor
from tests.pictures import png
from tests.server import Site, free_port
from workers.redis.cache import RedisCache
from workers.redis.rate_limit import RedisRateLimiter

IMAGE = png("hello")
FORBIDDEN = Skipped("forbidden by robots.txt")


def test_robots_rules_follow_the_rfc(visit, site):
    rules = "\ufeffUser-agent: inkdex\nDisallow: /a\nAllow: /a/open\nDisallow: /*.gif$\n\nUser-agent: *\nDisallow: /"
    site.put("/robots.txt", rules.encode())
    paths = {"/a/x": False, "/a/open/x": True, "/b.gif": False, "/b.gif?x": True, "/c": True}
    assert {path: visit(site.put(path, "<p>")) != FORBIDDEN for path in paths} == paths
    assert [seen.path for seen in site.log] == ["/robots.txt", "/a/open/x", "/b.gif?x", "/c"]
    assert site.log[0].headers["User-Agent"] == "inkdex/1"


def test_an_images_own_host_decides_for_it(visit, site, other_site):
    other_site.put("/robots.txt", b"User-agent: *\nDisallow: /")
    assert visit(other_site.put("/a.png", IMAGE), "image", {"allow_private": True}, site=site.origin) == FORBIDDEN


@pytest.mark.parametrize("status", [500, 503, 429])
def test_nothing_is_fetched_while_robots_fails(visit, site, status):
    site.put("/robots.txt", status=status)
    outcome = visit(site.put("/", "<p>"))
    assert (outcome.passing, site.requests("/")) == (True, [])
    site.put("/robots.txt", status=404)
    assert isinstance(visit(site.origin + "/"), Page)


def test_crawl_delay_holds_from_the_first_request(visit, site):
    site.put("/robots.txt", b"User-agent: *\nCrawl-delay: 60")
    outcome = visit(site.put("/", "<p>"))
    assert isinstance(outcome, Postponed)
    assert 50 < outcome.seconds < 61
    assert not site.requests("/")


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_pauses_that_host_alone(visit, site, other_site, as_date):
    when = formatdate(time.time() + 120, usegmt=True) if as_date else "120"
    outcome = visit(site.put("/", status=429, headers={"Retry-After": when}))
    assert outcome.passing
    assert 100 < outcome.retry_after <= 120
    assert isinstance(visit(site.put("/next", "<p>")), Postponed)
    assert isinstance(visit(other_site.put("/", "<p>")), Page)


@pytest.mark.parametrize("wants_referer", [True, False])
def test_images_that_need_a_referer_or_refuse_one(visit, site, wants_referer):
    page = site.origin + "/page"
    url = site.handle(
        "/a.png", lambda r: r.answer(IMAGE, 200 if (r.headers["Referer"] == page) == wants_referer else 403)
    )
    assert visit(url, "image", referer=page).data == IMAGE


def test_a_redirect_that_sets_a_cookie_is_followed_and_a_loop_fails(visit, site):
    def gate(request):
        if request.headers["Cookie"] == "ok=1":
            return request.answer(b"<html>in")
        return request.answer(status=302, headers={"Location": "/", "Set-Cookie": "ok=1"})

    assert visit(site.handle("/", gate)).text == "in"
    assert visit(site.redirect("/loop", "/loop")) == Failed("redirect loop: more than 10 redirects")


def test_each_hop_is_checked_like_a_new_url(visit, site, other_site):
    site.put("/robots.txt", b"User-agent: *\nDisallow: /secret")
    assert visit(site.redirect("/a", "/secret")) == FORBIDDEN
    assert "out of scope" in visit(site.redirect("/b", other_site.put("/", "<p>"))).reason
    assert (
        "private address 127.0.0.2" in visit(site.redirect("/c.png", other_site.put("/c.png", IMAGE)), "image").reason
    )
    assert "private address" in visit(site.origin + "/b", seed=True).reason
    assert "not an http" in visit(site.redirect("/d", "file:///etc/passwd")).reason
    assert not other_site.log


def test_a_kept_connection_gives_no_way_round_the_guard(visit, site):
    url = site.put("/", "<p>")
    assert isinstance(visit(url), Page)
    assert "private address" in visit(url, trusted=frozenset()).reason
    assert len(site.requests("/")) == 1


def test_a_login_goes_to_its_site_only(visit, site, other_site):
    rules = {"headers": (("Authorization", "secret"),), "allow_private": True}
    other_site.redirect("/away.png", site.put("/back.png", IMAGE))
    assert isinstance(visit(site.redirect("/a.png", other_site.origin + "/away.png"), "image", rules), Download)
    visit(other_site.put("/b.png", IMAGE), "image", rules, site=site.origin)
    assert [seen.path for seen in site.log + other_site.log if seen.headers["Authorization"]] == ["/a.png"]


@pytest.mark.parametrize(
    "start", [b"HTTP/1.1 200 OK\r\nX-Slow: ", b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n<html>"]
)
def test_an_answer_that_drips_for_ever_meets_the_deadline(visit, site, start):
    def drip(request):
        request.wfile.write(start)
        for _ in range(2000):
            request.wfile.write(b"x")
            time.sleep(0.05)

    outcome = visit(site.handle("/", drip), rules={"limits": Limits(request_seconds=1)})
    assert (outcome.reason, outcome.passing) == ("timed out: no complete answer in 1 s", True)


def test_oversized_and_short_bodies(visit, site):
    bomb = site.put("/", gzip.compress(b"<html>" + b" " * 11_000_000), headers={"Content-Encoding": "gzip"})
    assert visit(bomb) == Skipped("too large: over the limit of 10,000,000 bytes")
    assert "too large" in visit(site.put("/a.png", IMAGE), "image", {"limits": Limits(image_bytes=100)}).reason
    short = site.put("/b.png", IMAGE, headers={"Content-Length": "99999", "Connection": "close"})
    assert visit(short, "image") == Failed("the body is shorter than announced", passing=True)


@pytest.mark.parametrize(
    ("name", "compress"),
    [("gzip", gzip.compress), ("deflate", zlib.compress), ("br", brotli.compress), ("zstd", zstd.compress)],
)
def test_compression(visit, site, name, compress):
    assert visit(site.put("/", compress(b"<html>plain"), headers={"Content-Encoding": name})).text == "plain"
    assert name in site.log[-1].headers["Accept-Encoding"]


def test_a_dead_host_and_a_missing_page(visit, site):
    assert visit(f"http://127.0.0.1:{free_port()}/") == Failed("connection refused", passing=True, host_down=True)
    assert visit(site.origin + "/") == Failed("HTTP 404 Not Found", gone=True)


def test_connections_are_reused_and_a_closed_one_costs_no_attempt(visit, site):
    for path in ("/a", "/b"):
        visit(site.put(path, "<p>"))
    assert len({seen.port for seen in site.log}) == 1
    first_port = site.log[0].port

    def hang_up_once(request):
        request.close_connection = True
        if request.seen.port != first_port:
            request.answer(b"<html>again")

    assert visit(site.handle("/c", hang_up_once)).text == "again"


def test_a_conditional_request(visit, site):
    url = site.put("/a.png", IMAGE)
    assert visit(url, "image", validators=visit(url, "image").validators) == Unchanged()


def test_a_proxy_from_the_environment(visit, site, other_site, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", site.origin)
    site.put(other_site.origin + "/", "<p>by proxy")
    assert visit(other_site.origin + "/").text == "by proxy"
    assert "private address" in visit(other_site.origin + "/", trusted=frozenset()).reason
    assert not other_site.log


def test_a_private_certificate_authority(visit, redis_server, tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with Site(tls=context) as site:
        url = site.put("/", "<p>secure")
        assert "bad TLS certificate" in visit(url).reason
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
        visitor = Visitor(RedisRateLimiter(redis_server.client), RedisCache(redis_server.client, 10**7))
        assert visitor.visit(Target(url, "page", site.origin), Rules("inkdex", allow_private=True)).text == "secure"


def test_every_interim_answer_is_read_past(visit, site):
    def hinting(request):
        request.wfile.write(b"HTTP/1.1 103 Early Hints\r\nLink: </a.css>\r\n\r\nHTTP/1.1 102 Processing\r\n\r\n")
        request.answer(b"<html>" + request.path.encode())

    assert [visit(site.handle(path, hinting)).text for path in ("/one", "/two")] == ["/one", "/two"]


@pytest.mark.parametrize("path", ["/a?k=a%2fb", "/a?k=a%2Fb&off=50%", "/%7e/a|b?x=[1]&y={z}", "/a?"])
def test_a_url_is_sent_as_it_is_written(visit, site, path):
    assert visit(site.put(path, "<p>signed")).text == "signed"


@pytest.mark.parametrize(("encoding", "sent"), [("latin-1", "/caf%E9"), ("utf-8", "/caf%C3%A9")])
def test_a_location_keeps_its_bytes(visit, site, encoding, sent):
    site.put(sent, "<p>there")
    assert visit(site.redirect("/", "/café".encode(encoding).decode("latin-1"))).text == "there"


def test_hundreds_of_headers(visit, site):
    assert visit(site.put("/", "<p>many", headers={f"X-{number}": "1" for number in range(300)})).text == "many"


@pytest.mark.parametrize(
    ("agent", "is_us"), [("inkdex/0.1.0", True), ("InkDex", True), ("ink", False), ("inkdex2", False)]
)
def test_a_robots_group_is_for_its_whole_product_token(visit, site, agent, is_us):
    site.put("/robots.txt", f"User-agent: {agent}\rDisallow: /".encode())
    assert (visit(site.put("/", "<p>")) == FORBIDDEN) == is_us


def test_the_cache_stays_under_its_cap_and_keeps_what_is_in_use(redis_server):
    cache, random = RedisCache(redis_server.client, 100_000), Random(0)
    for number in range(100):
        cache.put(f"robots {number}", random.randbytes(10_000), 60)
        assert cache.get("robots 0")
    assert cache.get("robots 99") and not cache.get("robots 1")
    assert sum(map(redis_server.client.memory_usage, redis_server.client.keys())) < 130_000


def test_a_renewed_cookie_replaces_the_given_one_for_every_worker(visit, site, other_site, redis_server):
    rules = {"headers": (("Cookie", "session=given; theme=dark"),), "allow_private": True}
    site.put("/robots.txt", b"", headers={"Set-Cookie": "session=anonymous"})
    visit(site.put("/a", "<p>", headers={"Set-Cookie": "session=renewed; Path=/"}), rules=rules)
    another = Visitor(RedisRateLimiter(redis_server.client), RedisCache(redis_server.client, 10**7))
    another.visit(Target(site.put("/b", "<p>"), "page", site.origin), Rules("inkdex/1", delay=0, **rules))
    assert [seen.headers["Cookie"] for seen in site.log] == [
        None,
        "session=given; theme=dark",
        "session=renewed; theme=dark",
    ]
    with Site() as same_host:
        visit(same_host.put("/a.png", IMAGE), "image", rules, site=site.origin)
        assert not same_host.requests("/a.png")[0].headers["Cookie"]
