import base64
import gzip

import pytest

from crawler.outcomes import Download, Skipped
from crawler.rules import Limits
from tests.pictures import png

GIF = "data:image/gif;base64,R0lGODlhAQABAAAAACw="


def images(page, site):
    return [image.url.removeprefix(site.origin) for image in page.images]


def links(page, site):
    return [link.url.removeprefix(site.origin) for link in page.links]


IMAGES = {
    "srcset with commas": ('<img src=s.png srcset="/w_1,h_1/a.png 320w,/w_9,h_9/b.png 900w">', ["/w_9,h_9/b.png"]),
    "densities": ('<img src=a.png srcset="b.png 2x, c.png 1.5x">', ["/b.png"]),
    "picture": (
        '<picture><source type=image/jxl srcset="a.jxl 3x"><source srcset="a.webp 1x, b.webp 2x">'
        "<img src=a.png></picture><img src=next.png>",
        ["/b.webp", "/next.png"],
    ),
    "data-src": ("<img src=blank.gif data-src=a.png>", ["/a.png"]),
    "data-srcset": (f'<img src="{GIF}" data-srcset="a.png 1x, b.png 2x">', ["/b.png"]),
    "data-original": (f'<img srcset="{GIF}" data-original=a.png>', ["/a.png"]),
    "noscript": (f'<img src="{GIF}"><noscript><img src=a.png></noscript>', ["/a.png"]),
    "cards": ('<meta property=og:image content=a.png><meta name="twitter:image" content=b.png>', ["/a.png", "/b.png"]),
    "poster and button": (
        "<video poster=a.png><source src=v.mp4></video><input type=IMAGE src=b.png>",
        ["/a.png", "/b.png"],
    ),
    "inline style": ("<p style=\"background: red URL( 'a b.png' )\">", ["/a%20b.png"]),
    "style element": (
        "<style>/* url(no.png) */ @font-face { src: url(f.woff) } @media print { p:hover { background: url(a.png) } }"
        'b { cursor: url(c.cur); background: image-set("b.png" 1x, url(c.png) 2x) }</style>',
        ["/a.png", "/c.png"],
    ),
    "link to an image": ("<a href=a.JPG?v=2>big</a><a href=/wiki/File:b.png>page</a>", ["/a.JPG?v=2"]),
    "late base": ("<head><meta property=og:image content=a.png><base href=/x/><base href=/y/></head>", ["/x/a.png"]),
    "base in a comment": ("<!-- <base href=/x/> --><script>'<img src=no.png>'</script><img src=a.png>", ["/a.png"]),
    "browser rules": ('<img src=" \\x\\..\\é\n a.png?a=1&amp;b=2&copy=3#top ">', ["/%C3%A9%20a.png?a=1&b=2&copy=3"]),
    "international host": ('<img src="//me:secret@bücher.example/a.png">', ["http://xn--bcher-kva.example/a.png"]),
    "empty": ('<img src=""><img><img src="#"><img src="javascript:void(0)">', []),
    "after the end": ("<html><body></body></html>\0<img src=a.png>", ["/a.png"]),
    "deep nesting": (
        "<div>" * 9000 + "<!-- <img src=no.png> --><img src=a.png>" + "</b>" * 9000 + "<img src=b.png>",
        ["/a.png", "/b.png"],
    ),
    "deep css": ("<style>" + "a{" * 5000 + "background:url(a.png)</style>", ["/a.png"]),
}


@pytest.mark.parametrize("case", IMAGES)
def test_finds_the_images_that_a_browser_would_show(visit, site, case):
    markup, expected = IMAGES[case]
    assert images(visit(site.put("/", markup)), site) == expected


def test_keeps_title_text_and_alt(visit, site):
    page = visit(
        site.put("/", "<title>A &amp; B</title><p>one<b>two</b></p>three<style>p{}</style><img src=a alt=' x\ny'>")
    )
    assert (page.title, page.text, page.images[0].alt) == ("A & B", "onetwo three", "x y")


def test_a_data_uri_brings_its_bytes(visit, site):
    data = png("inline")
    page = visit(site.put("/", f'<img src="data:image/png;base64,{base64.encodebytes(data).decode()}">'))
    assert [image.data for image in page.images] == [data]


def test_linked_stylesheets_and_their_imports_are_fetched_once(visit, site):
    site.put("/css/a.css", b"@import 'deep/b.css'; p { background: url(a.png) }")
    site.put("/css/deep/b.css", b"@import url(../a.css); p { background: url(b.png) }")
    for path in ("/", "/two"):
        assert images(visit(site.put(path, "<link rel=stylesheet href=/css/a.css>")), site) == [
            "/css/a.png",
            "/css/deep/b.png",
        ]
    assert len(site.requests("/css/a.css")) == 1


def test_links_stay_in_scope_and_one_bad_link_costs_nothing(visit, site, other_site):
    hrefs = ["http://[bad", "/a#x", "/a", "mailto:x@y.z", other_site.origin, "/b.pdf", "/x/x/x/x/", "/" + "y" * 5000]
    hrefs += ["/c;jsessionid=1F?PHPSESSID=2&id=3&utm_source=z"]
    page = visit(
        site.put("/", "".join(f'<a href="{href}">' for href in hrefs) + "<iframe src=/frame></iframe>"), depth=1
    )
    assert {link.url.removeprefix(site.origin): link.depth for link in page.links} == {
        "/frame": 1,
        "/a": 2,
        "/c?id=3": 2,
    }
    assert [bad.reason for bad in page.bad_links] == [
        "malformed URL",
        "crawler trap: its path repeats itself",
        "URL longer than 4,096 characters",
    ]


def test_depth_and_patterns_prune_links(visit, site):
    url = site.put("/", "<a href=/shop/a><a href=/shop/b?sort=1><a href=/blog><img src=/ads/x.png><img src=/y.png>")
    assert not visit(url).pruned
    shallow = visit(url, rules={"depth": 0})
    assert (shallow.links, shallow.pruned) == ((), True)
    page = visit(url, rules={"include": ("/shop/",), "exclude": ("?sort=*", r"re:/ads/\w")})
    assert (links(page, site), images(page, site)) == (["/shop/a"], ["/y.png"])


JAPANESE = "本日のおすすめ商品はこちらです。送料無料でお届けします"
CHINESE = "欢迎光临我们的网上商店，今天所有商品免费送货"


@pytest.mark.parametrize(
    ("text", "encoding", "header", "meta"),
    [
        ("café", "utf-8-sig", "latin-1", "gbk"),
        ("café", "utf-16", "utf-8", ""),
        (JAPANESE + "①", "cp932", "Shift_JIS", "utf-8"),
        (CHINESE, "gbk", "nonsense", "gb2312"),
        ("café €5", "cp1252", "", "iso-8859-1"),
        ("café", "utf-8", "", "utf-16"),
        ("café", "utf-8", "", ""),
        ("promoção de verão", "latin-1", "", ""),
        (JAPANESE, "shift_jis", "", ""),
        (CHINESE, "gbk", "", ""),
    ],
)
def test_encodings_in_their_order_of_authority(visit, site, text, encoding, header, meta):
    declared = f"<meta charset={meta}>" if meta else ""
    markup = f"<html><!-- <meta charset=koi8-r> -->{declared}<title>{text}</title><img src=a alt='{text}'>"
    kind = f"text/html; charset={header}" if header else "text/html"
    page = visit(site.put("/", markup.encode(encoding), headers={"Content-Type": kind}))
    assert (page.title, page.images[0].alt) == (text, text)


@pytest.mark.parametrize(
    ("meta", "header", "has_images", "has_links"),
    [
        ("<meta name=ROBOTS content='NoIndex'>", "", False, True),
        ("<meta name=inkdex content='noimageindex'>", "", False, True),
        ("<meta name=robots content='index, nofollow'>", "", True, False),
        ("<meta name=otherbot content=none>", "otherbot: noindex, nofollow", True, True),
        ("", "none", False, False),
        ("", "max-snippet: 5, inkdex: noindex", False, True),
    ],
)
def test_robots_directives_are_obeyed(visit, site, meta, header, has_images, has_links):
    page = visit(site.put("/", f"{meta}<img src=a.png><a href=b>", headers={"X-Robots-Tag": header}))
    assert (bool(page.images), bool(page.links)) == (has_images, has_links)


@pytest.mark.parametrize(("told", "is_rendered"), [("noimageindex", True), ("noindex", True), ("none", False)])
def test_a_shell_is_rendered_if_its_links_may_be_followed(visit, site, told, is_rendered):
    page = visit(site.put("/", "<div id=app></div><script src=app.js></script>", headers={"X-Robots-Tag": told}))
    assert page.awaits_browser == is_rendered


@pytest.mark.parametrize(("sizes", "kept"), [((38, 40), 2), ((116, 128), 2), ((400, 800), 1)])
def test_a_small_size_in_a_query_may_be_of_what_the_picture_shows(visit, site, sizes, kept):
    assert len(visit(site.put("/", "".join(f"<img src='a.jpg?size={each}'>" for each in sizes))).images) == kept


def test_the_type_is_taken_from_the_bytes(visit, site):
    assert isinstance(visit(site.put("/a", png("x"), headers={"Content-Type": "text/html"})), Download)
    assert visit(site.put("/b", b"<!DOCTYPE html><img src=a>")).images
    assert visit(site.put("/c.png", "<html>Not found"), "image") == Skipped("not an image: it is HTML")
    assert visit(site.put("/d.png"), "image") == Skipped("empty file")
    assert visit(site.put("/e", b"%PDF", headers={"Content-Type": "application/pdf"})).reason.endswith(
        "application/pdf"
    )
    assert visit(site.put("/f.png", png("x"), headers={"X-Robots-Tag": "noindex"}), "image").reason.endswith("noindex")


def test_a_shell_for_scripts_says_so(visit, site):
    furniture = f"<link rel=icon href=i.png><meta property=og:image content=o.png><footer>{'About us. ' * 900}</footer>"
    shell = site.put("/", f"<div id=app></div><script src=app.js></script>{furniture}")
    assert visit(shell).scripts.build_the_page
    assert "JavaScript" in visit(shell, rules={"render": "never"}).note
    article = f"<p>{'Words. ' * 100}<script type=application/ld+json>{{}}</script>"
    assert not visit(site.put("/a", f"{article}<script src=//www.googletagmanager.com/gtag/js></script>")).scripts
    assert not visit(site.put("/b", f"{article}<script src=menu.js></script>")).scripts.build_the_page


def test_sitemaps_from_robots_indexes_gzip_text_and_image_entries(visit, site):
    space = (
        'xmlns="http://www.sitemaps.org/schemas/sitemap/0.9" xmlns:i="http://www.google.com/schemas/sitemap-image/1.1"'
    )
    site.put("/robots.txt", f"Sitemap: {site.origin}/index.xml".encode())
    assert links(visit(site.put("/", "<p>"), seed=True), site) == ["/index.xml"]
    listing = f"<sitemapindex {space}><sitemap><loc>{site.origin}/one.xml.gz</loc></sitemap></sitemapindex>"
    assert links(visit(site.put("/index.xml", listing.encode())), site) == ["/one.xml.gz"]
    entry = f"<loc> {site.origin}/p?a=1&b=2 </loc><i:image><i:loc>{site.origin}/i.png</i:loc></i:image>"
    body = f"\n<?xml version='1.0'?><urlset {space}><url><loc>http://[bad</loc></url><url>{entry}</url></urlset>"
    page = visit(site.put("/one.xml.gz", gzip.compress(body.encode())))
    assert (links(page, site), images(page, site)) == (["/p?a=1&b=2"], ["/i.png"])
    assert page.images[0].page == page.links[0].url
    assert links(visit(site.put("/map.txt", f"{site.origin}/a\r\n{site.origin}/b".encode())), site) == ["/a", "/b"]
    bomb = site.put("/bomb.xml.gz", gzip.compress(b" " * 100_000))
    assert "too large" in visit(bomb, rules={"limits": Limits(page_bytes=10_000)}).reason
