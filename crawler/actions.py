"""URLs that do something when they are asked for, such as logging out. A crawl never asks for them."""

import re
from functools import lru_cache
from urllib.parse import unquote

from crawler import urls

LOGS_OUT, DELETES, BUYS = "it logs out", "it deletes or changes something", "it changes a cart or a list"

SIGN_OUT = (
    r"log ?(?:me )?(?:out|off)|sign ?(?:out|off)|end session|abmelden|ausloggen|uitloggen|(?:se )?d[ée]connexion"
    r"|se d[ée]connecter|cerrar sesi[óo]n|выйти|выход|ログアウト|退出登录|登出|로그아웃"
)
DESTROY = r"delete|destroy|remove|trash|erase|purge|unsubscribe|deactivate|revoke|l[öo]schen|supprimer|eliminar|удалить"
CART = r"(?:shopping ?)?(?:cart|basket|bag|wish ?list|compare|favou?rites)"
BUY = rf"(?:add|remove|empty|clear|update) ?(?:to|from|2)? ?{CART}|{CART} (?:add|change|clear|update|empty)|buy ?now"

# Each is matched against a whole path segment, query name or query value, so an article's title is none of them.
NAMES_SIGN_OUT = re.compile(rf"(?:\w+ ){{0,2}}(?:{SIGN_OUT})(?: (?:all|now|user|\d+))?")
NAMES_BUY = re.compile(rf"(?:{BUY})(?: \w+)?")
NAMES_DESTROY = re.compile(rf"(?:{DESTROY})(?: (?:\d+|item|product))?")
MAY_NAME_DESTROY = re.compile(
    rf"(?:\w+ )?(?:{DESTROY})(?:(?: \w+){{0,2}}|item|post|user|account|all)|del|cancel(?: \w+)?"
)
SAYS_DESTROY = re.compile(rf"(?:{DESTROY})(?: \w+){{0,3}}")
NAMES_CART, NAMES_CHANGE = re.compile(CART), re.compile(r"(?:add|change|clear|update|remove|empty)(?: \w+)?")
ANY_HINT = re.compile(
    r"out|off|end.?session|abmelden|loggen|connexion|cerrar|del|destroy|remove|trash|erase|purge|unsubscribe|deactivate"
    r"|revoke|schen|supprimer|eliminar|cancel|cart|basket|bag|wish|compare|favo|buy|%"
)
SEARCH_NAMES = {"q", "s", "query", "search", "tag", "keyword", "keywords", "term"}
SIGN_IN = re.compile(
    r"(?:^|[/.=_-])(?:log[_-]?[io]n|sign[_-]?[io]n|sso|authorize|authenticate|sessions?/new|anmelden)(?:$|[/.?&_;])",
    re.IGNORECASE,
)
CAMEL, SEPARATORS = re.compile(r"(?<=[a-z])(?=[A-Z])"), re.compile(r"[\W_]+")
SCRIPT_ENDING = re.compile(r"\.(?:php\d?|aspx?|ashx|jsp|do|action|cgi|pl|cfm|html?)$", re.IGNORECASE)
LONGEST_NAME = 40


@lru_cache(4096)  # a site's pages share most of their links
def named_by_url(url: str, *, logged_in: bool) -> str | None:
    """What asking for it would do. With a login there is more to lose, so less is given the benefit of the doubt."""
    path, _, query = url[len(urls.origin(url)) :].partition("?")
    if not ANY_HINT.search((path + query).lower()):
        return None
    pairs = [part.partition("=") for part in query.split("&") if part]
    parameters = [text for name, _, value in pairs if name not in SEARCH_NAMES for text in (name, *value.split("/"))]
    segments = [SCRIPT_ENDING.sub("", each) for each in re.split("[/#;]", path) if each]
    in_path, in_query = (
        [_words(unquote(each)) for each in part if len(each) < 3 * LONGEST_NAME] for part in (segments, parameters)
    )
    names = [each for each in (*in_path, *in_query) if len(each) <= LONGEST_NAME]
    if any(map(NAMES_SIGN_OUT.fullmatch, names)):
        return LOGS_OUT
    changes_cart = any(map(NAMES_CART.fullmatch, names)) and any(map(NAMES_CHANGE.fullmatch, names))
    if changes_cart or any(map(NAMES_BUY.fullmatch, names)):
        return BUYS
    has_object = bool(query) or any(each[-1:].isdigit() for each in in_path)  # /api/delete is a page of a manual
    destroys = MAY_NAME_DESTROY if logged_in else NAMES_DESTROY
    return DELETES if (logged_in or has_object) and any(map(destroys.fullmatch, names)) else None


def named_by_label(label: str, url: str, *, logged_in: bool) -> str | None:
    """By a link's text. A shop's "Add to cart" with no query leads to the product's own page."""
    if len(label) > LONGEST_NAME or not (logged_in or "?" in url):
        return None
    words = _words(label)
    if NAMES_SIGN_OUT.fullmatch(words) and logged_in:
        return LOGS_OUT
    if NAMES_BUY.fullmatch(words) and "?" in url and not words.startswith("buy"):
        return BUYS
    return DELETES if logged_in and SAYS_DESTROY.fullmatch(words) else None


def is_sign_in(url: str) -> bool:
    return bool(SIGN_IN.search(url.partition("//")[2]))


def refusal(action: str) -> str:
    return f"never followed: {action}"


def _words(text: str) -> str:
    return SEPARATORS.sub(" ", CAMEL.sub(" ", text)).strip().lower()
