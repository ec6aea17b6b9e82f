"""URLs as a browser resolves them."""

import re
from urllib.parse import quote

import ada_url

ABSOLUTE = ("http://", "https://")
LONGEST_HOST = 254  # in DNS, with a closing dot
CREDENTIALS = re.compile(r"(?<=//)[^/]*@")
UNSTORABLE = re.compile("[\0\ud800-\udfff]")
ASCII = "".join(map(chr, range(128)))
_IN_FRAGMENT = "".join(each for each in ASCII[33:127] if each not in '"<>`')
PLAIN_PATH = re.compile(r"/(?:[A-Za-z0-9_~-][A-Za-z0-9_~.-]*(?:/|\Z))*")
PLAIN_ORIGIN = re.compile(r"https?://[^/@]+(?=/)")
ROUTE = re.compile(r"(?:!/?|/)[^/]")


class BadUrl(ValueError):
    """The message is the reason."""


class OtherScheme(BadUrl):
    """A well-formed URL that is not for crawling, such as mailto: or javascript:."""


def normalise(text: str, base: str | None = None, encoding: str = "utf-8") -> str:
    """The absolute http or https URL, without fragment or credentials. `base` is normalised, and `encoding` is that
    of the page naming it.
    """
    if base and PLAIN_PATH.fullmatch(text) and (site := PLAIN_ORIGIN.match(base)):  # most links, and needs no parser
        return site[0] + text
    if not text.isascii():
        text = _with_encoded_query(UNSTORABLE.sub("\ufffd", text), encoding)
    try:
        # An absolute URL joined to itself is the same, and joining is three times as fast as normalize_url.
        url = ada_url.join_url(base or text, text) if base or text.startswith(ABSOLUTE) else ada_url.normalize_url(text)
    except ValueError:
        raise BadUrl("malformed URL") from None
    if not url.startswith(ABSOLUTE):
        raise OtherScheme("not an http or https URL")
    url = url.partition("#")[0]
    url = CREDENTIALS.sub("", url, 1) if "@" in origin(url) else url
    if len(url) > LONGEST_HOST and len(host(url)) > LONGEST_HOST:
        raise BadUrl(f"host name longer than {LONGEST_HOST} characters")
    return url


def route_of(text: str) -> str:
    """The fragment, if it names a page of a single-page application, as #/about and #!about do."""
    fragment = text.strip().partition("#")[2]
    return f"#{quote(fragment, safe=_IN_FRAGMENT, errors='replace')}" if ROUTE.match(fragment) else ""


def origin(url: str) -> str:
    """`scheme://host[:port]` of a normalised URL."""
    return url[: url.index("/", url.index("//") + 2)]


def host(url: str) -> str:
    return host_and_port(url)[0]


def host_and_port(url: str) -> tuple[str, str]:
    """Of a normalised URL or an origin. The port is empty if it is the scheme's own."""
    authority = url.split("/", 3)[2]
    name, colon, port = authority.rpartition(":")
    return (name, port) if colon and port.isdigit() else (authority, "")


def storable(text: str, length: int) -> str:
    """Text from the web, cut to length, with its white space folded and nothing that SQL refuses."""
    folded = " ".join(text[: 4 * length].split())[:length]
    return folded if folded.isascii() and "\0" not in folded else UNSTORABLE.sub("\ufffd", folded)


def quotable(text: str) -> str:
    """A bad URL as it may be shown in a report."""
    return storable(CREDENTIALS.sub("", text[:1000]), 200)


def _with_encoded_query(text: str, encoding: str) -> str:
    path, mark, query = text.partition("?")
    if encoding.startswith("utf"):
        return text
    return path + mark + quote(query, safe=ASCII, encoding=encoding, errors="xmlcharrefreplace")
