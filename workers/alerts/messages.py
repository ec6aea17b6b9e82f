"""A match as plain text. Apprise escapes it for services that take HTML or Markdown."""

import re

from db.alerts.matching import AlertHit

LONGEST_TEXT, LONGEST_URL = 300, 500
CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
# Chat services obey <!channel>, <@user>, <url|label> and @everyone even in plain text.
MARKUP = re.compile(r"<(?=[!@#]|\w+:)|(?<!\w)@(?=[\w&])")
URL_MARKUP = re.compile(r"[<>|]|@(?=everyone|here)")


def inert(text: str) -> str:
    """On one line, and with a zero-width space in what would ping or link."""
    return MARKUP.sub("\\g<0>\u200b", CONTROLS.sub(" ", text))


def excerpt(hit: AlertHit) -> str:
    """The image's text, from a little before its first match."""
    text = " ".join(hit.text.split())
    start = (
        max(text.find(hit.matches[0].text) - LONGEST_TEXT // 3, 0) if hit.matches and len(text) > LONGEST_TEXT else 0
    )
    return "…" * bool(start) + text[start : start + LONGEST_TEXT] + "…" * (start + LONGEST_TEXT < len(text))


def entry(hit: AlertHit) -> str:
    lines = [inert(excerpt(hit)) or "(an image with no text)"]
    for name, urls in (("Image", hit.image_urls), ("Page", hit.page_urls)):
        more = f" and {len(urls) - 1:,} more" if len(urls) > 1 else ""
        lines += [f"{name}: {URL_MARKUP.sub(_percent_encoded, url[:LONGEST_URL])}{more}" for url in urls[:1]]
    return "\n".join(lines)


def _percent_encoded(mark: re.Match[str]) -> str:
    return f"%{ord(mark[0]):02X}"
