"""From a successful reply to an outcome. The bytes say what it is, whatever its name and type."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from crawler import robots, urls
from crawler.http import replies
from crawler.http.replies import Ended, Reply
from crawler.outcomes import Download, Page, Skipped, Target, Validators
from crawler.parsing import css, encoding, html, sitemaps
from crawler.parsing.collector import UrlCollector
from crawler.rules import Rules

LONGEST_TITLE, LONGEST_TEXT = 500, 200_000
MOST_STYLESHEETS, MOST_STYLE_IMAGES = 30, 500
SCRIPTED_PAGE_TEXT = 300  # a page with scripts and less text than this is a shell for them to fill
PAGE_TYPES = ("html", "xml")
HTML_STARTS = (b"<!doctype html", b"<html", b"<head", b"<body", b"<title", b"<meta", b"<p>", b"<div", b"<a ", b"<img ")
# JPEG XL, JPEG 2000 and BigTIFF; then the brands of HEIC and of its container.
RARE_IMAGE_STARTS = (b"\xff\x0a", b"\0\0\0\x0cJXL ", b"\0\0\0\x0cjP  ", b"II+\0", b"MM\0+")
RARE_IMAGE_BRANDS = (b"ftyphei", b"ftyphev", b"ftypmif", b"ftypmsf")


@dataclass(frozen=True)
class Stylesheet:
    """URLs are absolute."""

    images: Sequence[str] = ()
    imports: Sequence[str] = ()


Stylesheets = Callable[[str], Stylesheet | None]
"""Gets one by its URL; None if it cannot be had for now."""


def most_bytes(start: bytes, content_type: str, target: Target, rules: Rules) -> int:
    """The limit for a body that starts like this. One that is of no use is refused before its rest comes."""
    if _is_image(start, content_type):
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
    return rules.limits.page_bytes


def interpret(
    reply: Reply, target: Target, rules: Rules, stylesheets: Stylesheets, listed_sitemaps: Sequence[str] = ()
) -> Page | Download | Skipped:
    told = robots.directives(reply.headers.get("X-Robots-Tag", "").splitlines(), rules.user_agent)
    may_be_page = target.kind == "page" or (target.seed and "html" in reply.content_type)
    if _is_image(reply.body, reply.content_type) or not may_be_page:
        if refusal := told & {"noindex", "noimageindex"}:
            return Skipped(f"X-Robots-Tag says {min(refusal)}")
        return Download(reply.url, reply.body, reply.validators)
    site = urls.origin(reply.url) if target.seed else target.site
    body = sitemaps.inflated(reply.body, rules.limits.page_bytes)
    if sitemaps.is_sitemap(body):
        return _sitemap(reply, body, UrlCollector(reply.url, site, rules), target.depth)
    if reply.body.startswith(sitemaps.GZIP):
        return Skipped("not a page or an image: a gzip file")
    markup, used = encoding.decode(body, reply.content_type)
    document, collector = html.parse(markup), UrlCollector(reply.url, site, rules, used)
    for_us = ("robots", robots.product_name(rules.user_agent))
    told |= robots.directives((content for name, content in document.metas if name in for_us), rules.user_agent)
    if "nofollow" not in told:
        for url in listed_sitemaps:
            collector.sitemap(url, target.depth + 1)
    return _page(reply, document, collector, told, target.depth, stylesheets)


def stylesheet_of(reply: Reply, rules: Rules) -> Stylesheet:
    found = css.references(encoding.decode(reply.body, reply.content_type)[0])
    collector = UrlCollector(reply.url, urls.origin(reply.url), rules)
    images = [
        url if url.startswith("data:") else collector.resolve(url, "image") for url in dict.fromkeys(found.images)
    ]
    imports = [collector.resolve(url, "page") for url in found.imports[:MOST_STYLESHEETS]]
    return Stylesheet(list(filter(None, images[:MOST_STYLE_IMAGES])), list(filter(None, imports)))


def _is_image(start: bytes, content_type: str) -> bool:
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
    ):
        return True
    return _starts_with(start, (*HTML_STARTS, b"<!--", b"<h1", b"<script"))


def _page(
    reply: Reply, document: html.Document, collector: UrlCollector, told: set[str], depth: int, stylesheets: Stylesheets
) -> Page:
    collector.base = (document.base and collector.resolve(document.base, "page")) or reply.url
    refusal = told & {"noindex", "noimageindex"}
    follow = "nofollow" not in told
    for written in dict.fromkeys(document.frames):
        collector.link(written, depth if follow else None, may_be_image=not refusal)
    for written in dict.fromkeys(document.links):
        collector.link(written, depth + 1 if follow else None, may_be_image=follow and not refusal)
    complete = True
    if not refusal:
        for written, alt in dict.fromkeys(document.images):
            collector.image(written, alt)
        complete = _add_styled_images(document.stylesheets, collector, stylesheets)
    text = urls.storable("".join(document.text), LONGEST_TEXT)
    note = None
    if refusal:
        note = f"its robots directives say {min(refusal)}"
    elif document.has_scripts and len(text) < SCRIPTED_PAGE_TEXT and not collector.images:
        note = "built by JavaScript, which inkdex does not run"
    title = urls.storable(document.title or "", LONGEST_TITLE)
    return _outcome(reply, collector, title, "" if "noindex" in told else text, note, complete)


def _add_styled_images(linked: Sequence[str], collector: UrlCollector, stylesheets: Stylesheets) -> bool:
    """Returns whether every stylesheet could be had."""
    queue = list(dict.fromkeys(filter(None, (collector.resolve(each, "page") for each in linked[:MOST_STYLESHEETS]))))
    complete = True
    for url in queue:
        if (sheet := stylesheets(url)) is None:
            complete = False
            continue
        for image in sheet.images:
            collector.image(image)
        queue += [each for each in dict.fromkeys(sheet.imports) if each not in queue][: MOST_STYLESHEETS - len(queue)]
    return complete


def _sitemap(reply: Reply, body: bytes, collector: UrlCollector, depth: int) -> Page:
    """What a sitemap lists is as deep as the sitemap."""
    for listed in sitemaps.entries(body):
        if listed.is_sitemap:
            collector.sitemap(listed.url, depth)
        elif page := collector.link(listed.url, depth):
            for url, caption in listed.images:
                collector.image(url, caption, page)
    return _outcome(reply, collector, "", "", None, complete=True)


def _outcome(reply: Reply, collector: UrlCollector, title: str, text: str, note: str | None, complete: bool) -> Page:
    return Page(
        reply.url,
        title,
        text,
        tuple(collector.links.values()),
        tuple(collector.images.values()),
        tuple(collector.bad_links.values()),
        pruned=collector.pruned,
        partial=not complete,
        note=note,
        validators=reply.validators if complete else Validators(),
    )
