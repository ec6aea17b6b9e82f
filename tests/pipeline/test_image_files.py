import io

import numpy as np
import pytest
from PIL import Image, ImageDraw

import inkdex
from pipeline.methods import METHODS
from tests.pictures import declaring, encoded, font, png, text_image

TEXT = "Fresh bread"
PLAIN = text_image(TEXT)

every_method = pytest.mark.parametrize("method", METHODS)


def svg(inside, size='width="320" height="80"'):
    return f'<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg" {size}>{inside}</svg>'.encode()


def cut_out(ink, hidden, text=TEXT, **options):
    """Text whose shape is in the alpha channel, over pixels of the `hidden` colour."""
    alpha = text_image(text, ink=255, ground=0, mode="L", **options)
    image = Image.composite(
        Image.new("RGB", alpha.size, ink), Image.new("RGB", alpha.size, hidden), alpha.point(lambda a: 255 * (a > 0))
    )
    image.putalpha(alpha)
    return image


def with_orientation(image, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    return encoded(image, "JPEG", exif=exif, quality=95)


FILES = {
    **{kind: lambda kind=kind: encoded(PLAIN, kind) for kind in ("JPEG", "PNG", "GIF", "WEBP", "AVIF", "BMP", "TIFF")},
    "ICO": lambda: encoded(text_image(TEXT, size=(256, 256)), "ICO", sizes=[(16, 16), (256, 256)]),
    "SVG": lambda: svg(f'<text x="20" y="50" font-size="30" font-family="No Such Font">{TEXT}</text>'),
    "SVG in white": lambda: svg(f'<text x="2" y="5" font-size="3" fill="#fff">{TEXT}</text>', 'viewBox="0 0 32 8"'),
    "palette": lambda: encoded(PLAIN.quantize(8)),
    "1-bit": lambda: encoded(PLAIN.convert("1", dither=Image.Dither.NONE)),
    "16-bit": lambda: encoded(Image.fromarray(np.asarray(PLAIN.convert("L")).astype(np.uint16) * 200 + 5000)),
    "CMYK": lambda: encoded(PLAIN.convert("CMYK"), "JPEG"),
    "progressive": lambda: encoded(PLAIN, "JPEG", progressive=True),
    "orientation 0": lambda: with_orientation(PLAIN, 0),
    "cut short": lambda: encoded(text_image(TEXT, size=(320, 800)), "JPEG", quality=90)[:-1500],
    "white on nothing": lambda: encoded(cut_out("white", "white")),
    "black on nothing": lambda: encoded(cut_out("black", "black")),
    "grey with alpha": lambda: encoded(cut_out("white", "black").convert("LA")),
    "transparent GIF": lambda: encoded(cut_out("white", "white"), "GIF"),
    "transparent WebP": lambda: encoded(cut_out("black", "red"), "WEBP", exact=True),
}


@every_method
@pytest.mark.parametrize("case", FILES)
def test_every_kind_of_file_gives_the_same_words(case, method):
    assert inkdex.read(FILES[case](), method=method).text == TEXT


@every_method
def test_white_and_black_text_in_one_transparent_image(method):
    image = cut_out("white", "white", "Light", size=(320, 140))
    image.alpha_composite(cut_out("black", "black", "Shadow", size=(320, 140), at=(20, 80)))
    assert inkdex.read(encoded(image), method=method).text == "Light\nShadow"


@every_method
def test_boxes_are_on_the_image_as_a_browser_shows_it(method):
    reading = inkdex.read(with_orientation(PLAIN.transpose(Image.Transpose.ROTATE_90), 6), method=method)
    assert (reading.width, reading.height, reading.text) == (320, 80, TEXT)
    draw = ImageDraw.Draw(PLAIN)
    drawn = [
        draw.textbbox((20 + font(30).getlength(before), 20), word, font(30))
        for before, word in (("", "Fresh"), ("Fresh ", "bread"))
    ]
    assert np.abs(np.array([word.box for word in reading.words]) - drawn).max() <= 4


@every_method
@pytest.mark.parametrize("kind", ["GIF", "WEBP"])
def test_each_scene_of_an_animation_is_read_once(method, kind):
    passing = [text_image("|", at=(x, 20)) for x in range(0, 300, 12)]
    frames = [text_image("First offer"), *passing, text_image("Second chance"), text_image("First offer")]
    durations = [900, *[20] * len(passing), 900, 900]
    data = encoded(frames[0], kind, save_all=True, append_images=frames[1:], duration=durations, lossless=True)
    assert [word.text for word in inkdex.read(data, method=method).words if len(word.text) > 1] == [
        "First",
        "offer",
        "Second",
        "chance",
    ]


@every_method
@pytest.mark.parametrize(("size", "step"), [((260, 4200), (0, 83)), ((3000, 20), (73, 0))])
def test_no_word_is_lost_or_doubled_at_a_seam(method, size, step):
    image = Image.new("RGB", size, "white")
    count = max(size) // max(step)
    names = ["apple", "river", "stone", "cloud", "tiger"]
    expected = [names[number % 5] for number in range(count)]
    for number, word in enumerate(expected):
        ImageDraw.Draw(image).text(
            (8 + number * step[0], 1 + number * step[1]), word, "black", font(15 if step[0] else 24)
        )
    assert inkdex.read(image, method=method).text.split() == expected


def test_an_svg_opens_nothing_outside_itself(tmp_path, site):
    (tmp_path / "secret.png").write_bytes(png("Secret"))
    (tmp_path / "secret.txt").write_text("Secret")
    targets = (tmp_path / "secret.png", site.put("/a.png", png("Secret")))
    assert inkdex.read(svg("".join(f'<image href="{each}" width="320" height="80"/>' for each in targets))).text == ""
    entity = f'<!DOCTYPE svg [<!ENTITY x SYSTEM "file://{tmp_path}/secret.txt">]><svg><text y="50">&x;</text></svg>'
    with pytest.raises(inkdex.UnreadableImage, match="corrupt SVG"):
        inkdex.read(entity.encode())
    assert not site.log


REFUSED = {
    "empty file": b"",
    "too small": encoded(Image.new("RGB", (1, 1)), "GIF"),
    "it is HTML": b"<!doctype html><html><p>Not found<br></html>",
    "not an image": b"%PDF-1.4",
    "corrupt": png(TEXT)[:200],
    "ends before": encoded(PLAIN, "JPEG")[:630],
    "too large: it declares": declaring(90_000, 90_000),
    "too large: 11000 x 11000": declaring(11_000, 11_000),
    "too large: 1000000": svg("", 'width="1e6" height="1e6"'),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(reason):
    with pytest.raises(inkdex.UnreadableImage, match=reason):
        inkdex.read(REFUSED[reason])


def test_a_path_bytes_and_arrays_give_the_same_words(tmp_path):
    (path := tmp_path / "named-wrongly.jpg").write_bytes(png(TEXT))
    array = np.asarray(PLAIN)
    sources = [path, str(path), path.read_bytes(), array, array / 255, array[..., 0], Image.open(io.BytesIO(png(TEXT)))]
    assert {inkdex.read(source).words for source in sources} == {inkdex.read(PLAIN).words}
    assert inkdex.read(path).text == TEXT
