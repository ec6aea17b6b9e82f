"""An SVG's own style sheets. `@import` and `@font-face` are never followed."""

import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import cssselect2
import tinycss2
from tinycss2.ast import Node

from pipeline.decode.svg.css import values
from pipeline.decode.svg.document import SVG, XHTML, Element

LONGEST_SELECTOR = 10_000  # nested rules repeat their parents'
LONGEST_VALUE = 10_000
DATA_URL = re.compile(r"(?<=base64,)[A-Za-z0-9+/=\s]+")  # the body of one: megabytes of font, slow to tokenise
SCREEN = {"all", "screen", "only", "color", "hover", "pointer"}
PREFERENCES = {"light", "no-preference", "none", "srgb", "hover", "fine", "landscape"}  # a desktop's, left as they come
COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt, "=": operator.eq}


@dataclass(frozen=True)
class Declaration:
    name: str
    value: str
    important: bool = False


Declarations = tuple[Declaration, ...]


class Sheets:
    def __init__(self, root: Element, width: float, height: float) -> None:
        self.keyframes: dict[str, list[tuple[float, Declarations]]] = {}
        self._screen = {"width": width, "height": height}
        self._matcher = cssselect2.Matcher()
        self._root, self._has_rules = root, False
        for style in root.iter(SVG + "style", XHTML + "style"):
            if self._media(style.get("media", "")):
                self._add(
                    tinycss2.parse_stylesheet(DATA_URL.sub("", "".join(style.itertext())), skip_comments=True),
                    "",
                    False,
                )

    def matches(self) -> dict[Element, list[Declaration]]:
        """What the rules declare for each element, the weakest first."""
        found = {}
        for each in cssselect2.ElementWrapper.from_xml_root(self._root).iter_subtree() if self._has_rules else ():
            rules = [payload for _, _, pseudo, payload in self._matcher.match(each) if not pseudo]
            rules.sort(key=lambda rule: not rule[0])  # rules in a layer yield to the rest
            found[each.etree_element] = [declaration for _, declared in rules for declaration in declared]
        return found

    def _add(self, nodes: list[Node], selector: str, layered: bool) -> None:
        if selector and (declared := _declarations(nodes)):
            for compiled in _compiled(selector):
                self._matcher.add_selector(compiled, (layered, declared))
                self._has_rules = True
        for rule in nodes:
            if rule.type not in ("qualified-rule", "at-rule") or rule.content is None:
                continue
            prelude, inside = values.written(rule.prelude), tinycss2.parse_blocks_contents(rule.content, True)
            kind = rule.lower_at_keyword if rule.type == "at-rule" else ""
            if not kind:
                if (
                    len(prelude) + len(selector) * (prelude.count("&") + prelude.count(",")) <= LONGEST_SELECTOR
                    or not selector
                ):
                    self._add(inside, _nested(prelude, selector), layered)
            elif kind.endswith("keyframes"):
                self.keyframes[prelude.strip("\"'")] = _keyframes(inside)
            elif (
                kind == "layer"
                or (kind == "media" and self._media(prelude))
                or (kind == "supports" and not prelude.startswith("not"))
            ):
                self._add(inside, selector, layered or kind == "layer")

    def _media(self, queries: str) -> bool:
        return not queries.strip() or any(self._query(query) for query in values.split(queries.lower(), ","))

    def _query(self, query: str) -> bool:
        terms = values.split(query)
        holds = [self._feature(term.strip("() ")) for term in terms if term not in ("and", "or", "not")]
        return (any(holds) if "or" in terms else all(holds)) != (terms[:1] == ("not",))

    def _feature(self, feature: str) -> bool:
        feature = re.sub(
            r"^(min|max)-(\w+)\s*:", lambda found: found[2] + (">=" if found[1] == "min" else "<="), feature
        )
        parts = [part.strip() for part in re.split(r"([<>]=?|=)", feature)]
        if len(parts) == 1:
            return feature in SCREEN or feature.partition(":")[2].strip() in PREFERENCES
        sizes = [self._screen.get(part, values.length(part)) for part in parts[::2]]
        return all(
            one is not None and other is not None and COMPARISONS[sign](one, other)
            for one, sign, other in zip(sizes, parts[1::2], sizes[1:], strict=False)
        )


def inline(style: str) -> Declarations:
    return _remembered(style) if len(style) <= LONGEST_VALUE else _remembered.__wrapped__(DATA_URL.sub("", style))


@lru_cache(1024)
def _remembered(style: str) -> Declarations:
    return _declarations(tinycss2.parse_blocks_contents(style, skip_comments=True))


def _declarations(nodes: Iterable[Node]) -> Declarations:
    return tuple(
        Declaration(
            node.name if node.name.startswith("--") else node.lower_name.removeprefix("-webkit-"),
            value,
            node.important,
        )
        for node in nodes
        if node.type == "declaration" and len(value := values.written(node.value)) <= LONGEST_VALUE
    )


def _nested(selector: str, parent: str) -> str:
    if not parent:
        return selector
    parts = (part if "&" in part else f"& {part}" for part in values.split(selector, ","))
    return ",".join(parts).replace("&", f":is({parent})" if "," in parent else parent)


def _compiled(selectors: str) -> list[cssselect2.compiler.CompiledSelector]:
    """One by one, since a selector that only browsers know must not cost the others of its list."""
    compiled = []
    for selector in values.split(selectors, ","):
        try:
            compiled += cssselect2.compile_selector_list(selector)
        except (cssselect2.SelectorError, SyntaxError, NotImplementedError):
            continue
    return compiled


def _keyframes(rules: Iterable[Node]) -> list[tuple[float, Declarations]]:
    frames = []
    for rule in rules:
        if rule.type == "qualified-rule":
            for place in values.split(values.written(rule.prelude).lower(), ","):
                offset = {"from": 0.0, "to": 1.0}.get(place, values.fraction(place, -1))
                if 0 <= offset <= 1:
                    frames.append((offset, inline(values.written(rule.content))))
    return frames
