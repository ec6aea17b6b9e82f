import base64
from dataclasses import astuple
from itertools import pairwise

from db.ledger import leases, readings
from tests.pictures import png
from tests.server import Site, free_port
from workers.redis.spool import Spool
from workers.tasks import reading


def chain(site, length):
    for number in range(length):
        site.put(f"/{number}", f"<a href=/{number + 1}>" if number < length - 1 else "<p>end")
    return site.origin + "/0"


def test_an_image_is_its_bytes(hands, index, site):
    for path in ("/a.png", "/b.png", "/linked"):
        site.put(path, png("Logo"))
    site.put("/two", "<img src=a.png><img src=b.png alt=ours>")
    inline = base64.b64encode(png("Inline")).decode()
    report = hands.crawl(
        site.put("/", f"<img src=a.png><a href=two></a><a href=linked></a><img src='data:image/png;base64,{inline}'>")
    )
    (hit,) = index.search("logo")
    assert sorted(hit.image_urls) == [site.origin + path for path in ("/a.png", "/b.png", "/linked")]
    assert {page.url: page.alt for page in hit.pages} == {site.origin + "/": "", site.origin + "/two": "ours"}
    assert (hands.texts(), astuple(report.images)) == (["Inline", "Logo"], (0, 4, 0, 0))
    assert len(site.requests("/a.png")) == 1
    assert hands.context.spool.usage() == (0, 0)


def test_wider_rules_take_a_crawl_further_and_the_same_rules_fetch_nothing(hands, site):
    seed = chain(site, 6)
    assert hands.crawl(seed, depth=1).pages.done == 2
    requests = len(site.log)
    assert (hands.crawl(seed, depth=1).pages.done, len(site.log)) == (2, requests)
    assert hands.crawl(seed, depth=9, max_pages=4).pages.done == 4
    assert hands.crawl(seed, depth=9).pages.done == 6


def test_the_budget_for_images(hands, site):
    seed = site.put("/", "".join(f"<img src={site.put(f'/{n}.png', png('Same'))}>" for n in range(5)))
    assert hands.crawl(seed, max_images=2).images.total == 2


def test_bad_urls_end_with_their_reasons_and_retry_takes_the_failed_up(hands, index, site, other_site):
    dead = f"http://127.0.0.1:{free_port()}/"
    site.put("/junk.png", b"junk")
    site.put("/busy.png", status=500)
    names = ["missing.png", "junk.png", "busy.png", "http://[bad", other_site.put("/p.png", png("Private"))]
    hands.crawl([site.put("/", "".join(f"<img src='{name}'>" for name in names)), dead, "no url"])
    found = {
        each.url.removeprefix(site.origin): (each.state, each.reason[:18], each.attempts) for each in index.errors()
    }
    assert found == {
        dead: ("failed", "connection refused", 3),
        "no url": ("skipped", "not a URL or a hos", 0),
        "/missing.png": ("failed", "HTTP 404 Not Found", 1),
        "/busy.png": ("failed", "HTTP 500 Internal ", 3),
        "/junk.png": ("skipped", "not an image, or n", 1),
        "http://[bad": ("skipped", "malformed URL", 0),
        names[-1]: ("skipped", "private address 12", 1),
    }
    site.put("/busy.png", png("Finally"))
    assert index.retry(site=site.origin) == 2
    hands.finish()
    assert (hands.texts(), other_site.log) == (["Finally"], [])


def test_a_dead_host_fails_all_its_urls_after_a_few_attempts(hands, index):
    dead = f"http://127.0.0.1:{free_port()}"
    report = hands.crawl([f"{dead}/{number}" for number in range(300)])
    assert (report.pages.failed, report.reached) == (300, False)


def test_a_refresh_replaces_changes_drops_what_is_gone_and_reads_nothing_twice(hands, index, site):
    for name in ("Same", "Before", "Deleted", "Dropped", "Moved", "Flaky"):
        site.put(f"/{name}.png", png(name))
    site.put("/two", "<p>")
    seed = site.put(
        "/",
        "<a href=two></a>"
        + "".join(f"<img src={n}.png>" for n in ("Same", "Before", "Deleted", "Dropped", "Moved", "Flaky")),
    )
    hands.crawl(seed)
    read_at = {image.text: image.indexed_at for image in index.export()}
    site.log.clear()
    hands.crawl(seed, refresh=True)
    assert {seen.status for seen in site.log if seen.path != "/robots.txt"} == {304}
    site.put("/", "<a href=two></a>" + "".join(f"<img src={n}.png>" for n in ("Same", "Before", "Deleted", "Flaky")))
    site.put("/two", "<img src=Moved.png>")
    site.put("/Before.png", png("After"))
    site.put("/Deleted.png", status=410)
    site.put("/Flaky.png", status=503)
    hands.crawl(seed, refresh=True)
    assert hands.texts() == ["After", "Flaky", "Moved", "Same"]
    assert all(image.indexed_at == read_at[image.text] for image in index.export() if image.text != "After")
    assert index.search("moved")[0].page_urls == (site.origin + "/two",)
    assert not index.search("before")


def test_a_refresh_does_not_download_what_was_no_image_again(hands, index, site):
    seed = site.put("/a.png", b"junk")
    site.put("/", "<img src=a.png>")
    hands.crawl(site.origin)
    hands.crawl(site.origin, refresh=True)
    assert [seen.status for seen in site.requests("/a.png")] == [200, 304]
    assert [(each.url, each.reason[:12]) for each in index.errors()] == [(seed, "not an image")]


def test_a_failing_page_or_stylesheet_removes_nothing(hands, site):
    site.put("/a.png", png("Styled"))
    site.put("/s.css", b"p { background: url(a.png) }")
    seed = site.put("/", "<link rel=stylesheet href=s.css>")
    hands.crawl(seed)
    site.put("/", "<link rel=stylesheet href=s.css>changed")
    site.put("/s.css", status=503)
    hands.crawl(seed, refresh=True)
    site.put("/", status=503)
    hands.crawl(seed, refresh=True)
    assert hands.texts() == ["Styled"]


def test_removing_a_site_keeps_what_other_sites_show(hands, index, site, other_site):
    with Site("127.0.0.3") as cdn:
        shared, own = cdn.put("/shared.png", png("Shared")), cdn.put("/own.png", png("Alone"))
        hands.crawl(site.put("/", f"<img src={shared}><img src={own}>"), allow_private=True)
        hands.crawl(other_site.put("/", f"<img src={shared}>"), allow_private=True)
    index.seed(site.origin + "/pending")
    assert index.remove(site.origin) == 3
    assert (hands.texts(), index.status().pending) == (["Shared"], 0)
    assert index.search("shared")[0].page_urls == (other_site.origin + "/",)
    assert (index.remove(shared), hands.texts()) == (1, [])


def test_a_seed_may_redirect_elsewhere_but_its_login_stays_behind(hands, index, site, other_site):
    other_site.put("/home", "<a href=more>")
    other_site.put("/more", "<img src=a.png>")
    other_site.put("/a.png", png("Arrived"))
    report = hands.crawl(site.redirect("/", other_site.origin + "/home"), allow_private=True, headers={"X-Key": "k"})
    assert (report.reached, index.search("arrived")[0].page_urls) == (True, (other_site.origin + "/more",))
    assert [seen.path for seen in site.log + other_site.log if seen.headers["X-Key"]] == ["/"]


def test_a_sitemaps_image_belongs_to_its_page(hands, index, site):
    page, image = site.put("/p", "<p>"), site.put("/i.png", png("Listed"))
    hands.crawl(site.put("/map.xml", f"<urlset><url><loc>{page}</loc><image><loc>{image}</loc></image></url></urlset>"))
    assert index.search("listed")[0].page_urls == (page,)


def test_the_delay_holds_between_all_requests_to_a_host(hands, site):
    site.put("/a.png", png("Slow"))
    site.redirect("/b.png", "/a.png")
    hands.crawl(site.put("/", "<img src=a.png><img src=b.png>"), delay=0.2)
    assert len(site.log) == 5
    assert (
        min(later.time - earlier.time for earlier, later in pairwise(site.log)) > 0.1
    )  # far from none, on any machine


def test_the_report_says_why_nothing_was_found(hands, site, other_site):
    assert "HTTP 403" in hands.crawl(site.put("/shut", status=403)).remarks[0]
    assert "JavaScript" in hands.crawl(site.put("/", "<script src=app.js></script>"), render="never").remarks[-1]
    other_site.put("/robots.txt", b"User-agent: *\nDisallow: /")
    assert "robots.txt" in hands.crawl(other_site.origin).remarks[0]


def test_a_stopped_crawl_resumes(hands, index, site):
    crawl_id = index.seed(chain(site, 3), delay=0).crawl_id
    assert index.stop(crawl_id) == 1
    assert (index.report(crawl_id).finished, index.report(crawl_id).stopped) == (True, True)
    index.resume(crawl_id)
    assert hands.finish(crawl_id).pages.done == 3


def test_a_full_spool_pauses_downloads(hands, index, site):
    images = [site.put(f"/{name}.png", png(name)) for name in ("One", "Two", "Three")]
    hands.context.spool = Spool(hands.context.redis, 1000)
    index.seed(images, delay=0, method="classic")
    hands.fetch()
    assert hands.context.spool.usage()[0] == 1
    hands.finish()
    assert hands.texts() == ["One", "Three", "Two"]


def test_a_second_delivery_and_a_lost_lease_change_nothing(hands, index, site):
    index.seed(site.put("/a.png", png("Once")), delay=0, method="classic")
    hands.fetch()
    (sha256,) = hands.database.write(leases.queue, leases.READS, hands.database.read(leases.due, leases.READS, 9), 0)
    frozen = hands.database.write(readings.take, sha256, 0)
    hands.finish()
    reading.read_image(hands.context, sha256)
    assert not hands.database.write(readings.store, frozen, readings.Result("png", 9, 9, 9, "late", [], b""))
    assert not hands.database.write(readings.reject, frozen, "failed", "late")
    assert (hands.texts(), index.status().images.done) == (["Once"], 1)


def test_reindex_reads_again_while_search_answers(hands, index, site):
    hands.crawl(site.put("/a.png", png("Kept")))
    assert index.reindex(method="classic") == (0, 0)
    assert index.reindex(method="hybrid") == (1, 0)
    hands.fetch()
    assert index.search("kept")[0].reader.startswith("classic")
    hands.finish()
    assert [hit.reader.partition("/")[0] for hit in index.search("kept")] == ["hybrid"]
