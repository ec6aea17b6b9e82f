"""The cookies of a request: the user's login as the server last renewed it, and those that the server set."""

import json
import re
import threading

import requests
from cachetools import LRUCache
from requests.cookies import RequestsCookieJar, extract_cookies_to_jar, get_cookie_header

from crawler.http.cache import Cache
from crawler.rules import Rules

SITES_KEPT = 2000
RENEWED_SECONDS = 30 * 24 * 3600
SENDABLE = re.compile(r"[\x20-\x7e]{1,4096}")


class Cookies:
    """A renewed login is shared through the cache, since the server may refuse the old one from every worker."""

    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self._lock = threading.Lock()
        self._jars: LRUCache[tuple[float, str], RequestsCookieJar] = LRUCache(SITES_KEPT)

    def header(self, url: str, site: str, rules: Rules, logged_in: bool, from_browser: str = "") -> str:
        with self._lock:
            jar = self._jars.get((rules.started, site))
            from_server = get_cookie_header(jar, requests.Request("GET", url)) if jar else None
        login = _login(rules)
        others = {
            name: pair for name, pair in _by_name(f"{from_server or ''};{from_browser}").items() if name not in login
        }
        ours = login | self._renewed(site, rules) if login and logged_in else {}
        return "; ".join((ours | others).values())

    def remember(self, response: requests.Response, site: str, rules: Rules, logged_in: bool) -> None:
        """What a server sets for a request without the login, such as that for robots.txt, never replaces it."""
        with self._lock:
            jar = self._jars.setdefault((rules.started, site), RequestsCookieJar())
            extract_cookies_to_jar(jar, response.request, response.raw)
        if not (logged_in and (names := _login(rules))):
            return
        extract_cookies_to_jar(fresh := RequestsCookieJar(), response.request, response.raw)
        renewed = {
            each.name: f"{each.name}={each.value}"
            for each in fresh
            if each.name in names and SENDABLE.fullmatch(each.value or "")
        }
        if renewed:
            self._cache.put(
                _key(site, rules), json.dumps(self._renewed(site, rules) | renewed).encode(), RENEWED_SECONDS
            )

    def _renewed(self, site: str, rules: Rules) -> dict[str, str]:
        return json.loads(self._cache.get(_key(site, rules)) or "{}")


def _key(site: str, rules: Rules) -> str:
    return f"cookies {rules.started} {site}"


def _login(rules: Rules) -> dict[str, str]:
    return _by_name(";".join(value for name, value in rules.headers if name.lower() == "cookie"))


def _by_name(header: str) -> dict[str, str]:
    return {pair.partition("=")[0]: pair for pair in map(str.strip, header.split(";")) if pair}
