"""A target is an Apprise URL, or a plain webhook's. It holds secrets, so nothing here lets it into a message."""

import logging
import re
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from crawler.http.addresses import is_private

LONGEST = 4096
SCHEME = re.compile(r"([a-z][a-z0-9+.-]{0,30})://", re.IGNORECASE)
# In other services' URLs, what stands in the host's place may be a token or a topic.
WITH_HOST = re.compile("(?:http|json|form|xml|mailto|gotify|mmost|rocket|signal|apprise)s?")
# Others run programs, talk to the desktop or keep files, and these options name files.
REMOTE = re.compile(f"{WITH_HOST.pattern}|ntfys?|matrixs?|slack|discord|tgram|gchat|workflows?|pover|zulip")
LOCAL_OPTION = re.compile("template|file|pgp|wkd|attach|cert|store", re.IGNORECASE)
EXAMPLES = "https://example.org/hook, mailtos://user:password@example.org or slack://..."


class BadTarget(ValueError):
    """The message is the reason."""


def label(url: str) -> str:
    """Its service and, where that is no secret, its host."""
    scheme = found[1].lower() if (found := SCHEME.match(url)) else ""
    with suppress(ValueError):
        parts = urlsplit(url)
        if WITH_HOST.fullmatch(scheme) and parts.hostname and "@" not in parts.path + parts.fragment:
            return f"{scheme}://{parts.hostname}{f':{parts.port}' if parts.port else ''}/***"
    return f"{scheme}://***" if scheme else "***"


def without_secrets(text: str, url: str) -> str:
    """Apprise's own messages may quote parts of the URL."""
    parts = {part for each in (url, unquote(url)) for part in re.split(r"[:/@?&=#,]", each) if len(part) >= 4}
    for part in sorted(parts, key=len, reverse=True):
        text = text if part in label(url) else text.replace(part, "***")
    return text


def check(url: str, *, remote: bool, guarded: bool) -> None:
    """A `remote` target came over HTTP. A `guarded` one may not be private, which is judged again when connecting."""
    if len(url) > LONGEST or not url.isprintable() or not SCHEME.match(url):
        raise BadTarget(f"a target is a URL such as {EXAMPLES}")
    settings = _settings(url)
    if remote and not REMOTE.fullmatch(settings["schema"]):
        raise BadTarget(f"{label(url)} can be added only with `inkdex alert add` on the server's machine")
    if remote and any(map(LOCAL_OPTION.search, settings.get("qsd") or ())):
        raise BadTarget(f"{label(url)} has an option that names a file, which is not accepted over HTTP")
    if guarded and _is_private_name(str(settings.get("host") or "").strip("[]").lower()):
        raise BadTarget(f"{label(url)} is a private address: start the server with --allow-private to permit it")
    service(url)


def service(url: str) -> Any:
    """Apprise's sender for the target."""
    from apprise import Apprise, AppriseAsset

    settings = _settings(url)
    settings.setdefault("overflow", "split")
    asset = AppriseAsset(app_id="inkdex", app_desc="inkdex", app_url="", image_url_mask="", image_url_logo="")
    if (found := Apprise.instantiate(settings, asset)) is None:
        raise BadTarget(f"{label(url)} lacks something that its service needs, or has a wrong option")
    return found


def _settings(url: str) -> dict[str, Any]:
    from apprise.plugins import url_to_dict  # it is slow to load

    logging.getLogger("apprise").propagate = False  # its warnings quote URLs
    with suppress(Exception):  # each service parses in its own way, and fails in its own
        if found := url_to_dict(url) or (url.lower().startswith(("http:", "https:")) and url_to_dict(_webhook(url))):
            return found
    raise BadTarget(f"{label(url)} is no target that Apprise knows: give one such as {EXAMPLES}")


def _webhook(url: str) -> str:
    """As a json:// URL, in whose query a dash marks what is to be passed on."""
    parts = urlsplit(url)
    query = "&".join(f"-{quote(name)}={quote(value)}" for name, value in parse_qsl(parts.query, keep_blank_values=True))
    return parts._replace(scheme=parts.scheme.replace("http", "json"), query=query, fragment="").geturl()


def _is_private_name(host: str) -> bool:
    """No name is looked up here, since some services have a token in its place."""
    try:
        return is_private(host)
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
