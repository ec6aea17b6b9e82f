"""The delay between requests to a host, kept in Redis so that it holds across all workers."""

import math
import random
import time
from typing import Any

LONGEST_SLEEP = 2.0  # a longer wait goes back to the ledger, and frees the thread
TURN_MS = 15_000  # how long a turn stays with a caller that never reports its request as sent
POLL_SECONDS = 0.02
MARGIN_MS = 3  # Redis counts whole milliseconds
LATE_SHARE, MOST_LATE = 0.04, 0.02  # of the delay, and in seconds: a busy server notes a request this much too late

# Returns 0 with the turn, else the milliseconds to wait, or -1 while somebody else has the turn.
TAKE_TURN = """
local paused = redis.call('pttl', KEYS[2])
if paused > 0 then return paused end
if ARGV[1] == '0' or redis.call('set', KEYS[1], 'taken', 'nx', 'px', ARGV[2]) then return 0 end
if redis.call('get', KEYS[1]) == 'taken' then return -1 end
return math.max(redis.call('pttl', KEYS[1]), 1)
"""
PAUSE = """
if redis.call('pttl', KEYS[1]) < tonumber(ARGV[1]) then redis.call('set', KEYS[1], 1, 'px', ARGV[1]) end
"""


class RedisRateLimiter:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._take_turn = client.register_script(TAKE_TURN)
        self._pause = client.register_script(PAUSE)

    def wait(self, origin: str, delay: float) -> float:
        deadline = time.monotonic() + LONGEST_SLEEP
        keys = [f"inkdex:turn:{origin}", f"inkdex:pause:{origin}"]
        while milliseconds := self._take_turn(keys, [int(delay > 0), TURN_MS]):
            seconds = POLL_SECONDS * random.uniform(0.5, 1.5) if milliseconds < 0 else (milliseconds + 1) / 1000
            if time.monotonic() + seconds > deadline:
                return seconds
            time.sleep(seconds)
        return 0.0

    def sent(self, origin: str, delay: float) -> None:
        if delay > 0:
            seconds = delay + min(LATE_SHARE * delay, MOST_LATE)
            self._client.set(f"inkdex:turn:{origin}", "spent", px=math.ceil(seconds * 1000) + MARGIN_MS)

    def pause(self, origin: str, seconds: float) -> None:
        self._pause([f"inkdex:pause:{origin}"], [math.ceil(seconds * 1000) + MARGIN_MS])
