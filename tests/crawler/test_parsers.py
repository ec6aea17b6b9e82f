import io
from contextlib import suppress
from urllib.parse import urljoin

import ada_url
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from crawler import scope, urls
from crawler.http.addresses import is_private
from crawler.parsing import css, html, srcset
from crawler.seeds import BadSeed, Seed, parse_seed, read_seeds

names = st.text("abcxyz019", min_size=1, max_size=5)
paths = st.lists(names | st.sampled_from([".", ".."]), min_size=1, max_size=5).map("/".join)
web_urls = st.builds(
    "https://{}.example/{}".format, names.map("h{}".format), st.text("abc/,;=", max_size=8).map("p{}z".format)
)
CLEAN = ["https://one.example/a,b", "https://two.example/"]


def seeds_of(data):
    return [each.url if isinstance(each, Seed) else each for each in read_seeds(io.BytesIO(data))]


@given(st.sampled_from(["", "/"]), paths)
def test_plain_references_resolve_as_rfc_3986_says(root, path):
    assert urls.normalise(root + path, "http://h.example/a/b/c") == urljoin("http://h.example/a/b/c", root + path)


@given(
    st.lists(st.sampled_from([*"/\\:@?#[]% .\0\ud800", "http:", "//"]) | st.text(max_size=3), max_size=8).map("".join)
)
def test_any_reference_is_refused_or_becomes_a_stable_web_url(text):
    with suppress(urls.BadUrl):
        url = urls.normalise(text, "https://h.example/a/b")
        assert url.isascii()
        assert url.startswith(("http://", "https://"))
        assert "@" not in urls.origin(url)
        assert urls.normalise(url) == url


@given(st.lists(st.tuples(st.integers(1, 5000), web_urls), max_size=5), st.sampled_from([",", ", ", " ,\n"]))
def test_a_srcset_gives_back_its_candidates(listed, separator):
    assert list(srcset.candidates(separator.join(f"{url} {width}w" for width, url in listed))) == listed


@given(st.text("ab,() \n1.xw"))
def test_any_srcset_gives_only_urls_that_are_in_it(text):
    assert all(url in text and " " not in url for _, url in srcset.candidates(text))


@given(
    st.lists(
        st.sampled_from(["<", ">", "img ", "a ", "style", "src=", "href=", '"', "/", "!--", "url(", ")", "{", "x"])
    ).map("".join)
)
def test_any_markup_keeps_the_image_before_it(text):
    assert html.parse(f"<img src=first>{text}").images[0].urls == ("first",)
    assert css.references(f"a{{background:url(first)}}{text}").images[0] == "first"


@given(
    st.lists(web_urls, min_size=1, max_size=6),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n# note\n"]),
    st.sampled_from(
        [(None, "{}"), (None, '"{}"'), (None, "  {} "), ("name,url,n", 'x,"{}",1'), ("URL\tn", "{}\t1"), ("url", "{}")]
    ),
)
def test_a_seed_list_reads_the_same_however_it_was_saved(listed, encoding, line_end, layout):
    heading, row = layout
    if not heading and '"' not in row:  # with a delimiter in nearly every line, it is a table
        assume(len(listed) == 1 or all(sum(mark in url for url in listed) < 0.8 * len(listed) for mark in ",;"))
    text = line_end.join(filter(None, [heading, *map(row.format, listed)]))
    assert seeds_of(text.encode(encoding)) == listed


@given(st.binary(max_size=200))
def test_any_bytes_give_only_seeds_and_bad_lines(data):
    assert all(isinstance(each, BadSeed) or each.startswith("http") for each in seeds_of(data))


@pytest.mark.parametrize(
    "text",
    [
        "one.example/a,b\ntwo.example  # the second",
        "Our sites\n\nname;address\nOne;https://one.example/a,b\n;\nTwo;two.example",
        'sep=,\nurl,rank\n"https://one.example/a,b",1\nhttps://two.example/,2',
        '1,"one.example/a,b"\n2,two.example',
    ],
)
def test_lists_from_people_and_spreadsheets(text):
    assert seeds_of(text.encode()) == CLEAN


def test_a_bad_line_is_reported_with_its_number():
    assert seeds_of(b"one.example/a,b\n\nnot a url\nftp://x.example\ntwo.example") == [
        CLEAN[0],
        BadSeed(3, "not a url", "not a URL or a host name"),
        BadSeed(4, "ftp://x.example", "not an http or https URL"),
        CLEAN[1],
    ]


def test_local_names_default_to_http():
    assert [parse_seed(each) for each in ("localhost:8000/a", "127.0.0.1", "[::1]:81")] == [
        "http://localhost:8000/a",
        "http://127.0.0.1/",
        "http://[::1]:81/",
    ]


def test_which_addresses_are_private():
    private = "127.0.0.2 10.1.1.1 192.168.0.1 169.254.1.1 100.64.0.1 0.0.0.0 224.0.0.1 ::1 :: fe80::1%1 fd00::1"
    wrapped = "::ffff:127.0.0.1 64:ff9b::a00:1 2002:7f00:1::"
    assert all(map(is_private, f"{private} {wrapped}".split()))
    assert not any(map(is_private, ["93.184.216.34", "2606:4700::1", "::ffff:93.184.216.34"]))


def test_a_site_is_its_host_and_www_twin_with_subdomains_on_request():
    expected = {"http://www.a.example/": (True, True), "https://s.a.example/": (False, True)}
    expected |= {"https://nota.example/": (False, False), "https://a.example:81/": (False, False)}
    assert {
        url: tuple(scope.is_on_site(url, "https://a.example", subdomains=wide) for wide in (False, True))
        for url in expected
    } == expected


@given(st.text("/a.Z_~-%9 \\\n", max_size=9), st.sampled_from(["http://h.example/a/b?c", "https://[::1]:8443/"]))
def test_a_path_from_the_root_is_resolved_as_the_url_standard_says(path, base):
    assume(not path.lstrip("\n").startswith(("/", "\\")))
    assert urls.normalise(f"/{path}", base) == ada_url.join_url(base, f"/{path}")
