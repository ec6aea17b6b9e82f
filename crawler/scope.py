"""Which links a crawl follows."""

import re
from collections import Counter
from collections.abc import Callable
from fnmatch import translate
from functools import lru_cache

from crawler import urls
from crawler.outcomes import Kind
from crawler.rules import Rules

IMAGE_ENDINGS = "jpe?g|jfif|png|apng|gif|webp|avif|svgz?|bmp|tiff?|ico|jxl|hei[cf]"
IMAGE_PATH = re.compile(rf"[^?#]*\.(?:{IMAGE_ENDINGS})(?:\?|$)", re.IGNORECASE)
WIKI_PAGE = re.compile(r"/\w+:[^/]*$")  # /wiki/File:Poster.png is a page about an image
OTHER_FILE = re.compile(
    r"[^?]*\.(?:pdf|zip|tgz|(?<!xml\.)(?<!txt\.)gz|bz2|xz|7z|rar|tar|iso|dmg|exe|msi|deb|rpm|apk|mp[34]|m4[av]|mov|avi|mkv"
    r"|webm|ogg|wav|flac|docx?|xlsx?|pptx?|od[tsp]|epub|css|js|woff2?|ttf|otf|eot)(?:\?|$)",
    re.IGNORECASE,
)
SESSION_IN_PATH = re.compile(r";(?:jsessionid|phpsessid)=[^/?]*", re.IGNORECASE)
SESSION_PARAMETER = re.compile(
    r"(?:jsessionid|phpsessid|aspsessionid\w*|cfid|cftoken|oscsid|zenid|utm_\w+|fbclid|gclid)=.*"
    r"|(?:sid|s|sess|session|sessid|session_?id)=[\w-]{16,}(?<=[0-9a-f])",
    re.IGNORECASE,
)
FACET = re.compile(
    r"(?:sort|order|filter|facet|refine|pref[nv]|price|m(?:in|ax)_?price).*|dir|view|mode|layout|limit|per_?page|colou?r"
    r"|size|brand|rating|replytocom|share|print",
    re.IGNORECASE,
)
PAGING = re.compile(r"p|pg|page[ds]?|page_?(?:no|num\w*)|start|offset", re.IGNORECASE)
MOST_REPEATS = 3  # of one path segment


def kind_of(url: str) -> Kind:
    """A guess from the name. What the server sends decides in the end."""
    return "image" if IMAGE_PATH.match(url, len(urls.origin(url))) and not WIKI_PAGE.search(url) else "page"


def has_image_ending(name: str) -> bool:
    return bool(re.fullmatch(IMAGE_ENDINGS, name.rpartition(".")[2], re.IGNORECASE)) and "." in name


def is_other_file(url: str) -> bool:
    return bool(OTHER_FILE.match(url, len(urls.origin(url))))


def is_on_site(url: str, site: str, *, subdomains: bool) -> bool:
    """The site's host or its www twin, by http or https, on the same port."""
    if url.startswith(f"{site}/"):
        return True
    (host, port), (home, home_port) = urls.host_and_port(url), urls.host_and_port(site)
    home = home.removeprefix("www.")
    return port == home_port and (host.removeprefix("www.") == home or (subdomains and host.endswith(f".{home}")))


def is_wanted(url: str, kind: Kind, rules: Rules) -> bool:
    """`exclude` holds for every URL. `include` holds for pages alone, so an included page keeps its images."""
    if any(check_pattern(pattern)(url) for pattern in rules.exclude):
        return False
    return kind == "image" or not rules.include or any(check_pattern(pattern)(url) for pattern in rules.include)


@lru_cache(256)
def check_pattern(pattern: str) -> Callable[[str], object]:
    """A test for URLs. `*` is any text and a closing `$` the end; `re:` starts a regular expression."""
    if not pattern:
        raise ValueError("it is empty")
    if pattern.startswith("re:"):
        try:
            return re.compile(pattern[3:]).search
        except re.error as error:
            raise ValueError(str(error)) from error
    glob = re.sub(r"[?\[]", r"[\g<0>]", pattern)
    return re.compile(translate(f"*{glob[:-1]}" if glob.endswith("$") else f"*{glob}*")).match


def without_session(url: str) -> str:
    """Session and tracking ids would make every page a new one."""
    if "=" not in url:
        return url
    path, _, query = SESSION_IN_PATH.sub("", url).partition("?")
    kept = "&".join(part for part in query.split("&") if not SESSION_PARAMETER.fullmatch(part))
    return f"{path}?{kept}" if kept else path


def is_facet(url: str, canonical: str | None) -> bool:
    """Whether a link only filters or sorts a list. `canonical` is that of the page that it is on."""
    path, _, query = url.partition("?")
    names = _parameters(query)
    if any(map(FACET.fullmatch, names)):
        return True
    own_path, _, own_query = (canonical or "").partition("?")
    return path == own_path and not all(map(PAGING.fullmatch, names - _parameters(own_query)))


def _parameters(query: str) -> set[str]:
    return {part.partition("=")[0] for part in query.split("&") if part}


def is_trap(url: str) -> bool:
    """A path such as /a/a/a/a, which a relative link makes longer at every step. Numbers may repeat."""
    if url.count("/") < 3 + MOST_REPEATS:
        return False
    segments = [segment for segment in url.partition("?")[0].split("/")[3:] if segment and not segment.isdigit()]
    return len(segments) > MOST_REPEATS and max(Counter(segments).values()) > MOST_REPEATS
