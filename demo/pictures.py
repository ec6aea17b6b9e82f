"""The demo site's images, drawn here. The photographs come with scikit-image and are CC0 or public domain."""

import io
from importlib.resources import files

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

CREAM, ROAST, RUST, MOSS, NIGHT, GOLD = "#fbf3e4", "#2e1c14", "#c4502a", "#24493c", "#151b33", "#f2b84b"
FONTS = {
    "serif": ("font_source_serif_pro", "SourceSerifPro-Bold.ttf"),
    "sans": ("font_source_sans_pro", "SourceSansPro-Regular.ttf"),
    "bold": ("font_source_sans_pro", "SourceSansPro-Bold.ttf"),
    "world": ("font_roboto", "Roboto-Bold.ttf"),
    "round": ("font_fredoka_one", "FredokaOne-Regular.ttf"),
}
SMOOTHING = 2  # shapes are drawn this much larger, then reduced


class Canvas:
    def __init__(self, ground: Image.Image | str, size: tuple[int, int] = (720, 480)) -> None:
        self._size = size
        large = (size[0] * SMOOTHING, size[1] * SMOOTHING)
        self._image = Image.new("RGB", large, ground) if isinstance(ground, str) else ImageOps.fit(ground, large)
        self._draw = ImageDraw.Draw(self._image, "RGBA")

    def text(self, x: int, y: int, words: str, font: str, size: int, colour: str, anchor: str = "la") -> None:
        package, name = FONTS[font]
        face = ImageFont.truetype(str(files(package) / "files" / name), size * SMOOTHING)
        self._draw.text((x * SMOOTHING, y * SMOOTHING), words, colour, face, anchor)

    def box(self, left: int, top: int, right: int, bottom: int, colour: str, radius: int = 0) -> None:
        self._draw.rounded_rectangle(
            [each * SMOOTHING for each in (left, top, right, bottom)], radius * SMOOTHING, colour
        )

    def disc(self, x: int, y: int, radius: int, colour: str) -> None:
        self._draw.circle((x * SMOOTHING, y * SMOOTHING), radius * SMOOTHING, colour)

    def finished(self) -> Image.Image:
        return self._image.resize(self._size, Image.Resampling.LANCZOS)


def photo(name: str) -> Image.Image:
    return Image.open(io.BytesIO((files("skimage") / "data" / name).read_bytes())).convert("RGB")


def shaded(image: Image.Image) -> Image.Image:
    """Darker towards the bottom, where the words go."""
    shade = np.interp(np.linspace(0, 1, image.height), (0.3, 0.85), (1, 0.25))[:, None, None]
    return Image.fromarray((np.asarray(image) * shade).astype(np.uint8))


def hero() -> Image.Image:
    canvas = Canvas(shaded(photo("coffee.png")))
    canvas.text(44, 330, "Coffee worth waking for", "serif", 56, CREAM)
    canvas.text(46, 406, "Roasted by the harbour every morning", "sans", 28, GOLD)
    return canvas.finished()


def sale() -> Image.Image:
    canvas = Canvas(RUST)
    for radius, colour in ((300, "#d2632f"), (220, "#e28638"), (140, GOLD)):
        canvas.disc(690, 470, radius, colour)
    canvas.text(48, 56, "Autumn sale", "round", 84, CREAM)
    canvas.text(52, 172, "30% off all coffee beans", "bold", 40, CREAM)
    canvas.box(52, 330, 372, 400, ROAST, 35)
    canvas.text(212, 365, "Use code HARVEST", "bold", 30, CREAM, "mm")
    return canvas.finished()


def delivery() -> Image.Image:
    canvas = Canvas(MOSS)
    for place in range(9):
        canvas.disc(place * 100 - 40, 470, 80, "#2f5d4d")
        canvas.disc(place * 100 + 10, 520, 80, "#47806b")
    canvas.text(360, 140, "Free delivery", "serif", 88, CREAM, "mm")
    canvas.text(360, 232, "on every coffee subscription", "sans", 38, "#bfe3cf", "mm")
    canvas.text(360, 300, "Pause or cancel whenever you like", "sans", 24, CREAM, "mm")
    return canvas.finished()


def menu() -> Image.Image:
    canvas = Canvas(CREAM)
    canvas.box(0, 0, 720, 110, ROAST)
    canvas.text(48, 55, "Coffee and cake", "serif", 48, CREAM, "lm")
    rows = (("Espresso", "2.40"), ("Café crème", "3.10"), ("Filter coffee", "2.90"), ("Cardamom bun", "3.50"))
    for place, (name, price) in enumerate(rows):
        canvas.text(48, 165 + 82 * place, name, "sans", 36, ROAST, "lm")
        canvas.text(672, 165 + 82 * place, price, "bold", 36, RUST, "rm")
        canvas.box(48, 205 + 82 * place, 672, 205 + 82 * place, "#e3d5bb")
    return canvas.finished()


def screenshot() -> Image.Image:
    canvas = Canvas("#cfdcf0")
    canvas.box(50, 40, 670, 440, "#ffffff", 14)
    for place, colour in enumerate(("#ee6a5f", "#f5bd4f", "#61c454")):
        canvas.disc(78 + 24 * place, 66, 7, colour)
    canvas.text(90, 104, "Your coffee subscription", "bold", 32, NIGHT)
    for place, (name, value) in enumerate(
        (("Grind", "Whole beans"), ("Origin", "Ethiopia"), ("Next delivery", "Thursday"))
    ):
        canvas.box(90, 166 + 60 * place, 630, 216 + 60 * place, "#f0f3f9", 8)
        canvas.text(108, 191 + 60 * place, name, "sans", 21, "#525b75", "lm")
        canvas.text(612, 191 + 60 * place, value, "bold", 21, NIGHT, "rm")
    canvas.box(450, 364, 630, 412, "#3557d4", 8)
    canvas.text(540, 388, "Save changes", "bold", 21, "#ffffff", "mm")
    return canvas.finished()


def poster() -> Image.Image:
    canvas = Canvas(NIGHT)
    canvas.disc(590, 120, 76, GOLD)
    canvas.disc(622, 98, 68, NIGHT)
    canvas.text(48, 130, "Midnight", "serif", 84, CREAM)
    canvas.text(48, 226, "coffee tasting", "serif", 84, GOLD)
    canvas.text(52, 384, "Saturday at the old lighthouse", "sans", 32, "#b9c2e8")
    return canvas.finished()


def welcome() -> Image.Image:
    canvas = Canvas(GOLD)
    for place, words in enumerate(("Свежий кофе каждое утро", "Φρέσκος καφές κάθε πρωί", "Cà phê mới mỗi sáng")):
        canvas.text(360, 130 + 110 * place, words, "world", 48, ROAST, "mm")
    return canvas.finished()


PICTURES = {
    "hero.jpg": hero,
    "sale.png": sale,
    "delivery.webp": delivery,
    "menu.png": menu,
    "account.png": screenshot,
    "tasting.jpg": poster,
    "welcome.png": welcome,
    "cat.jpg": lambda: ImageOps.fit(photo("chelsea.png"), (720, 480)),
}
