"""Links that a crawl must not follow, or only last; feeds; and pages that send their visitors on."""

import gzip

import pytest

from crawler.outcomes import Failed, Skipped
from tests.crawler.test_image_urls import SITE, page_of

LOGIN = (("Cookie", "session=1"),)


@pytest.mark.parametrize(
    "href",
    [
        *(
            "/logout",
            "/users/sign_out",
            "/wp-login.php?action=logout&n=1",
            "/Account/LogOff",
            "/logout.php",
            "/abmelden",
        ),
        *(
            "/index.php?title=Special:UserLogout",
            "/index.php?route=account/logout",
            "/posts/7/delete",
            "/?do=delete&id=1",
        ),
        *("/cart/add?id=1", "/basket.php?action=add", "/shop/?add-to-cart=5", "/addToCart/5", "/cart/?remove_item=ab"),
    ],
)
@pytest.mark.parametrize("headers", [(), LOGIN])
def test_links_that_act_are_never_followed_and_say_so(href, headers):
    page = page_of(f'<a href="{href}">x</a><iframe src="{href}"></iframe><img src="{href}">', headers=headers)
    assert (page.links, page.images) == ((), ())
    assert [bad.reason.partition(":")[0] for bad in page.bad_links] == ["never followed"]


@pytest.mark.parametrize(
    "link",
    [
        *(
            "<a href=/x>Log out</a>",
            "<a href=/x><img src=i.png alt='Sign out'></a>",
            "<a href=/x>Delete my account</a>",
        ),
        *("<a href=/x data-method=delete>", "<a href=/x onclick='return confirm(1)'>", "<a href=/delete-account>"),
        "<a href=/x></a><a href=/x>Abmelden</a><a href=/x></a>",
    ],
)
def test_under_a_login_a_links_text_and_marks_count_too(link):
    assert not page_of(link, headers=LOGIN).links
    assert page_of(link).links


@pytest.mark.parametrize(
    "href",
    ["/blog/how-to-delete-files-on-a-mac", "/cart", "/checkout-tips", "/about", "/delivery", "/removers", "/?q=logout"],
)
def test_links_that_only_speak_of_such_things_are_followed(href):
    assert [link.url for link in page_of(f'<a href="{href}">Read</a>', headers=LOGIN).links] == [SITE + href]


def test_a_redirect_to_a_logout_is_not_followed(visit, site):
    assert visit(site.redirect("/bye", "/logout")) == Skipped("never followed: it logs out")
    assert not site.requests("/logout")


def test_a_lost_login_is_told_by_a_redirect_a_refusal_or_a_form(visit, site):
    rules = {"headers": LOGIN}
    site.put("/login?next=a", "<input type=password>")
    assert visit(site.redirect("/a", "/login?next=a"), rules=rules) == Failed(
        "the login was lost or refused: it redirects to a sign-in page"
    )
    assert visit(site.put("/b", status=401), rules=rules).reason.startswith("the login was lost")
    assert visit(site.put("/c", "<input type=password>"), rules=rules).note.startswith("the login was lost")
    assert not visit(site.put("/d", "<input type=password><a href=/logout>"), rules=rules).note
    assert not visit(site.origin + "/a").note


def test_filters_and_nofollow_links_are_last_in_line():
    hrefs = {"/?sort=price": True, "/?fabric=silk": True, "/?page=2": False, "/item?id=1": False, "/both": False}
    markup = "<link rel=canonical href=/><a href=/other rel=nofollow></a><a href=/both rel=nofollow></a>"
    page = page_of(markup + "".join(f'<a href="{href}"></a>' for href in hrefs))
    assert {link.url.removeprefix(SITE): link.low_priority for link in page.links} == {"/other": True, **hrefs}


def test_routes_are_pages_unless_rendering_is_off():
    markup = '<a href="#/about"></a><a href="/app#!/a b"></a><a href="#top"></a><a href="/#/"></a>'
    assert [link.url.removeprefix(SITE) for link in page_of(markup).links] == ["/#/about", "/app#!/a%20b", "/"]
    assert [link.url.removeprefix(SITE) for link in page_of(markup, render="never").links] == ["/app", "/"]


RSS = """<?xml version="1.0"?><rss version="2.0"><channel><item><link>{0}/post</link>
<enclosure url="{0}/a" type="image/png"/><enclosure url="{0}/talk" type="audio/mpeg"/>
<description>&lt;img src="{0}/b.png" alt="B"&gt;</description></item></channel></rss>"""
ATOM = """<feed xmlns="http://www.w3.org/2005/Atom" xmlns:media="http://search.yahoo.com/mrss/"><entry>
<link href="{0}/post"/><media:content url="{0}/a" medium="image"/>
<content type="html">&lt;img src="{0}/b.png" alt="B"&gt;</content></entry></feed>"""


@pytest.mark.parametrize("feed", [RSS, ATOM], ids=["RSS", "Atom"])
@pytest.mark.parametrize("is_elsewhere", [False, True])
def test_a_feed_lists_pages_with_their_images(visit, site, other_site, feed, is_elsewhere):
    home = (other_site if is_elsewhere else site).origin
    page = visit(site.put("/feed", feed.format(home).encode()), seed=True)
    assert [(link.url, link.depth) for link in page.links] == [(f"{home}/post", 0)]
    assert [(image.url, image.alt, image.page) for image in page.images] == [
        (f"{home}/a", "", f"{home}/post"),
        (f"{home}/b.png", "B", f"{home}/post"),
    ]
    assert page.home == (home if is_elsewhere else None)


@pytest.mark.parametrize("in_header", [False, True])
def test_a_refresh_is_followed_and_takes_a_seed_to_another_host(visit, site, other_site, in_header):
    def refreshing(path, to):
        meta = b"" if in_header else f"<meta http-equiv=refresh content='0; url={to}'>"
        return site.put(path, meta, headers={"Refresh": f"0;url={to}"} if in_header else None)

    assert [link.url for link in visit(refreshing("/a", "/b")).links] == [f"{site.origin}/b"]
    away = refreshing("/away", other_site.put("/", "<a href=/next>"))
    assert "private address" in visit(away, seed=True).reason
    page = visit(away, seed=True, rules={"allow_private": True, "headers": LOGIN})
    assert (page.url, page.links[0].url) == (f"{other_site.origin}/", f"{other_site.origin}/next")
    assert not other_site.requests("/")[0].headers["Cookie"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_sitemap_may_be_larger_than_a_page(visit, site, pack):
    entry = f"<url><loc>{site.origin}/%d</loc><!--{' ' * 1_000_000}--></url>"
    body = f"<urlset>{''.join(entry % number for number in range(11))}</urlset>"
    assert len(visit(site.put("/map", pack(body.encode()))).links) == 11


def test_a_host_name_that_dns_cannot_hold_is_a_bad_link():
    page = page_of(f'<img src="http://{"a." * 1600}example/a.png">')
    assert (page.images, page.bad_links[0].reason) == ((), "host name longer than 254 characters")
