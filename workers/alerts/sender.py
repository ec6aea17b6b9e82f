"""`python -m workers.alerts.sender`: sends the messages that come as JSON lines, and answers each with one.

It is a process of its own so that every connection can be judged, whichever library makes it, and a hang can be killed.
"""

import json
import os
import socket
import sys
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from crawler.http import addresses
from workers.alerts import targets

SEPARATOR = "\n\n"


class _Guard:
    """An audit hook, which Python calls with the very address that a socket is about to reach."""

    def __init__(self) -> None:
        self.is_on = False
        self.refusal = ""

    def __call__(self, event: str, arguments: tuple[Any, ...]) -> None:
        if self.is_on and event in ("socket.connect", "socket.sendto", "socket.sendmsg") and arguments[1]:
            is_network = arguments[0].family in (socket.AF_INET, socket.AF_INET6)
            found = addresses.resolve(arguments[1][0]) if is_network else []
            if not is_network or any(map(addresses.is_private, found)):
                self.refusal = str(addresses.PrivateAddress(found[0] if found else "on this machine"))
                raise PermissionError(self.refusal)


def main() -> None:
    answers, sys.stdout = sys.stdout, sys.stderr  # a service's library may print
    sys.addaudithook(guard := _Guard())
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    for line in sys.stdin:
        job = json.loads(line)
        guard.is_on, guard.refusal = job["guarded"], ""
        os.environ["no_proxy"] = "*" if guard.is_on else direct
        try:
            count, error = _send(job["url"], job["name"], job["entries"])
        except targets.BadTarget as refusal:
            count, error = 0, str(refusal)
        error = error and (guard.refusal or targets.without_secrets(error, job["url"]))
        print(json.dumps([count, error]), file=answers, flush=True)


def _send(url: str, name: str, entries: Sequence[str]) -> tuple[int, str]:
    """One message, of as many entries as the service takes. Returns how many went, or else why none did."""
    from apprise import Apprise, NotifyFormat

    service = targets.service(url)
    lengths = accumulate(len(each) + len(SEPARATOR) for each in entries)
    count = max(sum(length <= service.body_maxlen for length in lengths), 1)
    title = f"inkdex: {count} new {'match' if count == 1 else 'matches'} for {name}"
    with Apprise(service).notify(SEPARATOR.join(entries[:count]), title, body_format=NotifyFormat.TEXT) as result:
        if result:
            return count, ""
        return 0, " ".join(dict.fromkeys(each.message for each in result.logs())) or "the service refused it"


if __name__ == "__main__":
    main()
