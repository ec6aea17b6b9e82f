"""One seed: a URL or a host name."""

import re
from dataclasses import dataclass

from crawler import scope, urls
from crawler.outcomes import Kind
from crawler.rules import Limits
from crawler.seeds.filenames import is_file_name
from crawler.urls import BadUrl

WRAPPING = " \t\r\n\"'<>\u201c\u201d\u2018\u2019\xa0\u3000\u200b\ufeff"
SCHEME = re.compile(r"[a-z][a-z0-9+.-]*+:(?!\d+(?:/|$))", re.IGNORECASE)
BARE_HOST = re.compile(
    r"(?://)?(?:(?P<local>localhost|\d+(?:\.\d+){3}|\[[\da-f:.]+\]|[\w.-]++(?=:\d))|(?:[\w-]++\.)+[^\W\d_][\w-]+\.?)"
    r"(?::\d+)?(?:[/?#]|$)",
    re.IGNORECASE,
)
FULL_URL = re.compile(r"https?://", re.IGNORECASE)
# The URL standard also allows commas and quotes in a host name. DNS does not.
SOUND_HOST = re.compile(r"https?://[a-z0-9_.:\[\]-]++/")
TIME_OR_RATIO = re.compile(r"[\d.]{1,6}:\d|[^.]*:\d$")


@dataclass(frozen=True, slots=True)
class Seed:
    url: str
    kind: Kind


@dataclass(frozen=True)
class BadSeed:
    line: int  # or row; 0 where it came from no list, or is a whole list
    text: str
    reason: str
    unit: str = "line"
    part: str = ""  # the sheet, or the file inside a zip file

    @property
    def place(self) -> str:
        """Such as `row 3 of sheet Shops`. Empty if it has none."""
        return " of ".join(filter(None, (f"{self.unit} {self.line}" if self.line else "", self.part)))


Entry = tuple[int, str] | BadSeed
"""What a list's reader finds: a line's number and the text of one URL on it, or something that it cannot read."""


def parse_seed(text: str, longest: int = Limits.url_length) -> str:
    """A bare name is taken as https; a bare address, `localhost` or a name with a port as http."""
    text = text.strip(WRAPPING)
    if len(text) > longest:
        raise BadUrl(f"URL longer than {longest:,} characters")
    bare = None
    if not (text.startswith(urls.ABSOLUTE) or SCHEME.match(text)):
        if not (bare := BARE_HOST.match(text)):
            raise BadUrl("not a URL or a host name")
        text = f"{'http' if bare['local'] else 'https'}://{text.removeprefix('//')}"
    url = urls.normalise(text)
    if not (bare or SOUND_HOST.match(url)):
        raise BadUrl("malformed URL")
    return url + urls.route_of(text) if "#" in text else url


def seed_from(text: str, line: int = 0, longest: int = Limits.url_length) -> Seed | BadSeed:
    if "\ufffd" in text:
        return bad_seed(line, text, "not UTF-8: save the list as UTF-8")
    if "/" not in text and is_file_name(text):
        return bad_seed(line, text, "a file's name, not a URL or a host name")
    try:
        url = parse_seed(text, longest)
    except BadUrl as error:
        return bad_seed(line, text, str(error))
    has_ending = "." in url.split("/", 3)[3]  # most seeds have none, and this test is the cheaper one
    return Seed(url, scope.kind_of(url) if has_ending else "page")


def bad_seed(line: int, text: str, reason: str) -> BadSeed:
    return BadSeed(line, urls.quotable(text), reason)


def looks_like_url(text: str) -> bool:
    return bool(FULL_URL.match(text)) or (
        bool(BARE_HOST.match(text)) and not (is_file_name(text) or TIME_OR_RATIO.match(text.partition("/")[0]))
    )


def looks_like_host(word: str) -> bool:
    """Stricter, for a word among others. `Amazon.com` and `Mr.Smith` are more likely part of a title."""
    name = word.removeprefix("//").partition("/")[0]
    return looks_like_url(word) and (name == name.lower() or name.lower().startswith("www."))


def bad_list(reason: str) -> BadSeed:
    """For a whole list, sheet or zipped file."""
    return BadSeed(0, "the list", reason, unit="list")
