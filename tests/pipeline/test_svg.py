"""Most of these compare pixels with those of a plain SVG that a browser shows the same."""

import base64
import gzip
from urllib.parse import quote

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw

import inkdex
from pipeline.decode import MAX_PIXELS, backdrop, svg
from pipeline.decode.svg import fonts
from pipeline.decode.svg.css import colours, values
from tests.pictures import encoded, font, png, text_image

XHTML = 'xmlns="http://www.w3.org/1999/xhtml"'
EXTENSIBILITY = 'requiredFeatures="http://www.w3.org/TR/SVG11/feature#Extensibility"'


def file(inside, size='width="200" height="60"'):
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{inside}</svg>'.encode()


def text(attributes="", inside="", words="Fresh bread"):
    return f'<text x="10" y="40" font-size="24" {attributes}>{words}{inside}</text>'


def html(inside, style="", size='width="200" height="60"'):
    return f'<foreignObject {size}><div {XHTML} style="{style}">{inside}</div></foreignObject>'


def embedding(data, media_type="image/png"):
    return f'<image width="200" height="60" href="data:{media_type};base64,{base64.b64encode(data).decode()}"/>'


def scenes(data):
    return [np.asarray(backdrop.flatten(scene, backdrop.WHITE)) for scene in svg.decode(data, MAX_PIXELS).scenes]


def same(one, other):
    return one.shape == other.shape and np.abs(one.astype(int) - other).mean() < 0.05


def ink_box(inside):
    scene = svg.decode(file(inside), MAX_PIXELS).scenes[0]
    return np.array(scene.getbbox()) * 200 / scene.width


def styled(css, attributes=""):
    return f"<style>{css}</style>{text(attributes)}"


def fade(css):
    return styled(f"text{{fill:red;opacity:0;{css}}}@keyframes in{{to{{opacity:1}}}}@keyframes out{{to{{opacity:0}}}}")


RED_TEXT = {
    "variable on :root": styled(":root{--ink:red}text{fill:var(--ink)}"),
    "variable in an attribute": styled("svg{--ink:red}", 'fill="var(--ink)"'),
    "variable in a style": styled("svg{--ink:red}", 'style="fill:var(--ink)"'),
    "nested fallbacks": styled("text{fill:var(--a,var(--b,rgb(255,0,0)))}"),
    "nearest variable": '<g style="--a:blue"><g style="--a:red">' + text('fill="var(--a)"') + "</g></g>",
    "a sibling's variable": '<g style="--a:blue"/>' + text('fill="var(--a,red)"'),
    "circular variables": styled("svg{--a:var(--b);--b:var(--a)}text{fill:var(--a,red)}"),
    "missing variable inherits": styled("svg{fill:red}text{fill:var(--no)}", 'fill="blue"'),
    "variable through use": f'<defs>{text("""id="t" fill="var(--a)" """)}</defs><use href="#t" style="--a:red"/>',
    "channels in a variable": styled("svg{--c:255 0 0}text{fill:rgb(var(--c) / 100%)}"),
    "light-dark": styled("svg{color-scheme:light dark}text{fill:light-dark(red,blue)}"),
    "only dark": styled("svg{color-scheme:dark}text{fill:light-dark(blue,red)}"),
    "media": styled("@media (min-width:100px){text{fill:red}}@media (prefers-color-scheme:dark){text{fill:#fff}}"),
    "important": styled("text{fill:red!important}", 'style="fill:blue"'),
    "invalid colour": styled("text{fill:red;fill:undefined}"),
    "nesting and layers": styled("svg{text{fill:red}}@layer a{svg>text#t{fill:blue}}", 'id="t"'),
    "current colour": styled("svg{color:hwb(0 0% 0%)}text{fill:currentColor}"),
    "font shorthand": '<text x="10" y="40" fill="red" style="font:1.5rem/2 \'No Such\',serif">Fresh bread</text>',
    "CSS fade": fade("animation:in .3s ease 2s forwards"),
    "CSS fade in longhands": fade("animation-name:in;animation-duration:1s;animation-fill-mode:both"),
    "CSS fade reversed": fade("animation:out 1s reverse both;opacity:1"),
    "CSS blink": fade("animation:in 1s infinite alternate"),
    "CSS slide": styled(
        "text{fill:red;transform:translateX(-300px);animation:a 1s forwards}@keyframes a{to{transform:none}}"
    ),
    "marquee": styled("text{fill:red;animation:a 9s infinite}@keyframes a{to{transform:translateX(-100%)}}"),
    "SMIL fade": text('fill="red" opacity="0"', '<animate attributeName="opacity" to="1" dur="1s" fill="freeze"/>'),
    "SMIL set": text('id="t" fill="red" display="none"') + '<set href="#t" attributeName="display" to="inline"/>',
    "SMIL chain": text(
        'fill="red" opacity="0"',
        '<animate attributeName="opacity" begin="a.end+1s" values="0;1" dur="1s" fill="freeze"/>'
        '<animate id="a" attributeName="opacity" values="0;0" dur="1s" fill="freeze"/>',
    ),
    "SMIL reveal": '<clipPath id="c"><rect width="0" height="60">'
    '<animate attributeName="width" to="200" dur="1s" fill="freeze"/></rect></clipPath>'
    + text('fill="red" clip-path="url(#c)"'),
    "SMIL on click": text('fill="red"', '<set attributeName="opacity" to="0" begin="click"/>'),
    "faded out": text('fill="red"') + styled(".a{animation:a 1s both}@keyframes a{to{opacity:0}}", 'class="a"'),
    "repeated xml:id": '<g xml:id="a"/><g xml:id="a"/>' + text('fill="red"'),
    "repeated id": f'<defs>{text("""id="a" fill="red" """)}{text("""id="a" """)}</defs><use href="#a"/>',
    "Illustrator's switch": '<switch><foreignObject requiredExtensions="http://ns.adobe.com/AdobeIllustrator/10.0/"/>'
    + text('fill="red"')
    + "</switch>",
    "language": "<switch>" + text('systemLanguage="de"', words="Brot") + text('fill="red"') + "</switch>",
}


@pytest.mark.parametrize("case", RED_TEXT)
def test_styles_and_animations_end_as_plain_red_text(case):
    (scene,) = scenes(file(RED_TEXT[case]))
    assert same(scene, scenes(file(text('fill="red"')))[0])
    assert (scene == (255, 0, 0)).all(axis=2).sum() > 1000


@pytest.mark.parametrize(
    ("colour", "expected"),
    [
        ("oklch(62.8% 0.2577 29.23)", "#ff0000"),
        ("oklab(0.452 -0.0325 -0.3115)", "#0000ff"),
        ("lab(54.29 80.8 69.89)", "#ff0000"),
        ("lch(100% 0 0 / 50%)", "#ffffff80"),
        ("hwb(120 20% 40%)", "#339933"),
        ("hsl(0.5turn 100% 50%)", "#00ffff"),
        ("rgb(0 51 calc(51 * 2) / .2)", "#00336633"),
        ("color(srgb 1 0.2 0)", "#ff3300"),
        ("color-mix(in srgb, red 20%, blue)", "#3300cc"),
        ("color-mix(in srgb, 40% red, transparent)", "#ff000066"),
        ("color-mix(in hsl longer hue, red, lime)", "#0000ff"),
        ("rgb(from #336699 b g r)", "#996633"),
        ("RebeccaPurple", "#663399"),
        ("undefined", None),
        ("color-mix(in srgb, red)", None),
    ],
)
def test_colours(colour, expected):
    assert colours.to_hex(colour) == expected


def test_phrases_that_take_turns_are_each_a_scene():
    css = "text{opacity:0;animation:a 4s infinite}#b{animation-delay:2s}@keyframes a{10%,40%{opacity:1}50%{opacity:0}}"
    first, second = scenes(file(styled(css) + text('id="b"', words="Warm soup")))
    assert same(first, scenes(file(text()))[0])
    assert same(second, scenes(file(text(words="Warm soup")))[0])


def test_a_drawio_label_is_read_and_its_fallbacks_are_not():
    outer = "display:flex;align-items:unsafe center;justify-content:unsafe center;width:118px;height:1px"
    label = (
        '<div style="font-size:0;text-align:center"><div style="display:inline-block;font-size:12px;line-height:1.2;'
        'color:light-dark(#000,#fff)">Forward the claim to <b>accounting</b><br/>today</div></div>'
    )
    size = f'width="100%" height="100%" style="overflow:visible" {EXTENSIBILITY}'
    reading = inkdex.read(
        file(
            f"<switch>{html(label, outer + ';padding-top:50px;margin-left:41px', size)}{text(words='Forw...')}</switch>"
            f'<switch><g {EXTENSIBILITY}/><a><text y="110">Text is not SVG</text></a></switch>',
            'width="200" height="120"',
        )
    )
    assert reading.text == "Forward the claim to\naccounting\ntoday"
    left, top, right, bottom = reading.lines[1][0].box
    assert ((left + right) / 2, (top + bottom) / 2) == pytest.approx((100, 51), abs=3)


def test_a_mermaid_label_wraps_and_takes_its_colour_from_the_sheet():
    sheet = "<style>#m{font-size:16px;fill:#000}#m p{margin:0}#m .label span{color:#eee}</style>"
    style = "display:table;white-space:break-spaces;line-height:1.5;max-width:120px;width:120px;text-align:center"
    label = html("<span><p>Approve purchase order</p></span>", style, 'width="120" height="48"')
    drawing = f'{sheet}<rect width="200" height="80"/><g class="label" transform="translate(40,16)">{label}</g>'
    assert inkdex.read(file(drawing, 'id="m" viewBox="0 0 200 80"')).text == "Approve\npurchase order"


BLOCK = '<div style="width:20px;height:10px;background:red;{}"/>'
PLACES = {
    "margins": (BLOCK.format("margin:5px 0 0 30px"), "padding:4px", (34, 9, 54, 19)),
    "auto margins": (BLOCK.format("margin:0 auto"), "", (90, 0, 110, 10)),
    "collapsed margins": (
        '<div style="height:5px;margin-bottom:8px"/>' + BLOCK.format("margin-top:6px"),
        "",
        (0, 13, 20, 23),
    ),
    "flex": (BLOCK.format(""), "display:flex;height:100%;justify-content:center;align-items:center", (90, 25, 110, 35)),
    "flex gap": (BLOCK.format("") * 2, "display:flex;gap:5px;justify-content:flex-end", (155, 0, 200, 10)),
    "flex wrap": (BLOCK.format("") * 3, "display:flex;flex-wrap:wrap;width:45px", (0, 0, 40, 20)),
    "flex column": (BLOCK.format("") * 2, "display:flex;flex-direction:column;align-items:end", (180, 0, 200, 20)),
    "grid": (BLOCK.format(""), "display:grid;place-items:center;height:60px", (90, 25, 110, 35)),
    "absolute": (BLOCK.format("position:absolute;right:10px;bottom:10px"), "", (170, 40, 190, 50)),
    "translated": (BLOCK.format("transform:translate(50%,calc(1em + 4px))"), "", (10, 20, 30, 30)),
    "hidden": (
        BLOCK.format("display:none") + BLOCK.format("visibility:hidden") + BLOCK.format(""),
        "",
        (0, 10, 20, 20),
    ),
}


@pytest.mark.parametrize("case", PLACES)
def test_html_boxes_lie_where_css_puts_them(case):
    inside, style, expected = PLACES[case]
    assert ink_box(html(inside, style)) == pytest.approx(expected, abs=0.5)


def test_a_label_sized_for_a_narrower_font_is_not_cut():
    label = html("Approve purchase order", "white-space:nowrap", 'x="10" y="10" width="150" height="24"')
    assert inkdex.read(file(label)).text == "Approve purchase order"


@pytest.mark.parametrize("words", ["Схема проезда", "Καλημέρα ᾠδή", "Miễn phí ưu đãi"])
@pytest.mark.parametrize("family", ["", 'font-family="monospace"', "style=\"font-family:3 Of 9,'PT Sans'\""])
def test_the_bundled_font_has_these_letters(words, family, monkeypatch):
    monkeypatch.setattr(fonts, "installed", tuple)
    (scene,) = scenes(file(text(family, words=words)))
    expected = Image.new("L", scene.shape[1::-1], 255)
    ImageDraw.Draw(expected).text((40, 160), words, 0, font(96), anchor="ls")
    assert np.corrcoef(scene[..., 0].ravel(), np.ravel(expected))[0, 1] > 0.85


def test_a_script_with_no_font_is_named(monkeypatch):
    monkeypatch.setattr(fonts, "installed", tuple)
    for drawing in (text(words="გამარჯობა"), html("გამარჯობა"), embedding(file(text(words="გამარჯობა")))):
        with pytest.raises(inkdex.UnreadableImage, match=r"no font for the SVG's Georgian text.*fonts-noto"):
            svg.decode(file(drawing), MAX_PIXELS)
    assert svg.decode(file(text(words="Fresh bread 新")), MAX_PIXELS).scripts_without_font == ("Han",)
    assert same(scenes(file(text(words="Fresh bread \ue001✅")))[0], scenes(file(text()))[0])


@pytest.mark.parametrize("words", ["สวัสดี ที่นี่", "नमस्ते क्षत्रिय", "今日は晴れ"])
def test_a_script_beside_latin_is_drawn_as_it_is_alone(words):
    if not fonts.runs(words)[0][0]:
        pytest.skip("this machine has no font for it")
    start = 10 + font(240).getlength("Sale ") / 10
    apart = text(words="Sale") + f'<text x="{start}" y="40" font-size="24">{words}</text>'
    (together,), (expected,) = scenes(file(text(words=f"Sale {words}"))), scenes(file(apart))
    assert np.corrcoef(together.ravel(), expected.ravel())[0, 1] > 0.95
    left, _, right, _ = ink_box(f'<text x="100" y="40" text-anchor="middle">Sale {words}</text>')
    assert (left + right) / 2 == pytest.approx(100, abs=2)


PICTURE = text_image("Fresh bread", size=(200, 60), height=24)
EMBEDDED = {
    **{kind: lambda kind=kind: embedding(encoded(PICTURE, kind), "img/x") for kind in ("AVIF", "WEBP", "BMP", "PNG")},
    "SVG": lambda: embedding(file(text()), "image/svg+xml"),
    "gzipped SVG with HTML": lambda: embedding(gzip.compress(file(html("Fresh bread", "padding:10px"))), ""),
    "bitmap in an SVG": lambda: embedding(file(embedding(encoded(PICTURE)))),
    "percent-encoded, unsized": lambda: f'<image href="data:image/svg+xml;utf8,{quote(file(text()))}"/>',
    "beside a broken one": lambda: embedding(b"junk") + text(),
}


@pytest.mark.parametrize("case", EMBEDDED)
def test_embedded_images_are_read(case):
    assert inkdex.read(file(EMBEDDED[case]())).text == "Fresh bread"


def test_embedding_is_bounded_and_a_lost_image_is_named():
    data = file(text())
    for _ in range(6):
        data = file(embedding(data))
    with pytest.raises(inkdex.UnreadableImage, match="more than 4 deep"):
        svg.decode(data, MAX_PIXELS)
    with pytest.raises(inkdex.UnreadableImage, match=r"inside the SVG.*PNG"):
        svg.decode(file(embedding(png("Cut")[:200])), MAX_PIXELS)


def test_nothing_outside_is_opened_from_any_depth(tmp_path, site):
    (secret := tmp_path / "secret.png").write_bytes(png("Secret"))
    (definitions := tmp_path / "outside.dtd").write_text("not a DTD, so that opening it is an error")
    url = site.put("/a.png", png("Secret"))
    inside = (
        f'<style>@import "{url}";</style><image width="200" height="60" href="{secret}"/>'
        f'<image width="200" height="60"><set attributeName="href" to="{secret}"/></image>'
        f'<image width="200" height="60" href="var(--no,{secret})"/>'
        f'<filter id="f"><feImage href="{secret}"/></filter><rect width="200" height="60" filter="url(#f)"/>'
    ) + html(f'<img width="200" height="60" src="{secret}"/><img src="{url}"/>')
    data = f'<!DOCTYPE svg SYSTEM "{definitions}">'.encode() + file(inside)
    for each in (data, file(embedding(data))):
        assert svg.decode(each, MAX_PIXELS).scenes[0].getbbox() is None
    assert not site.log


SIZES = {
    "tiny viewBox": ('<text x=".1" y=".6" font-size=".3">Fresh bread</text>', 'viewBox="0 0 2 1"'),
    "small viewBox": ('<text x="2" y="12" font-size="1.5">Fresh bread</text>', 'viewBox="0 0 24 24"'),
    "huge viewBox": ('<text x="1e5" y="3e5" font-size="1e5">Fresh bread</text>', 'viewBox="0,0,1e6,5e5"'),
    "large viewBox": ('<text x="500" y="2500" font-size="900">Fresh bread</text>', 'viewBox="0 0 8000 5000"'),
    "tiny viewBox around a bitmap": (
        f'<g transform="scale(.1)">{embedding(encoded(PICTURE))}</g>',
        'viewBox="0 0 20 6"',
    ),
    "no size": ('<text x="400" y="300" font-size="30">Fresh bread</text>', ""),
    "percentages": ('<text x="250" y="40" font-size="30">Fresh bread</text>', 'width="100%" height="60"'),
}


@pytest.mark.parametrize("case", SIZES)
def test_any_size_is_read_whole(case):
    assert inkdex.read(file(*SIZES[case])).text == "Fresh bread"


def test_an_attribute_of_over_ten_megabytes():
    assert same(scenes(file(text(f'data-source="{"x" * 11_000_000}"')))[0], scenes(file(text()))[0])


def test_what_would_grow_without_end_is_bounded():
    doubling = "".join(f"--v{n + 1}:var(--v{n}) var(--v{n});" for n in range(60))
    assert same(scenes(file(styled(f"svg{{--v0:a;{doubling}}}text{{fill:var(--v60)}}")))[0], scenes(file(text()))[0])
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(8))
    for data, reason in (
        (f'<!DOCTYPE svg [<!ENTITY e0 "ha">{entities}]>'.encode() + file("<text>&e8;</text>"), "corrupt SVG"),
        (file("<g>" * 300 + "</g>" * 300), "nested more than 256"),
        (file(text())[:-10], "corrupt SVG"),
    ):
        with pytest.raises(inkdex.UnreadableImage, match=reason):
            svg.decode(data, MAX_PIXELS)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.integers(-99, 99), st.integers(0, 99), st.integers(1, 9))
def test_calc_follows_arithmetic(a, b, c):
    assert values.length(f"calc({a}px - ({b}em + 10%) / {c})", 2, 50) == pytest.approx(a - (2 * b + 5) / c)


NAMES = "display width height margin padding font font-size line-height color background position top transform gap"
NAMES += " flex flex-flow overflow white-space word-break animation opacity grid-template-columns --a fill inset"
WORDS = "flex grid table table-row inline-block absolute column wrap hidden pre break-all 0 -5px 1e99px 50% 2em auto"
WORDS += " var(--a) var( calc(1/0) light-dark() color-mix(in) rgb(from) oklch(1 scale(0) k 1s infinite , / ) { ' red"
WORDS += " linear-gradient(,) repeat(0,1fr) url(#a) translate() inherit"
DECLARATIONS = st.lists(
    st.tuples(st.sampled_from(NAMES.split()), st.lists(st.sampled_from(WORDS.split()), max_size=3).map(" ".join)).map(
        ":".join
    ),
    max_size=4,
).map(";".join)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(DECLARATIONS, min_size=4, max_size=4))
def test_no_style_fails_the_file(styles):
    sheet = f"<style>@keyframes k{{to{{{styles[0]}}}}}p,text{{{styles[1]}}}</style>"
    inside = html(f'one <p>two words</p><span style="{styles[2]}">three<br/></span>', styles[3])
    decoded = svg.decode(file(sheet + inside + text(), 'width="40" height="20"'), MAX_PIXELS)
    assert (decoded.width, decoded.height) == (40, 20)
