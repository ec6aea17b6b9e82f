"""What a site permits: robots.txt (RFC 9309), and the robots directives of a page or a header."""

import re
from collections.abc import Iterable

from protego import Protego

MOST_BYTES = 512_000  # the RFC asks that at least 500 KiB be parsed
KEEP_SECONDS = 24 * 3600
MOST_SITEMAPS = 100
LONGEST_DELAY = 24 * 3600
AGENT_LINE = re.compile(r"^user[ -]?agent[ \t:]+([\w*-]*).*", re.IGNORECASE | re.MULTILINE)
VALUED_DIRECTIVES = ("unavailable_after", "max-snippet", "max-image-preview", "max-video-preview")


class Robots:
    def __init__(self, body: bytes, user_agent: str) -> None:
        """`body` is as `without_comments` gives it."""
        self._name, self.size = product_name(user_agent), len(body)
        self._rules = Protego.parse(AGENT_LINE.sub(self._addressee, body.decode())) if body else None
        self.delay = min(float((self._rules and self._rules.crawl_delay(self._name)) or 0), LONGEST_DELAY)
        self.sitemaps: list[str] = list(self._rules.sitemaps)[:MOST_SITEMAPS] if self._rules else []

    def allows(self, url: str) -> bool:
        return not self._rules or self._rules.can_fetch(url, self._name)

    def _addressee(self, line: re.Match[str]) -> str:
        """A group is for the product token that it starts with. Protego would take `ink` for us, not `inkdex/1`."""
        token = line[1].lower().strip("*") or line[1][:1]
        return f"User-agent: {token if token in (self._name, '*') else '?'}"


def without_comments(body: bytes) -> bytes:
    """In UTF-8. It is what is kept of the file."""
    text = body.decode("utf-16" if body.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig", "replace")
    return "\n".join(filter(None, (line.partition("#")[0].strip() for line in text.splitlines()))).encode()


def product_name(user_agent: str) -> str:
    """The name that rules address: `shopbot` in `ShopBot/2` and in `Mozilla/5.0 (compatible; ShopBot/2)`."""
    found = re.search(r"compatible; *([\w-]+)", user_agent) or re.search(r"([\w-]+)", user_agent)
    return found[1].lower() if found else "*"


def directives(values: Iterable[str], user_agent: str) -> set[str]:
    """Those of X-Robots-Tag headers or robots <meta> contents that are for all crawlers, or for this one."""
    found = set()
    for value in values:
        for_us = True
        for part in value.lower().split(","):
            name, colon, rest = (each.strip() for each in part.partition(":"))
            if colon and name not in VALUED_DIRECTIVES and " " not in name:
                for_us, name = name == product_name(user_agent), rest
            if for_us:
                found.update(name.replace(";", " ").split())
    return found | {"noindex", "nofollow"} if "none" in found else found
