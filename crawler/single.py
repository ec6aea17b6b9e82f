"""Fetching one image outside any crawl."""

from crawler import urls
from crawler.outcomes import Download, Failed, Skipped, Target
from crawler.rules import Rules
from crawler.visit import Visitor


class _Alone:
    """The rate limiter and the cache of a visitor that has no others to share them with."""

    def wait(self, origin: str, delay: float) -> float:
        return 0

    def sent(self, origin: str, delay: float) -> None:
        pass

    def pause(self, origin: str, seconds: float) -> None:
        pass

    def get(self, key: str) -> bytes | None:
        return None

    def put(self, key: str, value: bytes, seconds: float) -> None:
        pass


def download(url: str, rules: Rules) -> bytes | str:
    """The bytes, or why there are none. As with a seed, its own host may be private, and one it redirects to not."""
    try:
        url = urls.normalise(url)
    except urls.BadUrl as error:
        return str(error)
    origin, alone = urls.origin(url), _Alone()
    match Visitor(alone, alone).visit(Target(url, "image", origin, seed=True, trusted=frozenset([origin])), rules):
        case Download(data=data):
            return data
        case Skipped(reason) | Failed(reason):
            return reason
    return "it is a page, not an image: `inkdex crawl` reads the images on it"
