import pytest

from crawler import urls
from crawler.outcomes import Target
from crawler.rules import Rules
from crawler.visit import Visitor
from workers.redis.cache import RedisCache
from workers.redis.rate_limit import RedisRateLimiter


@pytest.fixture
def visit(redis_server):
    """Visits a URL as if its own origin were the seed's."""
    visitor = Visitor(RedisRateLimiter(redis_server.client), RedisCache(redis_server.client, 10**7))

    def run(url, kind="page", rules=None, **target):
        home = target.setdefault("site", urls.origin(url))
        target.setdefault("trusted", frozenset([home]))
        return visitor.visit(
            Target(url, kind, **target), Rules(**{"user_agent": "inkdex/1", "delay": 0, **(rules or {})})
        )

    return run
