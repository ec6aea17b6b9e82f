"""A URL to visit, and the ways in which a visit can end."""

from dataclasses import dataclass
from typing import Literal

from crawler.roles import NAMED

Kind = Literal["page", "image"]


@dataclass(frozen=True)
class Validators:
    """What a conditional request sends back."""

    etag: str | None = None
    last_modified: str | None = None


@dataclass(frozen=True)
class Target:
    url: str
    kind: Kind
    site: str  # origin of the seed that led here: sets the scope, and alone gets the login
    depth: int = 0
    seed: bool = False  # a seed may redirect anywhere public, which widens the scope
    trusted: frozenset[str] = frozenset()  # origins that may be private
    referer: str | None = None
    validators: Validators = Validators()


@dataclass(frozen=True)
class Link:
    """A page or sitemap to visit: in scope, within depth and allowed by the patterns."""

    url: str
    depth: int
    low_priority: bool = False  # marked nofollow, or only a filter or an order of a list


@dataclass(frozen=True)
class ImageLink:
    url: str
    alt: str = ""
    page: str | None = None  # a sitemap names the page; otherwise it is the visited one
    data: bytes | None = None  # of what a script fetched, or of a data: URI, whose `url` is then made from them
    fallbacks: tuple[str, ...] = ()  # smaller sizes, for when this one cannot be had
    role: str = NAMED


@dataclass(frozen=True)
class BadLink:
    url: str
    kind: Kind
    reason: str


@dataclass(frozen=True)
class Scripts:
    """What a page's HTML tells of what a browser would add."""

    build_the_page: bool  # it is a shell for them to fill; otherwise they only may add to it
    template: str  # a hash that pages which are built alike share


@dataclass(frozen=True)
class Page:
    url: str  # after redirects
    title: str = ""
    text: str = ""
    links: tuple[Link, ...] = ()
    images: tuple[ImageLink, ...] = ()
    bad_links: tuple[BadLink, ...] = ()
    pruned: bool = False  # wider rules (depth, patterns, subdomains) would follow more of its links
    partial: bool = False  # a stylesheet could not be had for now, so it may show more images than these
    note: str | None = None  # why it gave no images or may show more, where that is known
    validators: Validators = Validators()
    scripts: Scripts | None = None  # if they may add to the page
    awaits_browser: bool = False
    gain: str | None = None  # a hash of what a browser added, if one did
    moved_to: str | None = None  # where a seed sends its visitors with a refresh, if that is another site
    home: str | None = None  # the origin of the site that a feed is of, if it is a seed


@dataclass(frozen=True)
class Download:
    url: str  # after redirects
    data: bytes
    validators: Validators = Validators()


@dataclass(frozen=True)
class Unchanged:
    """The server answered 304."""


@dataclass(frozen=True)
class Skipped:
    """A rule says not to index this URL."""

    reason: str


@dataclass(frozen=True)
class Failed:
    reason: str
    passing: bool = False  # worth another attempt
    gone: bool = False  # 404 or 410: what the index holds from this URL is void
    host_down: bool = False  # the host's other URLs would fail in the same way
    retry_after: float = 0.0  # seconds, where the server named them


@dataclass(frozen=True)
class Postponed:
    """The host may not be asked yet. This costs no attempt."""

    seconds: float


Outcome = Page | Download | Unchanged | Skipped | Failed | Postponed
