"""Matching queries against a few images in memory, by the same forms and misreadings as a search.

That is far quicker than a search where the queries are many and the images few, as they are for alerts.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from sqlalchemy import Connection, select

from db.database import among
from db.index.aliases import ALIAS
from db.index.branches import branches
from db.index.expansion import Expansion
from db.index.forms import inflections
from db.index.query import Phrase, Query
from db.index.ranking import Group, Kind, Scorer
from db.index.tables import keywords
from db.index.vocabulary import LAST_CHARACTER, Usage, Vocabulary, keys_of

PLAIN = re.compile(r"[A-Za-z ]{1,64}\*?")
PRESENT = Usage(1, 0)  # how many images have a token, and how heavily, only matters to the inverted index


class Batch(Vocabulary):
    """Some images, and the vocabulary of these alone."""

    def __init__(self, connection: Connection, image_ids: Collection[int]) -> None:
        self._connection, self._ids = connection, set(image_ids)
        stored = select(keywords).where(among(connection, keywords.c.image_id, image_ids))
        self._rows = {id_: (tokens, levels) for id_, tokens, levels in connection.execute(stored)}
        self._postings: defaultdict[str, set[int]] = defaultdict(set)
        for id_, (tokens, _) in self._rows.items():
            for token in tokens.split():
                self._postings[token].add(id_)
        self._tokens = sorted(self._postings)
        self._letters = "".join(tokens for tokens, _ in self._rows.values()).replace(" ", "").replace(ALIAS, "")
        keys = {token: keys_of(token) for token in self._tokens}
        self._backwards = sorted(backwards for backwards, _ in keys.values() if backwards)
        self._by_stem = defaultdict(list)
        for token, (_, root) in keys.items():
            self._by_stem[root].append(token)

    def matching(self, query: Query, last: Kind) -> set[int]:
        """The database is asked only if the words are there, and the query has filters too."""
        if not all(any(map(self._may_have, alternatives)) for alternatives in query.wanted):
            return set()
        expansion = Expansion(query, self)
        for alternatives in query.wanted:
            if not (any(each.context for each in alternatives) or expansion.group(alternatives, last).variants):
                return set()
        found: set[int] = set()
        for branch in branches(self._connection, query):
            ids = self._ids.intersection(*map(self._having, branch.groups(expansion, last)))
            if ids and branch.restrictions:
                tests = (among(self._connection, branch.image_id, ids), *(each.test for each in branch.restrictions))
                ids = set(self._connection.scalars(branch.rows.where(*tests)))
            found |= ids
        return found

    def scored(self, query: Query, image_id: int) -> tuple[Kind, int, list[Group]]:
        """How an image has the query's words, its points, and the words' variants."""
        expansion = Expansion(query, self)
        own = [each for each in query.wanted if not any(phrase.context for phrase in each)]
        groups = [expansion.group(each, Kind.MISREADING) for each in own]
        kind, points = Scorer(groups, expansion.together())(*self._rows.get(image_id, ("", b"")))
        return Kind(kind), points, groups

    def get(self, token: str) -> Usage | None:
        return PRESENT if token in self._postings else None

    def load(self, tokens: Iterable[str]) -> None:
        """All are at hand."""

    def prefix(self, start: str) -> Usage | None:
        return PRESENT if _starting(self._tokens, start) else None

    def relatives(
        self, *, candidates: Collection[str] = (), root: str | None = None, start: str = "", end: str = "", scan: int
    ) -> set[str]:
        found = self._postings.keys() & candidates
        found.update(self._by_stem.get(root, ())[:scan] if root else ())
        found.update(_starting(self._tokens, start)[:scan] if start else ())
        found.update(each[::-1] for each in (_starting(self._backwards, end[::-1])[:scan] if end else ()))
        return found

    def _may_have(self, phrase: Phrase) -> bool:
        """A quick test that spares most queries their expansion, for the plain words that most are made of.

        Any spacing of such a word has its letters in a row. What is left are inflections, and one wrong letter.
        """
        from rapidfuzz.distance import OSA  # an ordinary search does without it
        from rapidfuzz.process import extractOne

        if (
            phrase.context
            or not PLAIN.fullmatch(phrase.written)
            or all(each in self._letters for each in phrase.tokens)
        ):
            return True
        word = phrase.tokens[0]
        return phrase.forgiving and bool(
            extractOne(word, self._tokens, scorer=OSA.distance, score_cutoff=1) or inflections(word, self)
        )

    def _having(self, group: Group) -> set[int]:
        found: set[int] = set()
        for variant in group.variants:
            first = variant.tokens[0]
            is_open = variant.is_prefix and len(variant.tokens) == 1
            for token in _starting(self._tokens, first) if is_open else [first]:
                found.update(id_ for id_ in self._postings.get(token, ()) if variant.is_in(self._rows[id_][0]))
        return found


def _starting(ordered: Sequence[str], start: str) -> Sequence[str]:
    return ordered[bisect_left(ordered, start) : bisect_left(ordered, start + LAST_CHARACTER)]
