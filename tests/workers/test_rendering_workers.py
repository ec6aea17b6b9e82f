"""Rendering through real workers."""

from tests.pictures import png
from tests.running import alive, browser_path, eventually, family, inkdex

APP = """<div id=app></div><script>
const name = location.hash.slice(2) || 'home';
app.innerHTML = `<img src=${name}.${'png'}><a href=#/about></a>`;
</script>"""


def test_a_crawl_with_no_flags_renders_an_application_and_its_routes(site, monkeypatch):
    monkeypatch.setenv("INKDEX_BROWSER", browser_path())
    for name in ("home", "about"):
        site.put(f"/{name}.png", png(name.title()))
    summary = inkdex("crawl", site.put("/", APP), "--method", "classic", "--delay", 0, "--workers", 1).stdout
    assert "Images: 2 done" in summary
    assert f"{site.origin}/#/about" in inkdex("search", "about").stdout
    assert sorted(seen.path for seen in site.log) == ["/", "/about.png", "/home.png", "/robots.txt"]


def test_workers_that_do_not_render_finish_the_crawl_and_say_so(site, start, redis_server, monkeypatch):
    monkeypatch.setenv("INKDEX_REDIS_URL", redis_server.url)
    start("worker", "--queues", "pages,downloads")
    assert "no browser" in inkdex("crawl", site.put("/", APP)).stdout


def test_no_browser_outlives_a_killed_crawl(site, start):
    browser_path()
    crawl = start("crawl", site.put("/", "<script>fetch('/began'); setTimeout(() => { while (true); }, 50)</script>"))
    eventually(lambda: site.requests("/began"))
    processes = family(crawl)
    assert any("--type=renderer" in " ".join(each.cmdline()) for each in alive(processes))
    crawl.kill()
    eventually(lambda: not alive(processes), 20)
