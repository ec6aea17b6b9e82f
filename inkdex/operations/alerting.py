"""Alerts: saved queries that report each new match once."""

from collections.abc import Iterable
from typing import Any

from db.alerts import matching, outbox, saved
from db.alerts.matching import AlertHit
from db.alerts.saved import Alert
from db.index.query import Filters
from db.schema import alert_matches, alerts
from inkdex.errors import UsageError
from inkdex.faults import explained
from inkdex.operations.searching import Searching
from inkdex.terminal import plain

LONGEST_NAME = 200
MOST_TARGETS = 20
CHECKED_AT_ONCE = 500


class Alerting(Searching):
    @explained()
    def add_alert(
        self,
        query: str,
        *,
        name: str | None = None,
        notify: str | Iterable[str] = (),
        exact: bool = False,
        remote: bool = False,
        allow_private: bool = False,
    ) -> Alert:
        """Save a query. What matches it already is not reported. `notify` has Apprise or webhook URLs.

        Pass `remote=True` for targets from other people. They can then name no local file or program and, without
        `allow_private`, reach no private address.
        """
        asked = self._query(plain(" ".join(query.split())), {})
        if not (asked.wanted or any(each != Filters() for each in asked.filters)):
            raise UsageError("an alert needs a word to look for, or a filter such as site:example.org")
        name = (name or "").strip() or asked.text[:LONGEST_NAME]
        if len(name) > LONGEST_NAME or name != plain(name):
            raise UsageError(f"an alert's name is one line of up to {LONGEST_NAME} characters")
        targets = _targets([notify] if isinstance(notify, str) else list(notify), remote, remote and not allow_private)
        known = self._database.read(saved.matching_now, asked, exact)
        if not (alert_id := self._database.write(saved.add, name, asked, exact, known, targets)):
            raise UsageError(f"there is an alert named {name!r} already: remove it, or give this one another name")
        return self._database.read(saved.listed, alerts.c.id == alert_id)[0]

    @explained()
    def alerts(self) -> list[Alert]:
        """Each with its count of matches, and how delivery to its targets is going."""
        matching.catch_up(self._database)
        return self._database.read(saved.listed)

    @explained()
    def alert(self, which: str | int) -> Alert | None:
        """By its name or its id."""
        matching.catch_up(self._database)
        ways = [] if isinstance(which, int) else [alerts.c.name == plain(which)]
        if (text := str(which)).isascii() and text.isdigit() and len(text) < 19:
            ways.append(alerts.c.id == int(text))
        return next((each for way in ways for each in self._database.read(saved.listed, way)), None)

    @explained()
    def alert_of_feed(self, key: str) -> Alert | None:
        matching.catch_up(self._database)
        return next(iter(self._database.read(saved.listed, alerts.c.feed_key == plain(key))), None)

    @explained()
    def remove_alert(self, which: str | int) -> Alert:
        """With its matches, its feed and what it had yet to send."""
        found = self._existing(which)
        self._database.write(saved.remove, found.id)
        return found

    @explained()
    def check_alerts(self, which: str | int | None = None, *, limit: int | None = None) -> list[AlertHit]:
        """The matches of all alerts, or of one, that no check has given before. The oldest come first."""
        matching.catch_up(self._database)
        within = [] if which is None else [alert_matches.c.alert_id == self._existing(which).id]
        found: list[AlertHit] = []
        while (room := CHECKED_AT_ONCE if limit is None else min(limit - len(found), CHECKED_AT_ONCE)) > 0:
            if not (batch := self._database.write(matching.check, room, *within)):
                break
            found += batch
        return found

    @explained()
    def alert_matches(self, which: str | int, *, limit: int = 50, before: int | None = None) -> list[AlertHit]:
        """An alert's matches, checked or not, the newest first. `before` is the `match_id` of the last one had."""
        return self._database.read(matching.latest, self._existing(which).id, limit, before)

    @explained()
    def send_alerts(self, *, wait: bool = True) -> None:
        """Try now the targets that have matches to get. Without `wait`, that is left to a running worker or server."""
        from inkdex.scheduler import settle_alerts

        self._database.write(outbox.hurry)
        if wait:
            settle_alerts(self.settings, self._database)

    def _existing(self, which: str | int) -> Alert:
        if not (found := self.alert(which)):
            raise UsageError(f"there is no alert {which!r}: `inkdex alert list` names them")
        return found


def _targets(urls: list[str], remote: bool, guarded: bool) -> list[dict[str, Any]]:
    from workers.alerts import targets

    if len(urls := list(dict.fromkeys(url.strip() for url in urls))) > MOST_TARGETS:
        raise UsageError(f"an alert may have up to {MOST_TARGETS} targets")
    for url in urls:
        try:
            targets.check(url, remote=remote, guarded=guarded)
        except targets.BadTarget as error:
            raise UsageError(str(error)) from None
    return [{"url": url, "label": targets.label(url), "guarded": guarded} for url in urls]
