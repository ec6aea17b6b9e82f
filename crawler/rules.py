"""What a crawl may fetch, and how."""

import re
from dataclasses import dataclass, field

AUTO, ALWAYS, NEVER = RENDER_MODES = ("auto", "always", "never")
LOGIN_HEADER = re.compile("cookie|auth|token|key|session", re.IGNORECASE)


@dataclass(frozen=True)
class Limits:
    page_bytes: int = 10_000_000  # after decompression
    image_bytes: int = 30_000_000
    request_seconds: float = 60.0  # from the start to the last byte
    redirects: int = 10
    url_length: int = 4096
    sitemap_bytes: int = 52_428_800  # the protocol's own limit
    render_seconds: float = 30.0
    render_requests: int = 500
    render_bytes: int = 1_000_000_000  # of the browser's memory, for one page


@dataclass(frozen=True)
class Rules:
    user_agent: str
    depth: int = 3
    delay: float = 0.25
    allow_private: bool = False
    subdomains: bool = False
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    headers: tuple[tuple[str, str], ...] = field(default=(), repr=False)  # a login, so kept out of logs
    started: float = 0.0  # a robots.txt or stylesheet remembered from before this Unix time is fetched again
    limits: Limits = Limits()
    render: str = AUTO

    @property
    def has_login(self) -> bool:
        return any(LOGIN_HEADER.search(name) for name, _ in self.headers)
