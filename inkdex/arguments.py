"""Refusing a keyword argument that a method does not take, with the ones that it does."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

from inkdex.errors import UsageError


class UnknownKeyword(UsageError, TypeError):
    """It is a TypeError too, as Python's own refusal would be."""


def check_keywords(what: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            near = "".join(f"did you mean {each}? " for each in get_close_matches(name, known, 1))
            raise UnknownKeyword(
                f"there is no {what} {name!r}: {near}{'C' if near else 'c'}hoose from {', '.join(known)}"
            )
