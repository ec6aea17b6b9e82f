"""One picture under several URLs that differ only in its size, as image servers and blogs write them."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from crawler import roles
from crawler.outcomes import ImageLink

MOST_FALLBACKS = 3
LEAST_SIDE = 48  # 10x15 is more likely a frame's size than a picture's
SAME_SHAPE = 0.04  # of the ratio of the sides: an advert's 728x90 and 300x250 are two designs
LAST = r"(?=(?:@\dx)?(?:\.\w{3,4}){1,2}$)"
IN_PATH = re.compile(
    rf"[-_](?P<w>\d{{2,4}})x(?P<h>\d{{2,4}})?{LAST}|[-_](?P<w1>\d{{2,4}})w{LAST}|[-_]x\d{{3,4}}{LAST}|-scaled{LAST}"
    rf"|@(?P<density>\d)x{LAST}|/(?P<w2>\d{{2,4}})x(?P<h2>\d{{2,4}})(?=/)|(?<=/)(?P<w3>\d{{2,4}})px-"
    rf"|\._(?:[A-Z]{{2}}_)?[SU][XYLS](?P<w4>\d{{2,4}})[A-Z\d_,]{{0,40}}{LAST}"
    r"|(?<=[/,])(?:w_(?P<w5>\d{2,4})|h_\d{2,4}|q_\w{1,9}|e_blur:?\d*)[,/]"
)
IN_QUERY = re.compile(
    r"(?:(?P<w>w|width|wid|sw|imwidth|size|resize|fit)|(?P<h>h|height|hei|sh))=(?P<n>\d{2,4})(?:(?:x|,|%2C)(?P<m>\d{2,4}))?"
    r"|(?:quality|qlt|dpr|blur)=[\d.]+|q=(?:[2-9]\d|100)",
    re.IGNORECASE,
)
GARMENT_SIZE = re.compile(r"size=1?\d\d", re.IGNORECASE)  # of a shoe or a child's coat, whose pictures may differ


@dataclass(frozen=True)
class Sized:
    original: str  # the URL without its marks of size
    width: float  # very large where it has none
    shape: float | None


@lru_cache(4096)  # a site's pages share many of their images
def sized(url: str) -> Sized:
    path, _, query = url.partition("?")
    width = height = 0.0
    density = 1

    def unmarked(mark: re.Match[str]) -> str:
        nonlocal width, height, density
        sides = [float(text) for name, text in mark.groupdict().items() if text and name != "density"]
        if sides and max(sides) < LEAST_SIDE and len(sides) == 2:
            return mark[0]
        width, height = (*sides, *(width, height)[len(sides) :])
        density = int(mark["density"] or density)
        return ""

    path, kept = IN_PATH.sub(unmarked, path), []
    for part in filter(None, query.split("&")):
        if not (mark := IN_QUERY.fullmatch(part)) or GARMENT_SIZE.fullmatch(part):
            kept.append(part)
        elif mark["w"]:
            width, height = float(mark["n"]), float(mark["m"] or height)
        elif mark["h"]:
            height = float(mark["n"])
    original = f"{path}?{'&'.join(kept)}" if kept else path
    if not (width or height):  # among originals, a denser one is the larger, and one with other marks the smaller
        return Sized(original, 1e6 * density - (original != url), None)
    return Sized(original, (width or height) * density, width / height if width and height else None)


def is_larger_size(link: str, shown: str) -> bool:
    """Whether the link around an image leads to the same picture, as /full/a.jpg around /thumbs/a_small.jpg."""
    large, small = (_stem(sized(url).original) for url in (link, shown))
    return large == small and bool(large)


def largest_of_each(images: Iterable[ImageLink], named_only: set[str]) -> list[ImageLink]:
    """Each picture once, with the others of its sizes as fallbacks. Of `named_only` URLs no element shows one."""
    listed = list(images)
    standing_in = Counter(url for image in listed for url in image.fallbacks)
    families: defaultdict[tuple[str, str | None], list[tuple[Sized, ImageLink]]] = defaultdict(list)
    for image in listed:
        if not (image.url in named_only and image.url in standing_in):
            size = sized(image.url)
            families[size.original, image.page].append((size, image))
    merged = [_merged(alike) for family in families.values() for alike in _by_shape(family)]
    # What stands in for several pictures is none of them.
    shared = Counter(url for image in merged for url in image.fallbacks)
    return [
        replace(image, fallbacks=_spread([url for url in image.fallbacks if shared[url] == 1]))
        if image.fallbacks
        else image
        for image in merged
    ]


def _stem(url: str) -> str:
    name = url.partition("?")[0].rpartition("/")[2].partition(".")[0]
    bare = re.sub(
        r"(?:^|[-_])(?:thumb(?:nail)?|tn|small|sm|medium|large|lg|big|full|orig(?:inal)?|[stml])(?:[-_]|$)", "", name
    )
    return f"{bare}?{url.partition('?')[2]}" if "?" in url and bare else bare


def _by_shape(family: list[tuple[Sized, ImageLink]]) -> list[list[ImageLink]]:
    """Each group starts with its largest. One of no known shape holds all that is smaller."""
    if len(family) == 1:
        return [[family[0][1]]]
    groups: dict[int | None, list[ImageLink]] = {}
    for size, image in sorted(family, key=lambda pair: -pair[0].width):
        if size.shape is None:
            home = next(iter(groups), None)
        else:
            step = round(math.log(size.shape) / SAME_SHAPE)
            home = next((each for each in (None, step, step - 1, step + 1) if each in groups), step)
        groups.setdefault(home, []).append(image)
    return list(groups.values())


def _merged(alike: Sequence[ImageLink]) -> ImageLink:
    if len(alike) == 1:
        return alike[0]
    urls = list(dict.fromkeys(url for image in alike for url in (image.url, *image.fallbacks)))
    alt, role = next((each.alt for each in alike if each.alt), ""), roles.foremost(*(each.role for each in alike))
    return replace(alike[0], alt=alt, role=role, fallbacks=tuple(urls[1:]))


def _spread(urls: list[str]) -> tuple[str, ...]:
    """The next largest, and the last, which is mostly the plain `src`."""
    return tuple(urls if len(urls) <= MOST_FALLBACKS else [*urls[: MOST_FALLBACKS - 1], urls[-1]])
