"""Rendering a page that was fetched: what its HTML gave, together with what a browser then showed."""

import hashlib
from dataclasses import replace
from functools import partial

from crawler import notes, scope, urls
from crawler.http.fetch import VisitContext
from crawler.http.replies import Ended, Reply
from crawler.outcomes import Outcome, Page, Target, Validators
from crawler.parsing import content, encoding, html, image_urls, scripts, sizes
from crawler.parsing.collector import UrlCollector
from crawler.parsing.html import Anchor, Document
from crawler.rendering.browser import BrowserPool
from crawler.rendering.gateway import Asked, Gateway
from crawler.rendering.tab import Seen, Tab
from crawler.roles import BACKGROUND
from crawler.rules import ALWAYS, Rules
from crawler.visit import Visitor

MORE_TEXT = 200  # characters: a shell that gains so many was worth rendering, even with no image


class Renderer:
    """Safe to share between threads."""

    def __init__(self, visitor: Visitor, browsers: BrowserPool) -> None:
        self._visitor = visitor
        self._browsers = browsers

    def render(self, target: Target, rules: Rules) -> Outcome:
        """A page, unless it had to be fetched again and is one no more. Raises BrowserError."""
        visit = VisitContext(replace(target, validators=Validators()), rules)
        try:
            reply = self._visitor.resources.kept(target.url, visit) or self._visitor.fetch(visit)
            visit.under_way = True
            plain = self._visitor.interpret(reply, visit)
        except Ended as end:
            return end.outcome
        if not isinstance(plain, Page):
            return plain
        markup, used = encoding.decode(reply.body, reply.content_type)
        document = html.parse(markup)
        gateway = Gateway(self._visitor.fetcher, self._visitor.resources, visit)
        if rules.render != ALWAYS and not _may_build(document, reply, gateway):
            return _with_refusals(plain, gateway)
        as_read = replace(reply, body=markup.encode(), headers={**_without_type(reply), "Content-Type": _type(reply)})
        with self._browsers.borrowed(gateway.owner) as browser:
            seen = Tab(browser, gateway, plain.url, as_read, rules).render()
        if not seen.snapshots:
            return _unsure(plain, f"{notes.RENDERING_FAILED}: {seen.trouble or 'it gave no document'}")
        page = replace(
            self._combined(reply, document, used, seen, gateway, visit), url=plain.url, scripts=plain.scripts
        )
        if gain := _gain(plain, page):
            page = replace(page, gain=gain, validators=Validators())  # its data can change under the same HTML
        return (
            _unsure(page, f"{notes.RENDERING_CUT}: {seen.trouble}") if seen.trouble else _with_refusals(page, gateway)
        )

    def _combined(
        self, reply: Reply, plain: Document, used: str, seen: Seen, gateway: Gateway, visit: VisitContext
    ) -> Page:
        target, rules = visit.target, visit.rules
        collector = UrlCollector(reply.url, target.site, rules, used)
        stylesheets = partial(self._visitor.stylesheet, visit)
        documents = [html.parse(each.markup) for each in seen.snapshots]
        told = content.directives_of(reply, rules, plain, documents[0])
        complete = content.collect(plain, collector, told, target.depth, stylesheets)
        for snapshot, document in zip(seen.snapshots, documents, strict=True):
            document.base = snapshot.base if snapshot.base.startswith(urls.ABSOLUTE) else reply.url
            document.links = [each for each in document.links if not _is_place(each, snapshot.places)]
            document.stylesheets = document.unused_stylesheets = []  # the browser has applied them
            content.collect(
                document, collector, told | content.directives_of(None, rules, document), target.depth, stylesheets
            )
        for url in seen.navigations if "nofollow" not in told else ():
            collector.link(Anchor(url), target.depth)
        if not told & content.NO_IMAGES:
            for url in seen.images:  # such as those drawn on a canvas; a beacon has no image's name
                if scope.kind_of(url) == "image" and not image_urls.is_blank(url) and "&" not in url:
                    collector.image(url, is_shown=False)
            for url in gateway.images:
                collector.image(url, role=BACKGROUND)
        documents[0].text += [text for each in documents[1:] for text in each.text]
        page = content.page_of(reply, documents[0], collector, told, complete)
        return replace(
            page, images=tuple(replace(each, data=gateway.images.get(each.url, each.data)) for each in page.images)
        )


def _may_build(document: Document, reply: Reply, gateway: Gateway) -> bool:
    """Reading a page's scripts costs far less than starting a browser."""
    if any(map(scripts.may_build, document.inline_scripts)):
        return True
    for written in scripts.own_script_urls(document):
        try:
            url = urls.normalise(written, urls.normalise(document.base or "", reply.url))
        except urls.BadUrl:
            return True
        script = gateway.answer(
            Asked(url, "script", urls.origin(reply.url), headers={"accept": "*/*", "referer": reply.url})
        )
        if script and script.status == 200 and scripts.may_build(script.body.decode(errors="replace")):
            return True
    return False


def _type(reply: Reply) -> str:
    return f"{'application/xhtml+xml' if 'xhtml' in reply.content_type else 'text/html'}; charset=utf-8"


def _without_type(reply: Reply) -> dict[str, str]:
    return {
        name: value
        for name, value in reply.headers.items()
        if name.lower() not in ("content-type", "content-disposition")
    }


def _is_place(anchor: Anchor, places: frozenset[str]) -> bool:
    return (
        "#" in anchor.href
        and "?" in anchor.href
        and any(each.endswith(urls.route_of(anchor.href) or "\0") for each in places)
    )


def _gain(plain: Page, live: Page) -> str | None:
    def named(page: Page) -> set[str]:
        return {*(sizes.sized(each.url).original for each in page.images), *(each.url for each in page.links)}

    more = sorted(named(live) - named(plain))
    if plain.scripts and plain.scripts.build_the_page and len(live.text) > len(plain.text) + MORE_TEXT:
        more.append(live.text)
    return hashlib.blake2b(" ".join(more).encode(), digest_size=8).hexdigest() if more else None


def _unsure(page: Page, note: str) -> Page:
    return replace(page, note=urls.storable(note, 400), partial=True, validators=Validators())


def _with_refusals(page: Page, gateway: Gateway) -> Page:
    """They are told of where scripts build the page. Elsewhere they seldom hide anything."""
    if gateway.refusals and page.scripts and page.scripts.build_the_page:
        return _unsure(page, f"{notes.RENDERING_CUT}: it needs {gateway.refusals[0]}")
    return page
