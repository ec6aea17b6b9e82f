"""Sorting the URLs that a page or sitemap names into links to follow, images, and bad ones."""

import base64
import hashlib
import re
from collections.abc import Sequence
from urllib.parse import unquote_to_bytes

from crawler import actions, roles, scope, urls
from crawler.outcomes import BadLink, ImageLink, Kind, Link
from crawler.parsing import sizes
from crawler.parsing.html import Anchor
from crawler.parsing.pictures import Picture
from crawler.rules import NEVER, Rules

LONGEST_ALT = 1000
MOST_BAD_LINKS = 100
MOST_SIZES = 20
LEAST_INLINE_BYTES = 100  # a smaller data: URI is a placeholder
DATA_URI = re.compile(r"\s*data:(image/[\w.+-]{1,30})([^,]{0,100}),", re.IGNORECASE)


class UrlCollector:
    def __init__(self, base: str, site: str, rules: Rules, encoding: str = "utf-8") -> None:
        self.base = base
        self.canonical: str | None = None
        self._site = site
        self._rules = rules
        self._encoding = encoding
        self.links: dict[str, Link] = {}
        self._images: dict[tuple[str, str | None], ImageLink] = {}
        self._resolved: dict[tuple[str, str], str] = {}
        self._logged_in = rules.has_login
        self._shown: set[str] = set()
        self.bad_links: dict[str, BadLink] = {}
        self._acting: set[str] = set()
        self.pruned = False

    def images(self) -> list[ImageLink]:
        return sizes.largest_of_each(self._images.values(), {url for url, _ in self._images} - self._shown)

    def resolve(self, written: str, kind: Kind) -> str | None:
        if not (bare := written.strip()) or bare.startswith("#"):
            return None
        if url := self._resolved.get((self.base, written)):
            return url
        longest = self._rules.limits.url_length
        try:
            url = urls.normalise(written, self.base, self._encoding)
            if len(url) > longest:
                raise urls.BadUrl(f"URL longer than {longest:,} characters")
        except urls.OtherScheme:
            return None
        except urls.BadUrl as error:
            self._refuse(written, kind, str(error))
            return None
        self._resolved[self.base, written] = url
        return url

    def link(self, anchor: Anchor, depth: int | None, *, may_be_image: bool = True) -> str | None:
        """Returns the page's URL if it is on the site. A depth of None follows nothing."""
        written = anchor.href
        route = urls.route_of(written) if "#" in written and self._rules.render != NEVER else ""
        if not (url := self.resolve(self.base if route and written.strip().startswith("#") else written, "page")):
            return None
        if scope.kind_of(url) == "image":
            if may_be_image:
                self.image(url, is_shown=False)
            return None
        on_site = scope.is_on_site(url, self._site, subdomains=self._rules.subdomains)
        if (
            depth is None
            or scope.is_other_file(url)
            or not (on_site or scope.is_on_site(url, self._site, subdomains=True))
        ):
            return None
        url = scope.without_session(url) + route[: self._rules.limits.url_length]
        if not (on_site and depth <= self._rules.depth and scope.is_wanted(url, "page", self._rules)):
            self.pruned = True
            return None
        if scope.is_trap(url):
            self._refuse(url, "page", "crawler trap: its path repeats itself")
            return None
        if action := self._action(url, anchor):
            self._refuse(url, "page", actions.refusal(action))
            self._acting.add(url)
        if url in self._acting:
            self.links.pop(url, None)
            return None
        link = Link(url, depth, anchor.nofollow or ("?" in url and scope.is_facet(url, self.canonical)))
        if known := self.links.get(url):
            link = Link(url, min(depth, known.depth), link.low_priority and known.low_priority)
        self.links[url] = link
        return url

    def sitemap(self, written: str, depth: int) -> None:
        """Patterns and scope are for what a sitemap lists, not for the sitemap."""
        if depth > self._rules.depth:
            self.pruned = True
        elif url := self.resolve(written, "page"):
            self.links[url] = Link(url, depth)

    def picture(self, picture: Picture) -> None:
        written = picture.urls
        if "." in picture.link and (link := self.resolve(picture.link, "page")) and scope.kind_of(link) == "image":
            shown = filter(None, (self.resolve(each, "image") for each in (written[0], written[-1])))
            if any(
                sizes.is_larger_size(link, url) and sizes.sized(link).width >= sizes.sized(url).width for url in shown
            ):
                written = (link, *written)
        self.image(written[0], picture.alt, fallbacks=written[1:], is_shown=picture.is_shown, role=picture.role)

    def image(
        self,
        written: str,
        alt: str = "",
        page: str | None = None,
        fallbacks: Sequence[str] = (),
        is_shown: bool = True,
        role: str = roles.NAMED,
    ) -> None:
        data = None
        if inline := DATA_URI.match(written):
            if not (data := self._inline_bytes(written, inline)):
                return
            found = [f"data:{inline[1].lower()};sha256,{hashlib.sha256(data).hexdigest()}"]
        else:
            listed = (written, *fallbacks) if len(fallbacks) < MOST_SIZES else (written, *fallbacks[:2], fallbacks[-1])
            found = list(dict.fromkeys(url for each in listed if (url := self._image_url(each))))
        wanted = [url for url in found if scope.is_wanted(url, "image", self._rules)]
        self.pruned |= wanted != found
        if not wanted:
            return
        url, known = wanted[0], self._images.get((wanted[0], page), ImageLink(""))
        smaller = tuple(dict.fromkeys((*known.fallbacks, *wanted[1:])))[:MOST_SIZES]
        role = roles.foremost(known.role, role) if known.url else role
        self._images[url, page] = ImageLink(
            url, known.alt or urls.storable(alt, LONGEST_ALT), page, data, smaller, role
        )
        if is_shown:
            self._shown.add(url)

    def _image_url(self, written: str) -> str | None:
        url = self.resolve(written, "image")
        acts = url and scope.kind_of(url) != "image" and actions.named_by_url(url, logged_in=self._logged_in)
        return None if acts else url

    def _action(self, url: str, anchor: Anchor) -> str | None:
        logged_in = self._logged_in
        named = actions.named_by_url(url, logged_in=logged_in) or actions.named_by_label(
            anchor.label, url, logged_in=logged_in
        )
        return named or (actions.DELETES if anchor.acts and logged_in else None)

    def _inline_bytes(self, written: str, header: re.Match[str]) -> bytes | None:
        data = unquote_to_bytes(written[header.end() :].encode(errors="replace"))
        if header[2].lower().endswith("base64"):
            try:
                data = base64.b64decode(data + b"==")
            except ValueError:
                self._refuse(written, "image", "malformed data: URI")
                return None
        return data if LEAST_INLINE_BYTES <= len(data) <= self._rules.limits.image_bytes else None

    def _refuse(self, written: str, kind: Kind, reason: str) -> None:
        if len(self.bad_links) < MOST_BAD_LINKS:
            self.bad_links[written] = BadLink(urls.quotable(written), kind, reason)
