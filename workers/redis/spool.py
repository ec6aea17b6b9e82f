"""Image bytes on their way from download to read: in Redis, by SHA-256, under a total cap."""

import hashlib
import time
from collections.abc import Callable
from itertools import chain, repeat
from typing import Any

KEYS = BLOBS, SIZE, ARRIVALS = ("inkdex:spool", "inkdex:spool:bytes", "inkdex:spool:arrivals")
MOST_IMAGES = 2000  # enough to keep a large cluster reading; more would only be more to fetch again after a stop

# An empty spool takes anything, so that a cap below the image limit cannot block it for ever.
PUT = """
if redis.call('hexists', KEYS[1], ARGV[1]) == 0 then
    local size, cap = tonumber(redis.call('get', KEYS[2]) or 0), tonumber(ARGV[3])
    if cap > 0 and size > 0 and size + #ARGV[2] > cap then return 0 end
    redis.call('hset', KEYS[1], ARGV[1], ARGV[2])
    redis.call('incrby', KEYS[2], #ARGV[2])
end
redis.call('zadd', KEYS[3], ARGV[4], ARGV[1])
return 1
"""
DROP = """
redis.call('decrby', KEYS[2], redis.call('hstrlen', KEYS[1], ARGV[1]))
redis.call('hdel', KEYS[1], ARGV[1])
redis.call('zrem', KEYS[3], ARGV[1])
"""


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class Spool:
    def __init__(self, client: Any, cap: int) -> None:
        self._client = client
        self._cap = cap
        self._put = client.register_script(PUT)
        self._drop = client.register_script(DROP)

    def put(self, *images: bytes) -> bool:
        """False if there is no room for the first. The rest pass the cap: none is read until all are recorded."""
        caps = chain([self._cap], repeat(0))
        return all(self._put(KEYS, [digest(data), data, next(caps), time.time()]) for data in images)

    def put_when_free(self, wait: Callable[[], None], *images: bytes) -> None:
        """For bytes that come from a file, faster than they can be read."""
        while images and (self.is_full() or not self.put(*images)):
            wait()

    def get(self, sha256: str) -> bytes | None:
        return self._client.hget(BLOBS, sha256)

    def drop(self, sha256: str) -> None:
        self._drop(KEYS, [sha256])

    def usage(self) -> tuple[int, int]:
        """Images and bytes."""
        count, size = self._client.pipeline(transaction=False).hlen(BLOBS).get(SIZE).execute()
        return count, int(size or 0)

    def is_full(self) -> bool:
        """Whether downloads should pause. That is a little before the cap, so that those under way still fit."""
        count, size = self.usage()
        return count >= MOST_IMAGES or size >= 0.8 * self._cap

    def older_than(self, seconds: float) -> list[str]:
        return [each.decode() for each in self._client.zrangebyscore(ARRIVALS, 0, time.time() - seconds)]
