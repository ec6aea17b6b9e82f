"""A query as conditions in SQL.

Most queries are one branch. One such as `shoes OR alt:shoes` is two, as different indexes serve them: the images that
have the word, and those that match only by their context.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, and_, func, or_, select

from db.index import filtering
from db.index.expansion import Alternatives, Expansion
from db.index.filtering import Restriction, has_phrase, in_context
from db.index.query import Query, QueryError
from db.index.ranking import Group, Kind
from db.index.tables import is_present, keywords
from db.schema import images

FEW = 3000  # images of a restriction that are quicker all looked at than found through their words
LIST_ROWS = (4000, 60_000)  # read to count them: the second if the first were mostly the same images, on many pages

_ALL = select(keywords)
_PRESENT = _ALL.where(is_present(keywords.c.image_id))


@dataclass
class Branch:
    connection: Connection
    rows: Select[Any]  # of id, tokens and levels
    image_id: ColumnElement[Any]
    restrictions: Sequence[Restriction]
    words: Sequence[Alternatives]
    typed_words: Sequence[Alternatives] = ()  # these have no other forms or misreadings

    def groups(self, expansion: Expansion, last: Kind) -> list[Group]:
        kinds = ((self.words, last), (self.typed_words, Kind.TYPED))
        return [expansion.group(each, kind) for words, kind in kinds for each in words]

    @cached_property
    def shortlist(self) -> tuple[Restriction, set[int]] | None:
        """A restriction that few images pass, and their ids."""
        for each in self.restrictions:
            if each.lists and (ids := self._few(each.lists)) is not None:
                return each, ids
        return None

    def _few(self, lists: Sequence[Select[Any]]) -> set[int] | None:
        ids: set[int] = set()
        for listed in lists:
            for most in LIST_ROWS:
                found = self.connection.scalars(listed.limit(most)).all()
                ids.update(found)
                if len(ids) > FEW:
                    return None
                if len(found) < most:
                    break
            else:
                return None
        return ids


def branches(connection: Connection, query: Query) -> list[Branch]:
    groups = [(_own(group), _of_context(group)) for group in dict.fromkeys(query.wanted)]
    words = [own for own, context in groups if not context]
    contexts = [context for own, context in groups if not own]
    mixed = [(own, context) for own, context in groups if own and context]
    first = _branch(connection, query, words, [own for own, _ in mixed], contexts, ())
    if not (groups or any(filtering.restrictions(each, images.c.id, query.past) for each in query.filters)):
        if first.restrictions:
            raise QueryError("the query only leaves things out: add a word to look for")
        return []
    if not mixed:
        return [first]
    any_context = tuple(phrase for _, context in mixed for phrase in context)
    return [first, _branch(connection, query, words, [], [*contexts, any_context], mixed)]


def _branch(
    connection: Connection,
    query: Query,
    words: Sequence[Alternatives],
    typed_words: Sequence[Alternatives],
    contexts: Sequence[Alternatives],
    mixed: Sequence[tuple[Alternatives, Alternatives]],
) -> Branch:
    image_id: ColumnElement[Any] = keywords.c.image_id
    tokens: ColumnElement[Any] = keywords.c.tokens
    rows = _ALL if query.past else _PRESENT
    if contexts and not (words or typed_words):  # an image with no text has a context too
        image_id, tokens = images.c.id, func.coalesce(tokens, "")
        rows = select(image_id.label("image_id"), tokens, keywords.c.levels).select_from(images.outerjoin(keywords))
        rows = rows if query.past else rows.where(is_present(image_id))

    def has(alternatives: Alternatives) -> ColumnElement[bool]:
        own = [has_phrase(connection, tokens, phrase) for phrase in _own(alternatives)]
        context = _of_context(alternatives)
        return or_(*own, *([in_context(connection, context, image_id, query.past).test] if context else []))

    tests = [~has(query.unwanted)] if query.unwanted else []
    if mixed:
        tests += [~and_(*(has(own) for own, _ in mixed)), *(has(own + context) for own, context in mixed)]
    tests += [
        ~and_(*(each.test for each in filtering.restrictions(f, image_id, query.past))) for f in query.not_filters
    ]
    restrictions = [
        *map(Restriction, tests),
        *(each for filters in query.filters for each in filtering.restrictions(filters, image_id, query.past)),
        *(in_context(connection, context, image_id, query.past) for context in contexts),
    ]
    return Branch(connection, rows, image_id, restrictions, words, typed_words)


def _own(phrases: Alternatives) -> Alternatives:
    return tuple(each for each in phrases if not each.context)


def _of_context(phrases: Alternatives) -> Alternatives:
    return tuple(each for each in phrases if each.context)
