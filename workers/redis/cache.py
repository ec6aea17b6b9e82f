"""The crawler's cache, in Redis so that all workers share it. Past its cap, what was used least lately goes."""

import math
import time
import zlib
from contextlib import suppress
from typing import Any

from redis.exceptions import OutOfMemoryError

PREFIX = "inkdex:cache:"
KEYS = (f"{PREFIX}values", f"{PREFIX}used", f"{PREFIX}bytes")
OVERHEAD = 200  # bytes that Redis spends on an entry, beside its key and value

GET = """
local value = redis.call('hget', KEYS[1], ARGV[1])
if value then redis.call('zadd', KEYS[2], ARGV[2], ARGV[1]) end
return value
"""
PUT = f"""
local function drop(key)
    local size = redis.call('hstrlen', KEYS[1], key)
    if size > 0 then redis.call('decrby', KEYS[3], size + 2 * #key + {OVERHEAD}) end
    redis.call('hdel', KEYS[1], key)
    redis.call('zrem', KEYS[2], key)
end
drop(ARGV[1])
redis.call('hset', KEYS[1], ARGV[1], ARGV[3])
redis.call('zadd', KEYS[2], ARGV[2], ARGV[1])
redis.call('incrby', KEYS[3], #ARGV[3] + 2 * #ARGV[1] + {OVERHEAD})
while tonumber(redis.call('get', KEYS[3])) > tonumber(ARGV[4]) do
    local oldest = redis.call('zrange', KEYS[2], 0, 0)[1]
    if not oldest then redis.call('del', KEYS[1], KEYS[3]) break end
    drop(oldest)
end
"""


class RedisCache:
    def __init__(self, client: Any, cap: int) -> None:
        self._cap = cap
        self._get = client.register_script(GET)
        self._put = client.register_script(PUT)

    def get(self, key: str) -> bytes | None:
        if not (entry := self._get(KEYS, [key, time.time()])):
            return None
        until, _, packed = entry.partition(b" ")
        return zlib.decompress(packed) if time.time() < int(until) else None

    def put(self, key: str, value: bytes, seconds: float) -> None:
        entry = b"%d %b" % (math.ceil(time.time() + seconds), zlib.compress(value, 1))
        if len(entry) <= self._cap // 2:
            with suppress(OutOfMemoryError):
                self._put(KEYS, [key, time.time(), entry, self._cap])
