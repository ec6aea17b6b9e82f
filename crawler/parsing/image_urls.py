"""Telling image URLs by what they are: in one value, or anywhere in a script or JSON. Time is linear in the text."""

import re
from collections.abc import Iterator

from crawler.scope import IMAGE_ENDINGS

LONGEST = 2000
ENDING = re.compile(rf"\.(?:{IMAGE_ENDINGS})(?![\w-])|[?&](?:format|fm|fmt)=(?:{IMAGE_ENDINGS})\b", re.IGNORECASE)
WHOLE = re.compile(
    rf"[^?#\"<>{{}}\n]*[^?#\"<>{{}}\n/]\.(?:{IMAGE_ENDINGS})(?:[?#:!@/][^\s\"<>]*)?"
    rf"|[^\s\"<>]*[?&](?:format|fm|fmt)=(?:{IMAGE_ENDINGS})\b[^\s\"<>]*",
    re.IGNORECASE,
)
ROOTED = re.compile(r"https?://[^/\s]|//?[^/\s]|\.\.?/", re.IGNORECASE)
BARE_HOST = re.compile(r"(?:[\w-]+\.)+(?:com|net|org|io)/")
# What holds an image's place or counts a visit, and shows nothing.
BLANK = re.compile(
    r"(?:^|/)[_.]*(?:(?:img|image|lazy)[_-]?)?(?:blank|spacer|clear|transparent|trans|empty|pixel|px|1x1|dot|gr[ae]y|utm"
    r"|beacon|track(?:ing)?|lazy(?:[_-]?load)?|loading|loader|spinner|placeholder|lqip|blur(?:red)?)[\d_x-]*\.\w+(?:\?|$)",
    re.IGNORECASE,
)

ESCAPE = re.compile(
    r"(?<!\\)\\++(?:u00([2-7][0-9a-fA-F])|x([2-7][0-9a-fA-F])|u([0-9a-fA-F]{4})|([/\"'])|[nrt])|&(amp|quot);"
)
KEY = (
    r"(?:image|img|photo|picture|thumb|thumbnail|poster|banner|logo|cover|avatar|screenshot|background)s?"
    r"(?:[_-]?(?:url|uri|src|path|link)s?)?"
)
UNDER_KEY = re.compile(rf"{KEY}[\"']?\s{{0,9}}:\s{{0,99}}(?=[\"'\[{{])")
AFTER_KEY = re.compile(rf"(?:{KEY}|src|url)[\"']?\s*[:=]\s*\[?\s*$", re.IGNORECASE)
STRING = re.compile(rf"[\s,]{{0,200}}([\"'])([^\"'\n]{{0,{LONGEST}}}+)\1(?!\s{{0,9}}\+)")
OWN_URL = re.compile(r"[^{}]{0,400}?[\"'](?:url|src|contentUrl)[\"']\s{0,9}:")
OTHER_ENDING = re.compile(r"[^?#]*(?:\.[a-z]\w{1,4}|/|//[^/]*)(?:[?#]|$)", re.IGNORECASE)
TEMPLATE = re.compile(r"[{}<>*|\\]|%[sd]\b|\$\w|__[A-Z]+__")
BACKWARDS_TO_QUOTE = re.compile(r"[^\"'`<>\n]*")
BACKWARDS_WORD = re.compile(r"(?:[^\s()]|\)[^\s()]*\()*")
REST = re.compile(rf"[^\s\"'`<>()\\]{{0,{LONGEST}}}")
JOINED = re.compile(r"[\"'`]\s{0,9}\+")


def is_image_url(value: str) -> bool:
    return len(value) <= LONGEST and bool(ENDING.search(value) and WHOLE.fullmatch(value))


def is_blank(url: str) -> bool:
    return bool(BLANK.search(url[:LONGEST]))


def in_text(text: str) -> list[str]:
    """As written, but for their escapes. Parts that a script would join or fill in are left out."""
    if "\\" in text or "&" in text:
        text = ESCAPE.sub(_unescaped, text)
    found = dict.fromkeys((*_by_ending(text), *_by_key(text)))
    return [f"//{url}" if BARE_HOST.match(url) else url for url in found if not (TEMPLATE.search(url) or is_blank(url))]


def _unescaped(escape: re.Match[str]) -> str:
    if code := escape[1] or escape[2] or escape[3]:
        return chr(int(code, 16))
    return escape[4] or {"amp": "&", "quot": '"'}.get(escape[5], "\n")


def _by_ending(text: str) -> Iterator[str]:
    done = 0
    while ending := ENDING.search(text, done):
        before = text[max(done, ending.start() - LONGEST) : ending.start()]
        done = _end_of(REST, text, ending.end())
        literal = before[len(before) - _end_of(BACKWARDS_TO_QUOTE, before[::-1], 0) :]
        lead = before[: len(before) - len(literal)]
        is_whole = lead.endswith(('"', "'", "`")) and ROOTED.match(literal) and text[done : done + 1] == lead[-1]
        if not is_whole or " /" in literal or " http" in literal:  # only a whole string may hold spaces
            word = literal[len(literal) - _end_of(BACKWARDS_WORD, literal[::-1], 0) :]
            if word != literal or not lead.endswith(('"', "'", "`")):
                lead, literal = "", word if ROOTED.match(word := word.removeprefix("src=").lstrip(",")) else ""
        url = literal + text[ending.start() : done].rstrip(",;")
        is_part = lead[:-1].rstrip().endswith("+") or (url[-1] in "?=&" and JOINED.match(text, done))
        if literal and not is_part and ("/" in literal or AFTER_KEY.search(lead[-40:-1])) and is_image_url(url):
            yield url


def _by_key(text: str) -> Iterator[str]:
    """URLs with no ending, where a key such as JSON-LD's `image` says what they are."""
    done, lowered = 0, text.encode("ascii", "replace").lower().decode()  # of the same length, and quicker to search
    while key := UNDER_KEY.search(lowered, done):
        done = key.end()
        is_list = text[done] == "["
        done += is_list
        if text[done : done + 200].lstrip().startswith("{"):
            own = OWN_URL.match(text, text.index("{", done) + 1)
            done, is_list = own.end() if own else done, False
        while string := STRING.match(text, done):
            url, done = string[2], string.end()
            if ROOTED.match(url) and " " not in url and not OTHER_ENDING.match(url):
                yield url
            if not is_list:
                break


def _end_of(pattern: re.Pattern[str], text: str, start: int) -> int:
    """For a pattern that also matches nothing."""
    return found.end() if (found := pattern.match(text, start)) else start
