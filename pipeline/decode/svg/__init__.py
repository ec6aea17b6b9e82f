"""SVG as a browser shows it. What resvg lacks is rewritten as plain SVG first, and resvg draws that."""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial

from PIL import Image

from pipeline.decode import SMALLEST_SIDE, Decoded, check_size, formats, raster
from pipeline.decode.svg import animation, document, embedded, render, typeset, viewport
from pipeline.decode.svg.css import cascade, flatten, sheets
from pipeline.decode.svg.css.text import text_style
from pipeline.decode.svg.document import SVG
from pipeline.decode.svg.html import foreign
from pipeline.errors import UnreadableImage

DEEPEST_EMBEDDING = 4
LEAST_COST = 50_000  # in pixels, of an embedded image however small: this bounds their number
MOST_SCENE_PIXELS = 40_000_000
FONT_ADVICE = "install one, such as with `apt-get install fonts-noto-core fonts-noto-cjk`"


@dataclass
class Tally:
    """What one scene and the images inside it have used and lost."""

    pixels_left: int
    drawn_letters: int = 0
    missing_letters: Counter[str] = field(default_factory=Counter)
    pictures: int = 0  # embedded ones that were read, and outlines, which may be letters
    faults: list[str] = field(default_factory=list)


def decode(data: bytes, max_pixels: int) -> Decoded:
    try:
        first, moments = _scene(data, 0, max_pixels, tally := Tally(max_pixels), depth=0)
        most = min(moments, MOST_SCENE_PIXELS // (first.scenes[0].width * first.scenes[0].height))
        later = [_scene(data, number, max_pixels, Tally(max_pixels), depth=0)[0] for number in range(1, most)]
    except RecursionError:
        raise UnreadableImage("unsupported SVG: its styles or its HTML are nested too deeply") from None
    scripts = tuple(script for script, _ in tally.missing_letters.most_common())
    if scripts and tally.missing_letters.total() >= tally.drawn_letters:
        raise UnreadableImage(f"no font for the SVG's {' and '.join(scripts)} text: {FONT_ADVICE}")
    if tally.faults and not (tally.drawn_letters or tally.pictures):
        raise UnreadableImage(f"the image inside the SVG cannot be read: {tally.faults[0]}")
    scenes = first.scenes + tuple(
        each.scenes[0] for each in later if (each.width, each.height) == (first.width, first.height)
    )
    return Decoded("svg", first.width, first.height, scenes, scripts)


def _scene(data: bytes, number: int, max_pixels: int, tally: Tally, depth: int) -> tuple[Decoded, int]:
    """One of the moments that are worth reading, and how many there are."""
    root = document.parse(data)
    given = viewport.of(root, {})
    rules = sheets.Sheets(root, given.width or viewport.WINDOW[0], given.height or viewport.WINDOW[1])
    document.choose_branches(root)
    styles = cascade.compute(root, rules)
    tracks = animation.tracks(root, styles, rules)
    moments = animation.moments(tracks)
    animation.stop_at(moments[number], root, tracks, styles)
    view = viewport.of(root, styles[root].own)
    flatten.flatten(root, styles, *view.user_size)
    foreign.replace(root, styles, *view.user_size)
    sizes = [
        text_style(text, styles).size
        for text in root.iter(SVG + "text")
        if text in styles and "".join(text.itertext()).strip()
    ]
    embedded.replace_references(root, partial(_embedded, tally=tally, depth=depth + 1))
    needs = typeset.assign_fonts(root, styles, view.user_size[1])
    tally.pictures += _has_outlines(root)
    tally.drawn_letters += needs.drawn_letters
    tally.missing_letters += needs.missing_letters

    draw = partial(render.draw, root, view, needs.paths)
    box = view.box or viewport.content_box(view, draw)
    width, height = viewport.shown_size(view, box, max_pixels)
    check_size(round(width), round(height), max_pixels, 1 if depth else SMALLEST_SIDE)
    smallest = min(filter(None, sizes), default=0) * min(width / box[2], height / box[3])
    scale = viewport.drawn_scale(view, width, height, smallest)
    scene = draw(box, max(round(width * scale), 1), max(round(height * scale), 1))
    if (ground := styles[root].own.get("background-color", "")).startswith("#"):
        scene = Image.alpha_composite(Image.new("RGBA", scene.size, ground), scene)
    return Decoded("svg", round(width), round(height), (scene,)), len(moments)


def _has_outlines(root: document.Element) -> bool:
    holders = (SVG + "defs", SVG + "clipPath", SVG + "mask")
    return any(next(path.iterancestors(*holders), None) is None for path in root.iter(SVG + "path"))


def _embedded(data: bytes, tally: Tally, depth: int) -> Decoded | None:
    """None for one that cannot be read: a browser draws the rest without it."""
    try:
        if tally.pixels_left < LEAST_COST and tally.pictures + len(tally.faults):
            raise UnreadableImage("too large: the embedded images are over the limit of pixels")
        tally.pixels_left -= min(LEAST_COST, tally.pixels_left // 2)
        if not formats.may_be_svg(data):
            decoded = raster.decode(data, tally.pixels_left, smallest_side=1)
            tally.pictures += 1
        elif depth > DEEPEST_EMBEDDING:
            raise UnreadableImage(f"SVGs are embedded more than {DEEPEST_EMBEDDING} deep")
        else:
            faults = len(tally.faults)
            decoded, _ = _scene(data, 0, tally.pixels_left, tally, depth)
            tally.pictures += len(tally.faults) == faults
    except UnreadableImage as error:
        tally.faults.append(str(error))
        return None
    tally.pixels_left -= max(decoded.width * decoded.height, decoded.scenes[0].width * decoded.scenes[0].height)
    return decoded
