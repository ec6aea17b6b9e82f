"""The time between two refreshes, as people write it."""

import re
from datetime import timedelta

from inkdex.errors import UsageError

Interval = str | float | timedelta

NEVER = "never"
UNITS = {"w": 604_800, "d": 86_400, "h": 3600, "m": 60, "s": 1}
WORDS = {"hourly": "1h", "daily": "1d", "weekly": "1w"}
LONGEST = 3650 * UNITS["d"]
PART = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,9})?) ?(weeks?|days?|hours?|hrs?|min(?:ute)?s?|sec(?:ond)?s?|[wdhms]) ?")


def parse(every: Interval) -> int | None:
    """In whole seconds, or None for `never`. From Python, a number is seconds."""
    if isinstance(every, timedelta):
        seconds = every.total_seconds()
    elif isinstance(every, int | float) and not isinstance(every, bool):
        seconds = every
    elif (text := str(every).strip().lower()) == NEVER:
        return None
    else:
        text = WORDS.get(text, text)
        if not 0 < len(text) <= 80 or PART.sub("", text):
            raise UsageError(f"an interval looks like 30m, 6h, 1d, 2w or never, not {str(every)[:80]!r}")
        seconds = sum(float(number) * UNITS[unit[0]] for number, unit in PART.findall(text))
    if not 1 <= seconds <= LONGEST:
        raise UsageError(f"an interval must be from 1s to {written(LONGEST)}, not {str(every)[:80]!r}")
    return round(seconds)


def written(seconds: int) -> str:
    """Such as `6h` or `1d12h`."""
    parts = []
    for unit in "dhms":
        count, seconds = divmod(seconds, UNITS[unit])
        parts += [f"{count}{unit}"] if count else []
    return "".join(parts)
