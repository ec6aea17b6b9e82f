"""Judging from its HTML whether a browser would find more in a page."""

import hashlib
import re

from crawler import urls
from crawler.outcomes import Scripts
from crawler.parsing.html import Document

SHELL_TEXT, MOUNTED_TEXT = 300, 3000  # characters of main text, below which a page may be a shell for scripts to fill
MOUNT = re.compile(r"#(?:_{0,3}(?:app|root|next|nuxt|gatsby|svelte)|[\w-]*-(?:app|root))$|^(?:main|app-root)[.#]")
# Counters, tag managers and consent banners. They add nothing that a page is about.
TRACKER = re.compile(
    r"google(?:tagmanager|-analytics|syndication|adservices)|doubleclick\.net|connect\.facebook|hotjar|matomo|piwik"
    r"|plausible\.io|clarity\.ms|cloudflareinsights|cookiebot|cookielaw|recaptcha|mc\.yandex|hm\.baidu|statcounter"
    r"|wpemojiSettings"
)
# A script that has none of these cannot add an element, name an image, load more code or leave the page.
BUILDS = re.compile(
    r"nnerHTML|outerHTML|insertAdjacent|createElement|createContextual|cloneNode|importNode|DOMParser|setHTML"
    r"|attachShadow|customElements|new Image|fetch\(|XMLHttpRequest|\bimport\b|\beval\(|Function\("
    r"|\.(?:src(?:set|doc)?|href|location)\s*=[^=]|\blocation\s*=[^=]|location\.(?:replace|assign)"
    r"|background|cssText|setAttribute|insertRule"
    r"|\.(?:write|writeln|html|append|prepend|load|attr|ajax|mount|render)\(|Object\.assign"
    r"|\[[\"'`](?:src|href)"
)
TRACKER_SNIPPET = 5000  # characters
SCRIPT_START = 300  # characters, which tell one inline script from another
LITERAL = re.compile(r""""[^"]*(?:"|$)|'[^']*(?:'|$)|[\s,]""")
VARYING = re.compile(r"\d+")


def may_build(script: str) -> bool:
    return bool(BUILDS.search(script)) and not (len(script) < TRACKER_SNIPPET and TRACKER.search(script))


def own_script_urls(document: Document) -> list[str]:
    return [url for url in dict.fromkeys(document.script_urls) if not TRACKER.search(url)]


def judge(document: Document, url: str, asked: str, always: bool) -> Scripts | None:
    """None for a page that no script can add to. `asked` is the URL before any redirect, with its route."""
    external, inline = own_script_urls(document), list(filter(may_build, document.inline_scripts))
    if not (external or inline or always):
        return None
    is_bare = document.main_text < SHELL_TEXT and not document.main_images
    is_mounted = document.main_text < MOUNTED_TEXT and any(map(MOUNT.search, document.empty_containers))
    is_shell = bool(external or inline) and (is_bare or is_mounted or bool(urls.route_of(asked)))
    folder, slash, _ = url[len(urls.origin(url)) + 1 :].partition("?")[0].rstrip("/").partition("/")
    names = [each.partition("?")[0].rpartition("/")[2] for each in external]
    code = [
        LITERAL.sub("", each[: 10 * SCRIPT_START])[:SCRIPT_START] for each in inline
    ]  # without the data that differs from page to page
    marks = {VARYING.sub("", each) for each in (*names, *code, *document.empty_containers, folder * len(slash))}
    digest = hashlib.blake2b(" ".join(sorted(marks)).encode(errors="replace"), digest_size=8).hexdigest()
    return Scripts(is_shell, digest)
