"""The crawler's cache, in Redis so that all workers share it."""

import math
from typing import Any


class RedisCache:
    def __init__(self, client: Any) -> None:
        self._client = client

    def get(self, key: str) -> bytes | None:
        return self._client.get(f"inkdex:memory:{key}")

    def put(self, key: str, value: bytes, seconds: float) -> None:
        self._client.set(f"inkdex:memory:{key}", value, px=max(math.ceil(seconds * 1000), 1))
