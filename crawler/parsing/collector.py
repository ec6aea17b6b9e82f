"""Sorting the URLs that a page or sitemap names into links to follow, images, and bad ones."""

import base64
import hashlib
import re
from urllib.parse import unquote_to_bytes

from crawler import scope, urls
from crawler.outcomes import BadLink, ImageLink, Kind, Link
from crawler.rules import Rules

LONGEST_ALT = 1000
MOST_BAD_LINKS = 100
LEAST_INLINE_BYTES = 100  # a smaller data: URI is a placeholder
DATA_URI = re.compile(r"\s*data:(image/[\w.+-]{1,30})([^,]{0,100}),", re.IGNORECASE)


class UrlCollector:
    def __init__(self, base: str, site: str, rules: Rules, encoding: str = "utf-8") -> None:
        self.base = base
        self._site = site
        self._rules = rules
        self._encoding = encoding
        self.links: dict[str, Link] = {}
        self.images: dict[tuple[str, str | None], ImageLink] = {}
        self.bad_links: dict[str, BadLink] = {}
        self.pruned = False

    def resolve(self, written: str, kind: Kind) -> str | None:
        if not (bare := written.strip()) or bare.startswith("#"):
            return None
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
        return url

    def link(self, written: str, depth: int | None, *, may_be_image: bool = True) -> str | None:
        """Returns the page's URL if it is on the site. A depth of None follows nothing."""
        if not (url := self.resolve(written, "page")):
            return None
        if scope.kind_of(url) == "image":
            if may_be_image:
                self.image(url)
            return None
        on_site = scope.is_on_site(url, self._site, subdomains=self._rules.subdomains)
        if (
            depth is None
            or scope.is_other_file(url)
            or not (on_site or scope.is_on_site(url, self._site, subdomains=True))
        ):
            return None
        url = scope.without_session(url)
        if not (on_site and depth <= self._rules.depth and scope.is_wanted(url, "page", self._rules)):
            self.pruned = True
            return None
        if scope.is_trap(url):
            self._refuse(url, "page", "crawler trap: its path repeats itself")
            return None
        if url not in self.links or depth < self.links[url].depth:
            self.links[url] = Link(url, depth)
        return url

    def sitemap(self, written: str, depth: int) -> None:
        """Patterns and scope are for what a sitemap lists, not for the sitemap."""
        if depth > self._rules.depth:
            self.pruned = True
        elif url := self.resolve(written, "page"):
            self.links[url] = Link(url, depth)

    def image(self, written: str, alt: str = "", page: str | None = None) -> None:
        data = None
        if inline := DATA_URI.match(written):
            if not (data := self._inline_bytes(written, inline)):
                return
            url: str | None = f"data:{inline[1].lower()};sha256,{hashlib.sha256(data).hexdigest()}"
        else:
            url = self.resolve(written, "image")
        if url and not scope.is_wanted(url, "image", self._rules):
            self.pruned = True
        elif url and not ((known := self.images.get((url, page))) and known.alt):
            self.images[url, page] = ImageLink(url, urls.storable(alt, LONGEST_ALT), page, data)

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
