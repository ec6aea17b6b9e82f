"""The URLs in a line that a person wrote: alone, several, beside a title, or as Markdown links."""

import html
import re
from collections.abc import Iterable, Iterator

from crawler.seeds.decoding import LONGEST_LINE, Line
from crawler.seeds.seed import FULL_URL, WRAPPING, Entry, bad_seed, looks_like_host, looks_like_url

# Nearly every line is one of these two, which need none of the care below.
_URL = r"[\w.:-]++(?://[\w.:-]++|(?!))?+(?:[/?](?:[\w./:?=&%#~+@-]++|[,;](?=\w)(?!(?i:http|www)|[\w-]++\.[a-z])|\([\w%-]*+\)|(?!))*+|(?!))?+"
ONE_WORD = re.compile(_URL, re.ASCII)
URL_AND_TITLE = re.compile(rf"(?=https?://)({_URL})(?<!:)[ \t]++[A-Z][^.:/&\]]*+", re.ASCII)
COMMENT = re.compile(r"\s#(?!!?/)")
BLANK = WRAPPING + "\x1a"
FENCE = re.compile(r"```\w*\s*")
BULLET = re.compile(r"(?:(?:[-*+•>]|\d{1,9}[.)]|\[[ xX]\])\s+)*")
LINK_TARGET = re.compile(
    r"""\]\(\s*+(?:<([^<>]*+)>|((?:\\.|[^\s()\\]|\((?:[^\s()]|\([^\s()]*+\)|(?!))*+\)|(?!))*+))(?:\s++(?:"[^"]*+"|'[^']*+'))?\s*+\)"""
)
LINK_TEXT = re.compile(r"\[[^\[\]\0]*+\0")
ESCAPE = re.compile(r"\\([!-/:-@\[-`{-~])")
ENTITY = re.compile(r"&#?\w{1,8};")
QUOTED_URL = re.compile(r"""["“<`](https?://[^"”<>`]*+)["”>`]""", re.IGNORECASE)
SEPARATOR = re.compile(r"""\t|[,;|]\s|\s\||[，、；](?=\s|https?:|www\.)|["'”>][,;|]""")
GLUE = re.compile(r"""[,;|](?=["']?(?:https?://|www\.))""", re.IGNORECASE)
AFTER_HOST = re.compile(r"(?!\w+://[^/?#@:]*+:[^/?#@]*+@)((?:\w+://)?[^/?#,;|，、；]*+)[,;|，、；]")
BARE_GLUE = re.compile(r"[,;|](?=[a-z][a-z\d.-]*\.[a-z]{2,}(?:[/,;|]|$))")
GLUED_TITLE = re.compile(r"(?<=\S)[,;|](?=[A-Z][a-z]* )")
ANY_URL = re.compile(r"(?<![a-z])[a-z]{2,10}(?::/|(?<=http)//|(?<=https)//)", re.IGNORECASE)
CLOSING = {")": "(", "]": "[", "}": "{"}
ENDS_AS_FILE = re.compile(r"\.(?:jpe?g|png|gif|webp|avif|svg|bmp|tiff?|html?|php|aspx?|xml|pdf)(?:\?\S*)?$", re.I)
ENDS_IN_SEARCH = re.compile(r"[?&](?:q|s|k|query|search|keywords?|text|term)=[^&]*$")
STARTS_TITLE = re.compile(r"\s|[-–—:(\[\"“]")


def read_lines(lines: Iterable[Line], *, is_markdown: bool = False) -> Iterator[Entry]:
    """Blank lines and # comments are passed over, and so is Markdown's prose."""
    for line in lines:
        number, text = line
        if len(text) > LONGEST_LINE:
            yield too_long(line)
        elif is_markdown:
            is_comment = text.lstrip().startswith("#") and not LINK_TARGET.search(text)
            if not is_comment:
                yield from urls_in(number, text.lstrip("# "), may_be_prose=True)
        elif ONE_WORD.fullmatch(text):
            yield line
        elif titled := URL_AND_TITLE.fullmatch(text):
            yield number, titled[1]
        elif not is_blank(text):
            yield from urls_in(number, text)


def is_blank(text: str) -> bool:
    """Or a comment, or the fence of a Markdown code block."""
    first = text.lstrip(BLANK)[:1]
    return first in "#" or (first == "`" and bool(FENCE.fullmatch(text)))


def too_long(line: Line) -> Entry:
    return bad_seed(*line, f"longer than {LONGEST_LINE:,} characters: put each URL on a line of its own")


def urls_in(number: int, text: str, *, is_cell: bool = False, may_be_prose: bool = False) -> list[Entry]:
    """With no URL in it, the text itself, to be reported. In a cell, a space is more likely part of the URL."""
    found: list[Entry] = []
    rest = text.strip()
    if "](" in rest:
        for bracketed, bare in LINK_TARGET.findall(rest):
            found += link_entry(number, _unescaped(ESCAPE.sub(r"\1", bracketed or bare)))
        rest = LINK_TEXT.sub(" ", LINK_TEXT.sub(" ", LINK_TARGET.sub("\0", rest))).replace("\0", " ")
        may_be_prose = True
    rest = COMMENT.split(rest, maxsplit=1)[0]
    rest = BULLET.sub("", rest, count=1)
    for place, between in enumerate(QUOTED_URL.split(rest)):
        if place % 2 and len(ANY_URL.findall(between.partition(" ")[2])) == 0:
            found.append((number, _unescaped(between) if f'="{between}' in rest else between))
            continue
        for piece in SEPARATOR.split(GLUED_TITLE.sub("\t", between)):
            found += _urls_among_words(number, piece.strip(), is_cell, has_full_url="://" in text)
    return found if found or may_be_prose else [(number, rest.strip() or text)]


def link_entry(number: int, target: str) -> list[Entry]:
    """A document's link. `page.md` there is a file beside the document, never a host."""
    target = target.strip()
    if not target or target.startswith("#"):
        return []
    if re.match(r"[a-z][a-z0-9+.-]*:|//|www\.", target, re.IGNORECASE):
        return [(number, target)]
    return [bad_seed(number, target, "a relative link, with nothing to say which site it is on")]


def _urls_among_words(number: int, piece: str, is_cell: bool, *, has_full_url: bool) -> list[Entry]:
    words = [part for word in piece.split() for part in _unglued(word)]
    if len(words) > 1 and _is_one_url(piece, is_cell):
        return [(number, piece)]
    found: list[Entry] = []
    in_title = False
    for written in words:
        start = None if looks_like_url(written) else ANY_URL.search(written)
        word = _trimmed(written, start.start() if start else 0, in_sentence=in_title)
        if start or FULL_URL.match(word) or word.lower().startswith("www."):
            found.append((number, word))
        elif not (looks_like_host(word) or (not (has_full_url or in_title) and _is_capitalised_host(word))):
            in_title = True
        elif in_title:
            found.append(bad_seed(number, word, "a host name inside other text: to crawl it, give it a line"))
        else:
            found.append((number, word))
    return found


def _is_capitalised_host(word: str) -> bool:
    return looks_like_url(word) and not word.partition("/")[0].rpartition(".")[2].istitle()


def _is_one_url(piece: str, is_cell: bool) -> bool:
    """Whether its spaces are part of a URL, as in `https://example.org/summer sale.png`."""
    first, _, rest = piece.partition(" ")
    has_path = "/" in first.partition("//")[2] if FULL_URL.match(first) else "/" in first
    if not (rest and has_path and looks_like_url(first)) or ANY_URL.search(rest) or STARTS_TITLE.match(rest):
        return False
    if first.endswith("/") or ENDS_AS_FILE.search(first) or len(_unglued(first)) > 1:
        return False
    if ENDS_AS_FILE.search(rest):
        return not looks_like_host(rest.split()[-1]) or "/" not in rest
    if any(map(looks_like_host, rest.split())):
        return False
    in_query = "?" in first and re.search(r"\S&\w+=", rest)
    return bool(is_cell or in_query or (ENDS_IN_SEARCH.search(first) and rest.islower()))


def _unglued(word: str) -> list[str]:
    """Commas, semicolons and bars occur in paths and queries, but not in a host name or before another URL."""
    parts: list[str] = []
    at = 0
    while found := AFTER_HOST.match(word, at):
        parts.append(found[1])
        at = found.end()
    is_bare = not ("://" in word or "?" in word or ENDS_AS_FILE.search(word))
    for glue in (BARE_GLUE if is_bare else GLUE).finditer(word, at):
        if re.search("=https?:", word[at : glue.start()]):  # a query that lists URLs
            break
        parts += _unglued(word[at : glue.start()])
        at = glue.end()
    return list(filter(None, [*parts, *(_unglued(word[at:]) if at else [word])]))


def _trimmed(word: str, start: int, *, in_sentence: bool) -> str:
    """Without the brackets, emphasis and punctuation around it."""
    if not start and not looks_like_url(word):
        start = len(word) - len(word.lstrip(WRAPPING + "([*_`"))
    before, word = word[:start], re.split('</|"' if start else "</", word[start:])[0]
    marks = WRAPPING + ",;|`" + "".join(set(before) & set("*_~")) + (".:!?。" if in_sentence or before else "")
    word = word.rstrip(marks)
    for _ in range(3 if before or in_sentence or word[-2:-1] in ("'", '"') else 0):
        if (opening := CLOSING.get(word[-1:])) and word.count(opening) < word.count(word[-1]):
            word = word[:-1].rstrip(marks)
    return word.removesuffix(":")


def _unescaped(text: str) -> str:
    return ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
