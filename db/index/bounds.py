"""Expressions for the inverted index that every image with enough points satisfies, and few others do."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from db.index import terms
from db.index.expansion import Expansion
from db.index.ranking import ADJACENT_BONUS, Group, Variant
from db.index.terms import NOTHING, Both, Expression, Term, both, either

MOST_TOKENS, MOST_PAIRS = 2, 4  # of a phrase; its stored tokens decide the rest
MOST_GROUPS = 4  # the rarest, which alone narrow a long query enough
SPLITS = (0.25, 0.75)  # ways to share the points that two words may lack
USUAL_WORDS = 12  # in an image
POSTINGS_A_ROW = 100  # that the inverted index passes over in the time that one row takes to fetch and test
SHORT_LIST = 20_000  # postings, which take too little time to weigh up
LEAST_LEFT = 0.1  # of the rows, by one more list, since lists of the same words overlap


class Bounds:
    def __init__(self, groups: Sequence[Group], expansion: Expansion, together: Variant | None, images: int) -> None:
        self._expansion, self._together, self._images = expansion, together, max(images, 1)
        counts = [_images_in(self._gaining(group, 0)) for group in groups]
        self._groups = [groups[place] for place in sorted(range(len(groups)), key=counts.__getitem__)]
        self._tops = [max(self._heaviest(each) + each.bonus for each in group.variants) for group in self._groups]
        self.shares = sum(group.share for group in groups)
        self.most_apart = sum(group.share * top for group, top in zip(self._groups, self._tops, strict=True))
        self.most = self.most_apart + ADJACENT_BONUS * self.shares * bool(together)
        # How many of the `images` would match, if words were independent of each other.
        self.expected = images * math.prod(min(count / self._images, 1) for count in counts)

    def at_least(self, points: int) -> Expression:
        apart = self._reaching(points, SPLITS)
        if not self._together or points <= 0:
            return apart
        return either(
            [apart, both([*self._pairs(self._together), self._reaching(points - self.most + self.most_apart, ())])]
        )

    def loosened(self, expression: Expression) -> Expression:
        """Without the lists that would take longer to go through than the rows which they rule out."""
        if not isinstance(expression, Both):
            return expression if isinstance(expression, Term) else either(map(self.loosened, expression.parts))
        kept: list[Expression] = []
        left = math.inf
        for part in sorted(map(self.loosened, expression.parts), key=_images_in):
            if (images := _images_in(part)) > max(left * POSTINGS_A_ROW, SHORT_LIST):
                break
            kept.append(part)
            left = min(images, left * max(images / self._images, LEAST_LEFT))
        return both(kept)

    def _reaching(self, points: int, splits: Sequence[float]) -> Expression:
        """No word may lack more than the slack. And however it is shared out, some word lacks no more than its part."""
        if (slack := self.most_apart - points) < 0:
            return NOTHING
        groups, tops = self._groups, self._tops
        least = [top - slack // group.share for group, top in zip(groups, tops, strict=True)]
        clauses = [self._gaining(*each) for each in zip(groups[:MOST_GROUPS], least, strict=False)]
        ways = [[math.ceil(points / self.shares)] * len(groups)] if len(groups) > 1 else []
        if len(groups) == 2:
            for part in (int(slack * split) for split in splits):
                ways.append([tops[0] - part // groups[0].share, tops[1] - (slack - part) // groups[1].share])
        for gains in ways:
            if all(
                gain > max(floor, _least_bonus(group)) for gain, floor, group in zip(gains, least, groups, strict=True)
            ):
                clauses.append(either(map(self._gaining, groups, gains)))
        return both(clauses)

    def _gaining(self, group: Group, gain: int) -> Expression:
        return either(self._at_level(each, gain - each.bonus) for each in group.variants)

    def _at_level(self, variant: Variant, level: int) -> Expression:
        if level > self._heaviest(variant):
            return NOTHING
        last = len(variant.tokens) - 1
        usages = enumerate(self._expansion.usages(variant))
        rarest = sorted((usage.images, place, usage.heaviest) for place, usage in usages if usage)[:MOST_TOKENS]
        heavy = (
            terms.heavy(Term(variant.tokens[place], variant.is_prefix and place == last, images), level, heaviest)
            for images, place, heaviest in rarest
        )
        needed = [Term(variant.needs, images=self._images_with(variant.needs))] if variant.needs else []
        return both([*heavy, *self._pairs(variant), *needed])

    def _pairs(self, variant: Variant) -> Iterator[Term]:
        whole = variant.tokens[: len(variant.tokens) - variant.is_prefix]
        for pair in pairwise(whole[: MOST_PAIRS + 1]):
            by_chance = math.prod(map(self._images_with, pair)) / self._images / USUAL_WORDS
            yield terms.neighbours(*pair, by_chance + self._images * USUAL_WORDS / terms.PAIR_HASHES)

    def _images_with(self, token: str) -> int:
        usage = self._expansion.vocabulary.get(token)
        return usage.images if usage else 0

    def _heaviest(self, variant: Variant) -> int:
        usage = self._expansion.usage(variant)
        return usage.heaviest if usage else 0


def _images_in(expression: Expression) -> float:
    if isinstance(expression, Term):
        return expression.images
    return (min if isinstance(expression, Both) else sum)(map(_images_in, expression.parts))


def _least_bonus(group: Group) -> int:
    return min(each.bonus for each in group.variants)
