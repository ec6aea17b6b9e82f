"""The delay between requests, which all visitors share on however many machines they run."""

from typing import Protocol


class RateLimiter(Protocol):
    """Spaces the requests to each origin."""

    def wait(self, origin: str, delay: float) -> float:
        """Block briefly for the origin's next turn and return 0, or return the seconds until a distant one.

        The turn is the caller's alone until it calls `sent`.
        """

    def sent(self, origin: str, delay: float) -> None:
        """The request has left, or never will: the next turn comes `delay` seconds from now."""

    def pause(self, origin: str, seconds: float) -> None:
        """Give nobody a turn for this long."""
