"""From a successful reply to an outcome. The bytes say what it is, whatever its name and type."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from crawler import actions, notes, robots, scope, urls
from crawler.http import replies
from crawler.http.replies import Ended, Reply
from crawler.outcomes import Download, Page, Skipped, Target, Validators
from crawler.parsing import css, encoding, feeds, html, scripts, sitemaps
from crawler.parsing.collector import UrlCollector
from crawler.parsing.html import Anchor
from crawler.parsing.selectors import Outline, Selector
from crawler.roles import BACKGROUND, NAMED
from crawler.rules import ALWAYS, Rules

LONGEST_TITLE, LONGEST_TEXT = 500, 200_000
MOST_STYLESHEETS, MOST_STYLE_IMAGES = 30, 500
LONGEST_REFRESH = 30  # seconds; after a longer one, a seed is a page of its own and no redirect
NO_IMAGES = frozenset(("noindex", "noimageindex"))
PAGE_TYPES = ("html", "xml")
HTML_STARTS = (b"<!doctype html", b"<html", b"<head", b"<body", b"<title", b"<meta", b"<p>", b"<div", b"<a ", b"<img ")
# JPEG XL, JPEG 2000 and BigTIFF; then the brands of HEIC and of its container.
RARE_IMAGE_STARTS = (b"\xff\x0a", b"\0\0\0\x0cJXL ", b"\0\0\0\x0cjP  ", b"II+\0", b"MM\0+")
RARE_IMAGE_BRANDS = (b"ftyphei", b"ftyphev", b"ftypmif", b"ftypmsf")


@dataclass(frozen=True)
class Stylesheet:
    """URLs are absolute."""

    images: Mapping[str, Sequence[Selector]] = field(default_factory=dict)  # with the rules that show each
    imports: Sequence[str] = ()


Stylesheets = Callable[[str], Stylesheet | None]
"""Gets one by its URL; None if it cannot be had for now."""


def most_bytes(start: bytes, content_type: str, target: Target, rules: Rules) -> int:
    """The limit for a body that starts like this. One that is of no use is refused before its rest comes."""
    if is_image(start, content_type):
        return rules.limits.image_bytes
    if not start:
        raise Ended(Skipped("empty file"))
    is_page = _is_page(start, content_type)
    if target.kind == "image" and not (is_page and target.seed):
        if is_page and "html" in content_type and not start.startswith(sitemaps.GZIP):
            raise Ended(Skipped("not an image: it is HTML"))
        return rules.limits.image_bytes
    if not is_page:
        named = urls.storable(content_type.partition(";")[0], 60) or "unknown type"
        raise Ended(Skipped(f"not a page or an image: {named}"))
    return _most_page_bytes(start, rules)


def _most_page_bytes(start: bytes, rules: Rules) -> int:
    limits = rules.limits
    return (
        max(limits.sitemap_bytes, limits.page_bytes) if sitemaps.is_sitemap(sitemaps.head(start)) else limits.page_bytes
    )


def interpret(
    reply: Reply, target: Target, rules: Rules, stylesheets: Stylesheets, listed_sitemaps: Sequence[str] = ()
) -> Page | Download | Skipped:
    told = directives_of(reply, rules)
    may_be_page = target.kind == "page" or (target.seed and "html" in reply.content_type)
    if is_image(reply.body, reply.content_type) or not may_be_page:
        if refusal := told & NO_IMAGES:
            return Skipped(f"X-Robots-Tag says {min(refusal)}")
        return Download(reply.url, reply.body, reply.validators)
    site = urls.origin(reply.url) if target.seed else target.site
    body = sitemaps.inflated(reply.body, _most_page_bytes(reply.body, rules))
    if sitemaps.is_sitemap(body):
        return _listing(reply, sitemaps.entries(body), UrlCollector(reply.url, site, rules), target.depth)
    if feeds.is_feed(body):
        feed = feeds.parse(body, reply.url, reply.content_type)
        home = (
            feed.home
            if target.seed and feed.home and not scope.is_on_site(f"{feed.home}/", site, subdomains=False)
            else None
        )
        return replace(
            _listing(reply, feed.entries, UrlCollector(reply.url, home or site, rules), target.depth), home=home
        )
    if reply.body.startswith(sitemaps.GZIP):
        return Skipped("not a page or an image: a gzip file")
    markup, used = encoding.decode(body, reply.content_type)
    document, collector = html.parse(markup), UrlCollector(reply.url, site, rules, used)
    document.refresh = reply.headers.get("Refresh") or document.refresh
    told |= directives_of(None, rules, document)
    if "nofollow" not in told:
        for url in listed_sitemaps:
            collector.sitemap(url, target.depth + 1)
    complete = collect(document, collector, told, target.depth, stylesheets)
    page = page_of(reply, document, collector, told, complete)
    if target.seed and (refresh := html.refresh_of(document.refresh)) and refresh[0] <= LONGEST_REFRESH:
        moved = collector.resolve(refresh[1], "page")
        if moved and not scope.is_on_site(moved, site, subdomains=rules.subdomains):
            page = replace(page, moved_to=moved)
    if rules.has_login and _asks_to_sign_in(reply, document, page):
        return replace(page, note=notes.SIGN_IN_FORM, partial=True, validators=Validators())
    judged = scripts.judge(document, reply.url, target.url, rules.render == ALWAYS)
    may_hide_links = judged and judged.build_the_page and "nofollow" not in told  # even if its images are not for us
    return replace(page, scripts=judged) if may_hide_links or not page.note else page


def directives_of(reply: Reply | None, rules: Rules, *documents: html.Document) -> set[str]:
    for_us = ("robots", robots.product_name(rules.user_agent))
    values = [content for document in documents for name, content in document.metas if name in for_us]
    values += reply.headers.get("X-Robots-Tag", "").splitlines() if reply else []
    return robots.directives(values, rules.user_agent)


def stylesheet_of(reply: Reply, rules: Rules) -> Stylesheet:
    found = css.references(encoding.decode(reply.body, reply.content_type)[0])
    collector = UrlCollector(reply.url, urls.origin(reply.url), rules)
    images: dict[str, list[Selector]] = {}
    for written, selectors in islice(found.selectors.items(), MOST_STYLE_IMAGES):
        if url := written if written.startswith("data:") else collector.resolve(written, "image"):
            images.setdefault(url, []).extend(selectors)
    imports = [collector.resolve(url, "page") for url in found.imports[:MOST_STYLESHEETS]]
    return Stylesheet(images, list(filter(None, imports)))


def is_image(start: bytes, content_type: str) -> bool:
    """Also one that may not be readable: the reader knows the formats, and its error names this one."""
    if replies.is_image(start) or start.startswith(RARE_IMAGE_STARTS) or start[4:11] in RARE_IMAGE_BRANDS:
        return True
    if not start or not content_type.startswith("image/"):
        return False
    return not (_starts_with(start, HTML_STARTS) if "svg" in content_type else _is_page(start, ""))


def _starts_with(start: bytes, starts: tuple[bytes, ...]) -> bool:
    return start.lstrip(b"\xef\xbb\xbf \t\r\n").lower().startswith(starts)


def _is_page(start: bytes, content_type: str) -> bool:
    if (
        any(name in content_type for name in PAGE_TYPES)
        or start.startswith(sitemaps.GZIP)
        or sitemaps.is_sitemap(start)
        or feeds.is_feed(start)
    ):
        return True
    return _starts_with(start, (*HTML_STARTS, b"<!--", b"<h1", b"<script"))


def collect(
    document: html.Document, collector: UrlCollector, told: set[str], depth: int, stylesheets: Stylesheets
) -> bool:
    """Adds what a document names, as far as its robots directives allow. Returns whether no stylesheet was missing."""
    collector.base = (document.base and collector.resolve(document.base, "page")) or collector.base
    collector.canonical = collector.resolve(document.canonical or "", "page")
    follow, takes_images = "nofollow" not in told, not told & NO_IMAGES
    refresh = html.refresh_of(document.refresh)
    for written in dict.fromkeys([*document.frames, *(refresh[1:] if refresh else ())]):
        collector.link(Anchor(written), depth if follow else None, may_be_image=takes_images)
    for anchor in {(*vars(each).values(),): each for each in document.links}.values():
        collector.link(anchor, depth + 1 if follow else None, may_be_image=follow and takes_images)
    if not takes_images:
        return True
    for picture in dict.fromkeys(document.images):
        collector.picture(picture if follow else replace(picture, link=""))
    outline = Outline(document.elements)
    for written, selectors in document.styled:
        collector.image(written, role=BACKGROUND if outline.has_any(selectors) else NAMED)
    seen: set[str] = set()
    is_complete = _add_styled_images(document.stylesheets, collector, stylesheets, outline, seen)
    return _add_styled_images(document.unused_stylesheets, collector, stylesheets, None, seen) and is_complete


def page_of(reply: Reply, document: html.Document, collector: UrlCollector, told: set[str], complete: bool) -> Page:
    text = "" if "noindex" in told else urls.storable("".join(document.text), LONGEST_TEXT)
    note = f"its robots directives say {min(refusal)}" if (refusal := told & NO_IMAGES) else None
    return _outcome(reply, collector, urls.storable(document.title or "", LONGEST_TITLE), text, note, complete)


def _asks_to_sign_in(reply: Reply, document: html.Document, page: Page) -> bool:
    """A form to change a password has several fields for one, and a page for members has a way out."""
    has_way_out = any(bad.reason == actions.refusal(actions.LOGS_OUT) for bad in page.bad_links)
    return document.password_fields == 1 and not (has_way_out or actions.is_sign_in(reply.url))


def _add_styled_images(
    linked: Sequence[str], collector: UrlCollector, stylesheets: Stylesheets, outline: Outline | None, seen: set[str]
) -> bool:
    """Returns whether every stylesheet could be had. With no outline, they apply to nothing."""
    queue = list(dict.fromkeys(filter(None, (collector.resolve(each, "page") for each in linked[:MOST_STYLESHEETS]))))
    complete = True
    for url in queue:
        if url in seen or len(seen) == MOST_STYLESHEETS:
            continue
        seen.add(url)
        if (sheet := stylesheets(url)) is None:
            complete = False
            continue
        for image, selectors in sheet.images.items():
            collector.image(image, role=BACKGROUND if outline and outline.has_any(selectors) else NAMED)
        queue += [each for each in dict.fromkeys(sheet.imports) if each not in queue][: MOST_STYLESHEETS - len(queue)]
    return complete


def _listing(reply: Reply, entries: Iterable[sitemaps.Listed], collector: UrlCollector, depth: int) -> Page:
    """What a sitemap or a feed lists is as deep as itself."""
    for listed in entries:
        if listed.is_sitemap:
            collector.sitemap(listed.url, depth)
        elif (page := collector.link(Anchor(listed.url), depth)) or not listed.url:
            for url, caption in listed.images:
                collector.image(url, caption, page)
    return _outcome(reply, collector, "", "", None, complete=True)


def _outcome(reply: Reply, collector: UrlCollector, title: str, text: str, note: str | None, complete: bool) -> Page:
    return Page(
        reply.url,
        title,
        text,
        tuple(collector.links.values()),
        tuple(collector.images()),
        tuple(collector.bad_links.values()),
        pruned=collector.pruned,
        partial=not complete,
        note=note,
        validators=reply.validators if complete else Validators(),
    )
