"""From the words of a query to the stored tokens that may stand for them."""

from collections.abc import Sequence
from dataclasses import replace

from db.index import ranking
from db.index.aliases import signs
from db.index.forms import forms, joined_neighbours
from db.index.keywords import LEVELS
from db.index.misreadings import misreadings
from db.index.query import Phrase, Query
from db.index.ranking import CLOSER_BONUS, COMMONEST_SHARE, Group, Kind, Variant
from db.index.tokens import fold
from db.index.vocabulary import Usage, Vocabulary

SIGN_BONUS = LEVELS  # `$50` comes before any other 50, however large
MOST_VARIANTS = 80  # of other forms, and of misreadings, shared among the words

Alternatives = tuple[Phrase, ...]


class Expansion:
    """Other forms and misreadings are looked up only when a search gets as far as them."""

    def __init__(self, query: Query, vocabulary: Vocabulary, rarities: bytes | None = None) -> None:
        """`rarities` are those of the first page, as the counts behind them change while a crawl runs."""
        self.vocabulary, self._wanted = vocabulary, query.wanted
        phrases = list(dict.fromkeys(each for group in query.wanted for each in group if not each.context))
        vocabulary.load(token for phrase in phrases for token in phrase.tokens)
        usages = [self.usage(Variant(each.tokens, Kind.TYPED, each.is_prefix)) for each in phrases]
        self.rarities = ranking.rarities([usage.images if usage else 0 for usage in usages])
        if rarities is not None and len(rarities) == len(phrases):
            self.rarities = rarities
        self._rarity = dict(zip(phrases, self.rarities, strict=True))
        self._variants: dict[tuple[Alternatives, Kind], list[Variant]] = {}

    def group(self, alternatives: Alternatives, last: Kind) -> Group:
        """With the variants, up to this kind, that some image could have."""
        variants: dict[tuple[str, str | None], Variant] = {}
        for kind in list(Kind)[: last + 1]:
            if (alternatives, kind) not in self._variants:
                self._variants[alternatives, kind] = self._look_up(alternatives, kind)
            for each in self._variants[alternatives, kind]:
                variants.setdefault((each.needle, each.needs), each)
        return Group(tuple(variants.values()), COMMONEST_SHARE + self._least_rarity(alternatives))

    def together(self) -> Variant | None:
        """The query's words as a phrase, if it has several."""
        firsts = [group[0] for group in self._wanted if not any(each.context for each in group)]
        if len(set(firsts)) < 2 or any(each.is_prefix for each in firsts[:-1]):
            return None
        return Variant(tuple(token for each in firsts for token in each.tokens), Kind.TYPED, firsts[-1].is_prefix)

    def usage(self, variant: Variant) -> Usage | None:
        """Upper bounds, from its tokens. None if no image has it."""
        if len(variant.tokens) == 1 and not (variant.is_prefix or variant.needs):  # as most are
            return self.vocabulary.get(variant.tokens[0])
        usages = self.usages(variant)
        needed = [self.vocabulary.get(variant.needs)] if variant.needs else []
        if len(known := [each for each in (*usages, *needed) if each]) < len(usages) + len(needed):
            return None
        return Usage(min(each.images for each in known), min(each.heaviest for each in known[: len(usages)]))

    def usages(self, variant: Variant) -> list[Usage | None]:
        *whole, last = variant.tokens
        look_up_last = self.vocabulary.prefix if variant.is_prefix else self.vocabulary.get
        return [*map(self.vocabulary.get, whole), look_up_last(last)]

    def _look_up(self, alternatives: Alternatives, kind: Kind) -> list[Variant]:
        found = []
        for phrase in alternatives:
            bonus = CLOSER_BONUS * (Kind.MISREADING - kind) + self._rarity[phrase] - self._least_rarity(alternatives)
            found += [replace(each, bonus=each.bonus + bonus) for each in self._candidates(phrase, kind)]
        self.vocabulary.load(token for each in found for token in (*each.tokens, each.needs) if token)
        possible = [each for each in found if self.usage(each)]
        return possible if kind == Kind.TYPED else possible[: max(MOST_VARIANTS // len(self._wanted), 1)]

    def _candidates(self, phrase: Phrase, kind: Kind) -> Sequence[Variant]:
        if kind == Kind.MISREADING:
            return misreadings(phrase, self.vocabulary)
        if kind == Kind.TYPED:
            return _with_signed([Variant(phrase.tokens, kind, phrase.is_prefix)], phrase)
        words = [group[0] if len(group) == 1 and not group[0].context else None for group in self._wanted]
        joined = [variant for place, variant in joined_neighbours(words) if words[place] == phrase]
        return _with_signed([*joined, *forms(phrase, self.vocabulary)], phrase)

    def _least_rarity(self, alternatives: Alternatives) -> int:
        return min(self._rarity[each] for each in alternatives)


def _with_signed(variants: list[Variant], phrase: Phrase) -> list[Variant]:
    """If a price or a percentage was typed, each variant also with that sign on its first number."""
    for mark, _ in signs(fold(phrase.written)):
        numbered = ((each, next(filter(str.isdigit, each.tokens), None)) for each in variants)
        return variants + [
            replace(each, needs=mark[:2] + number, bonus=SIGN_BONUS) for each, number in numbered if number
        ]
    return variants
