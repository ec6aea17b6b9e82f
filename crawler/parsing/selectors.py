"""Whether a CSS rule applies to any element of a page, judged without a tree or a browser.

Tags, ids, classes, attributes' names and ancestors are compared. What else a selector asks, such as `:first-child` or a
sibling, is taken to hold, so an image that a page shows is never taken for unshown.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

PASSING_STATES = ("hover", "focus", "active", "focus-visible", "focus-within", "target")
IMPLIED = {"html", "body", "tbody"}  # which a browser adds where the markup has none
MOST_STEPS = 200_000  # for a page, after which every rule is taken to apply

Selector = Sequence[Sequence[str]]
"""For an element's ancestors and then for itself, names such as `div`, `#top`, `.banner` and `[href`."""

Element = tuple[str, Mapping[str, str], Any]
"""A tag, its attributes, and its parent or None."""


def parse(prelude: Sequence[Any]) -> list[Selector]:
    """From tinycss2's tokens. Those that apply only under the pointer or the focus are left out."""
    groups: list[list[Any]] = [[]]
    for token in prelude:
        if token == ",":
            groups.append([])
        else:
            groups[-1].append(token)
    return [selector for selector in map(_selector, groups) if selector is not None]


def _selector(tokens: Sequence[Any]) -> Selector | None:
    steps: list[list[str]] = []
    before = combinator = " "
    for token in tokens:
        if token.type == "whitespace" or token in (">", "+", "~"):
            combinator = combinator or " " if token.type == "whitespace" else token.value
            continue
        if combinator:
            steps[-1:] = [[]] if combinator in "+~" else [*steps[-1:], []]
        if token.type == "hash":
            steps[-1].append(f"#{token.value.lower()}")
        elif token.type == "[] block":
            steps[-1] += [f"[{each.lower_value}" for each in token.content[:1] if each.type == "ident"]
        elif token.type == "ident":
            if before == ":" and token.lower_value in PASSING_STATES:
                return None
            if before == ".":
                steps[-1].append(f".{token.lower_value}")
            elif before != ":":
                steps[-1].append(token.lower_value)
        before, combinator = token.value if token.type == "literal" else "", ""
    return [step for step in steps if not IMPLIED.issuperset(step)]


class Outline:
    """A page's elements. Nothing is worked out unless a rule names an image."""

    def __init__(self, elements: Sequence[Element]) -> None:
        self._elements = elements
        self._steps = 0

    def has_any(self, selectors: Sequence[Selector]) -> bool:
        return any(map(self._has, selectors))

    def _has(self, selector: Selector) -> bool:
        if not all(name[0] == "[" or name in self._by_name for step in selector for name in step):
            return False
        if not selector:
            return True
        *above, own = map(set, selector)
        for element in min((self._by_name[name] for name in own if name[0] != "["), key=len, default=self._elements):
            self._steps += 1
            if self._steps > MOST_STEPS or (own.issubset(_names(element)) and self._is_inside(element, above)):
                return True
        return False

    def _is_inside(self, element: Element, above: list[set[str]]) -> bool:
        left = len(above)
        while left and (element := element[2]):
            self._steps += 1
            left -= above[left - 1].issubset(_names(element))
        return not left

    @cached_property
    def _by_name(self) -> Mapping[str, list[Element]]:
        """By tag, id and class. A page repeats few values of `class`, so each is split once."""
        found, by_classes = defaultdict(list), defaultdict(list)
        for element in self._elements:
            tag, attributes, _ = element
            found[tag].append(element)
            if type(attributes) is dict:  # lxml's stand-in for none is slow to ask
                if "class" in attributes:
                    by_classes[attributes["class"]].append(element)
                if "id" in attributes:
                    found[f"#{attributes['id'].lower()}"].append(element)
        for classes, elements in by_classes.items():
            for name in classes.lower().split():
                found[f".{name}"] += elements
        return found


def _names(element: Element) -> Iterator[str]:
    yield element[0]
    for name, value in element[1].items():
        yield f"[{name}"
        if name == "class":
            yield from (f".{each}" for each in value.lower().split())
        elif name == "id":
            yield f"#{value.lower()}"
