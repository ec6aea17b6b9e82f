"""Images that a page names in other ways than a plain <img>, and one size of each."""

# ruff: noqa: E501

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from requests.structures import CaseInsensitiveDict

from crawler.http.replies import Reply
from crawler.outcomes import Target
from crawler.parsing import content, feeds, image_urls, sizes
from crawler.rules import Rules

SITE = "http://shop.example"


def page_of(markup, **rules):
    reply = Reply(f"{SITE}/", 200, CaseInsensitiveDict({"Content-Type": "text/html"}), markup.encode())
    return content.interpret(reply, Target(reply.url, "page", SITE), Rules("inkdex", **rules), lambda url: None)


def script(text, kind="text/javascript"):
    return f'<script type="{kind}">{text}</script>'


FOUND = {
    "escaped JSON": (script(r'x={"img":"\/a.jpg","b":"https:\u002F\u002Fcdn.example\u002Fb.png?v=1\u0026k=2"}'), ["/a.jpg", "https://cdn.example/b.png?v=1&k=2"]),
    "JSON in a string": (script(r'push([1,"{\"src\":\"\\\/a.webp\"}\n"])'), ["/a.webp"]),
    "HTML in JSON": (script(r'{"body":"<p>See <img src=\"/a.png\" alt=\"x\"> and /b.png too"}', "application/json"), ["/a.png", "/b.png"]),
    "spaces and brackets": (script('a=["/my photo (1).jpg", "url(/b.png)"]'), ["/my%20photo%20(1).jpg", "/b.png"]),
    "a bare name under a key": (script('x={"image":"a.jpg","filename":"IMG_1.jpg"}'), ["/a.jpg"]),
    "parts and templates": (script('u=cdn+"/a.jpg"; v=`/${id}.png`; w="/{{x}}/b.jpg"; /\\.png$/.test(n); n.endsWith(".gif")'), []),
    "no ending, by its key": (script('x={"imageUrl":"/media/42","image":"/about/","url":"/page","logo":"/l.pdf"}'), ["/media/42"]),
    "a format in the query": (script('x=["https://cdn.example/p/1?fm=webp"]'), ["https://cdn.example/p/1?fm=webp"]),
    "JSON-LD": (
        script('{"@type":"Product","image":["/m/1",\n "/m/2"],"logo":{"@type":"ImageObject","url":"/m/3"},"url":"/p"}', "application/ld+json"),
        ["/m/1", "/m/2", "/m/3"],
    ),
    "JSON in an attribute": ('<div data-props="{&quot;hero&quot;:&quot;\\/a.jpg&quot;}"></div><p onclick="show(\'/b.png\')">', ["/a.jpg", "/b.png"]),
    "preload": ('<link rel=preload as=image href=/a><link rel=preload as=image imagesrcset="s.png 1x, b.png 2x"><link rel=preload as=font href=/f>', ["/a", "/b.png"]),
    "a larger version": ("<img src=s.jpg data-old-hires=l.jpg>", ["/l.jpg"]),
    "lazy, by any name": ('<img src=blank.gif nitro-lazy-src=/a><img src=spacer.gif zork=b.png><div x-y=/c.jpg></div>', ["/a", "/b.png", "/c.jpg"]),
    "names that are no URLs": ('<img src=a.jpg alt=b.jpg title=c.jpg><a download=d.jpg data-name=e.jpg data-share="/s?m=/f.jpg">', ["/a.jpg"]),
    "a flag for a source": ("<img src=a.jpg data-src=false><img src=b.jpg data-lazy=true data-srcset=0>", ["/a.jpg", "/b.jpg"]),
    "a blank for the width": ('<img data-src="a_{width}x.jpg" data-widths="[180, 900]"><img data-src="b_{width}x.jpg">', ["/a_900x.jpg", "/b_1024x.jpg"]),
    "blurred previews": ('<img src=a.jpg data-lowsrc=t.jpg data-placeholder=p.jpg><img src="b.jpg?w=20&blur=9"><img src=b.jpg>', ["/a.jpg", "/b.jpg"]),
    "under the pointer": ("<img src=front.jpg data-hover-src=rear.jpg>", ["/front.jpg", "/rear.jpg"]),
    "art direction": (
        '<picture><source media="(max-width:600px)" srcset="phone.jpg, phone2.jpg 2x"><img src=wide.jpg></picture>',
        ["/wide.jpg", "/phone2.jpg"],
    ),
    "beacons": (
        '<img width=1 height=1 src="tr?ev=view"><img style="width:0;height:0" src=t.gif><img style="display:none" src=/p?id=1>'
        "<img width=1 height=1 src=b.gif data-src=real.jpg><img hidden src=slide.jpg><img width=1 height=400 src=rule.png>",
        ["/real.jpg", "/slide.jpg", "/rule.png"],
    ),
    "sizes all over a page": (
        "<meta property=og:image content=/a-1024x683.jpg><img src=/a-300x200.jpg>" + script('x=["/b.png?width=90&v=1","/b.png?width=800&v=1"]'),
        ["/a-1024x683.jpg", "/b.png?width=800&v=1"],
    ),
    "other shapes are other designs": ("<img src=ad-728x90.png><img src=ad-300x250.png>", ["/ad-728x90.png", "/ad-300x250.png"]),
    "numbers that are no sizes": ("<img src=f-10x15.png><img src=f-20x30.png><img src=c?id=1&w=99><img src=c?id=2&w=99>", ["/f-10x15.png", "/f-20x30.png", "/c?id=1&w=99", "/c?id=2&w=99"]),
    "a link to another picture": ("<a href=menu.jpg><img src=button.png></a>", ["/menu.jpg", "/button.png"]),
    "a logo that also stands in": ("<img src=logo.png data-src=a.jpg><img src=logo.png>", ["/a.jpg", "/logo.png"]),
}  # fmt: skip


@pytest.mark.parametrize("case", FOUND)
def test_finds_each_picture_once(case):
    markup, expected = FOUND[case]
    assert sorted(image.url.removeprefix(SITE) for image in page_of(markup).images) == sorted(expected)


@pytest.mark.parametrize(
    ("large", "small"),
    [
        ("/a.jpg", "/a-300x200.jpg"),
        ("/full/a.jpg", "/thumbs/a_thumb.jpg"),
        ("/a@2x.png", "/a.png"),
        ("/up/w_900/a.jpg", "/up/w_90/a.jpg"),
        ("/I/a._AC_SL1500_.jpg", "/I/a._AC_SX300_.jpg"),
    ],
)
def test_the_largest_size_has_the_alt_text_and_the_smaller_to_fall_back_on(large, small):
    (image,) = page_of(f"<a href={large}><img src={small} alt=Hat></a>").images
    assert (image.url, image.alt, image.fallbacks) == (SITE + large, "Hat", (SITE + small,))


NAMES = st.text("abcxyz019_é ", min_size=1, max_size=8).map(lambda name: f"/p{name}q")
URLS = st.builds("{}{}.{}{}".format, st.sampled_from(["", "https://cdn.example"]), NAMES, st.sampled_from(["jpg", "PNG"]), st.sampled_from(["", "?a=1&b=2"]))  # fmt: skip
PIECES = st.sampled_from([*"\"'`\\/<>{}[]():,+ \n?=&", ".jpg", '"image":', "\\u00", "url", "http://", "-10x", "w=1"])
JUMBLE = st.lists(PIECES | st.text(max_size=3), max_size=40).map("".join)


@given(st.lists(URLS, unique=True), st.integers(0, 2), st.booleans())
def test_urls_come_out_of_json_however_it_is_escaped(urls, nesting, slashes):
    text = json.dumps({"items": [{"file": url, "n": 1.5} for url in urls]})
    text = text.replace("/", "\\/") if slashes else text
    for _ in range(nesting):
        text = json.dumps(text)
    assert image_urls.in_text(text) == urls


@given(JUMBLE)
def test_any_script_or_attribute_keeps_the_url_before_it(text):
    assert "/first.png" in image_urls.in_text(f'"/first.png", {text}')
    quoted = text.replace("&", "&amp;").replace('"', "&quot;")
    page = page_of(f'<img src=/first.png><a href="{quoted}"><img data-src="{quoted}" data-x="{quoted}">{script(text)}')
    assert f"{SITE}/first.png" in [image.url for image in page.images]


@given(
    NAMES, st.integers(48, 999), st.integers(1000, 9999), st.sampled_from(["-{0}x{0}.jpg", "_{0}x.jpg", ".jpg?w={0}"])
)
def test_sizes_of_one_picture_have_one_original(name, less, more, mark):
    small, large = (sizes.sized(name + mark.format(width)) for width in (less, more))
    assert small.original == large.original == f"{name}.jpg"
    assert small.width < large.width < sizes.sized(f"{name}.jpg").width


@given(JUMBLE)
def test_a_damaged_feed_keeps_the_entry_before_the_damage(text):
    body = f"<rss><channel><item><link>{SITE}/first</link></item><item><link>{text}".encode(errors="replace")
    assert feeds.parse(body, f"{SITE}/feed", "").entries[0].url == f"{SITE}/first"
