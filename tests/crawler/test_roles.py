import pytest
from hypothesis import given
from hypothesis import strategies as st

from crawler.parsing import css, html
from crawler.parsing.selectors import Outline

BODY = (
    "<body class='home Wide'><div id=top><ul class=menu><li class=next><a href=x>x</a></ul></div><p class=draft>draft"
)


def roles_of(page):
    return {each.url.rpartition("/")[2]: each.role for each in page.images}


def test_an_image_s_role_says_how_the_page_shows_it(visit, site):
    site.put("/screen.css", b".hero{background:url(hero.png)} body.draft{background:url(watermark.png)}")
    site.put("/print.css", b"p{background:url(print.png)}")
    markup = """<link rel=stylesheet href=screen.css><link rel=stylesheet media=print href=print.css>
        <meta property=og:image content=/card.png><style>.absent{background:url(unused.png)}</style>
        <img src=missing.png><img src=empty.png alt=""><img src=said.png alt=Said><img src=aria.png aria-label=Said>
        <p class=hero style="background:url(inline.png)">draft <a href=linked.png>see</a>
        <a href=large.png><img src=large-300x200.png></a><script>x={"img":"/script.png"}</script>"""
    assert roles_of(visit(site.put("/", markup))) == {
        **{"missing.png": "missing alt", "large.png": "missing alt", "empty.png": "empty alt"},
        **dict.fromkeys(("said.png", "aria.png"), "with alt"),
        **dict.fromkeys(("hero.png", "inline.png"), "background"),
        **dict.fromkeys(("watermark.png", "print.png", "card.png", "unused.png", "linked.png", "script.png"), "named"),
    }


@pytest.mark.parametrize(
    ("rule", "applies"),
    [
        *(
            (f"{each} {{%s}}", True)
            for each in ("body", "html .home #top li.next > a", "*", "a[href]::before", ".no, .menu")
        ),
        *((f"{each} {{%s}}", True) for each in ("#top + p", "li:not(.other):first-child", ":root", "body.Wide")),
        *(
            (f"{each} {{%s}}", False)
            for each in ("body.draft", ".menu .draft", "table", "#no", "a:hover", "a[download]")
        ),
        ("@media (min-width: 600px) { a {color: red} .menu {%s} }", True),
        ("@media print { .menu {%s} }", False),
        ("@media print { a {} } @font-face {} .menu {%s}", True),
        (".menu { color: red; .absent {%s} }", False),
    ],
)
def test_a_rule_shows_its_image_only_where_it_matches(rule, applies):
    selectors = css.references(rule % "background: url(a.png)").selectors["a.png"]
    assert Outline(html.parse(BODY).elements).has_any(selectors) == applies


@given(st.text('ab.#:[]()>+~*, @{};\\|="&', max_size=25))
def test_no_selector_stops_a_page_from_being_read(text):
    found = css.references(f"p{{background:url(first)}}{text}{{background:url(a.png)}}")
    outline = Outline(html.parse(BODY).elements)
    assert {url: outline.has_any(each) for url, each in found.selectors.items()}["first"]
