"""What the ledger does so that a crawl reaches what matters, and tells what it could not."""

import pytest

from tests.pictures import png

ARTICLE = f"<p>{'Some words. ' * 40}"
SHELL = "<div id=app></div><script>app.innerHTML = `<img src=${location.pathname}.${'png'}>`</script>"


def test_products_are_reached_before_endless_filters_and_the_spent_budget_is_told(hands, index, site):
    def listing(query):
        filters = "".join(f"<a rel=nofollow href='/shop?{query}{letter}'></a>" for letter in "abc")
        site.put(f"/shop?{query}", filters + "<a href=/more></a>")
        return filters

    for query in ("a", "b", "c"):
        listing(query)
    site.put("/more", "<a href=/product/1></a><a href=/product/2></a>")
    products = [site.put(f"/product/{number}", "<p>") for number in (1, 2)]
    seed = site.put("/", listing("") + "<a href=/more></a>")
    report = hands.crawl(seed, max_pages=5)
    assert [seen.path for seen in site.log[1:]] == ["/", "/more", "/product/1", "/product/2", "/shop?a"]
    assert f"The budget of pages is spent on {site.origin}" in report.remarks[-1]
    assert not any("budget" in remark for remark in hands.crawl([seed, *products], max_pages=99).remarks)
    assert site.requests("/shop?c")


@pytest.mark.parametrize("large", [{"status": 404}, {"body": b"\x89PNG broken"}], ids=["missing", "unreadable"])
def test_a_smaller_size_stands_in_while_the_largest_gives_nothing(hands, index, site, large):
    site.put("/a.png", **large)
    small = site.put("/a-300x200.png", png("Small"))
    markup = "<a href=/a.png><img src=/a-300x200.png alt=Hat></a>"
    hands.crawl(site.put("/", markup))
    hands.crawl(site.put("/later", markup))
    (hit,) = index.search("small")
    assert (hit.image_urls, [page.alt for page in hit.pages]) == ((small,), ["Hat", "Hat"])
    site.put("/a.png", png("Large"))
    hands.crawl(site.origin + "/", refresh=True)
    assert hands.texts() == ["Large"]


def test_a_lost_login_is_in_the_summary_and_removes_nothing(hands, site):
    site.put("/a.png", png("Members"))
    seed = site.put("/", "<img src=a.png><a href=/logout>")
    hands.crawl(seed, headers={"Cookie": "id=1"})
    site.redirect("/", "/signin")
    report = hands.crawl(seed, headers={"Cookie": "id=1"}, refresh=True)
    assert "The login was lost or refused on 1 page" in report.remarks[-1]
    assert hands.texts() == ["Members"] and not site.requests("/logout")


def test_a_shell_waits_for_a_browser_and_keeps_its_images_through_a_refresh(hands, index, site, monkeypatch):
    site.put("/app.png", png("Scripted"))
    site.put("/icon.png", png("Icon"))
    seed = site.put("/app", f"<link rel=icon href=icon.png>{SHELL}")
    assert "JavaScript builds 1 page, and there was no browser" in hands.crawl(seed).remarks[-1]
    assert [problem.url for problem in index.errors()] == [seed]
    hands.get_a_browser()
    assert not hands.crawl(seed).remarks
    assert hands.texts() == ["Icon", "Scripted"]
    assert not hands.crawl(seed, refresh=True).remarks
    assert [seen.status for seen in site.requests("/app.png")] == [200, 304]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_site_is_sampled_by_template_and_rendered_where_that_pays(hands, site):
    fill = "window.wall?.append(Object.assign(new Image(), {src: 'x' + location.search}))"
    site.put("/site.js", f"fetch('/ran' + location.pathname); {fill}".encode())
    site.put("/idle.js", b"document.body.classList.add('ready')")
    paths = [f"/posts/{number}" for number in range(5)] + [f"/wall?{number}" for number in range(3)] + ["/idle"]
    for path in paths:
        script = "idle" if path == "/idle" else "site"
        site.put(path, f"{ARTICLE}{'<div id=wall></div>' * ('wall' in path)}<script src=/{script}.js></script>")
    hands.get_a_browser()
    report = hands.crawl(site.put("/", "".join(f"<a href={path}></a>" for path in paths)))
    assert [seen.path for seen in site.log if "ran" in seen.path] == [
        "/ran/posts/0",
        "/ran/posts/1",
        *["/ran/wall"] * 3,
    ]
    assert report.images.total == 3
    assert "The scripts of 3 pages were not run" in report.remarks[-1]
    assert all(len(site.requests(path)) == 1 for path in [*paths, "/site.js"])
