"""What the inverted index holds for an image, and the expressions that ask for it.

It has no positions and no weights. Instead each token is there three times: alone, with its level, and with its tier
of eight levels. So "this word, at least this heavy" is a few terms, whose lists are short. Each pair of neighbouring
tokens is there as a hash, which narrows a phrase down. Changing any of this needs a rebuild.
"""

import string
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from zlib import crc32

from db.index.aliases import MARK
from db.index.keywords import LEVELS, Keywords

TIER = 8
PAIR_HASHES = 1 << 16  # few enough that each is a list, not an entry of its own, and enough that the lists are short
USUAL_SPREAD = 32  # levels below a word's heaviest, within which nearly all its images have it
SAMPLE_RATES = (8, 64, 512, 4096)
_TIERS = [f"={string.digits[level // TIER]}" for level in range(LEVELS)]
_LEVELS = [f"_{level:02}" for level in range(LEVELS)]


@dataclass(frozen=True)
class Term:
    text: str
    is_prefix: bool = False
    images: float = field(default=0, compare=False)  # a guess at how many have it


@dataclass(frozen=True)
class Both:
    parts: tuple["Expression", ...]


@dataclass(frozen=True)
class Either:
    parts: tuple["Expression", ...]


Expression = Term | Both | Either
NOTHING = Either(())


def terms_of(row: Keywords) -> str:
    listed = row.tokens.split()
    found = []
    for token, level in dict(zip(listed, row.levels, strict=True)).items():
        found.append(token if token[0] == MARK else f"{token} {_TIERS[level]}{token} {_LEVELS[level]}{token}")
    found += {_pair(first, second) for first, second in pairwise(listed) if second[0] != MARK}
    scattered = crc32(row.image_id.to_bytes(8))
    found += [f"@s{rate}" for rate in SAMPLE_RATES if scattered % rate == 0]
    return " ".join(found)


def heavy(term: Term, least: int, most: int) -> Expression:
    """A token at level `least` or above, if no image has it above `most`."""
    if least <= 0:
        return term
    next_tier = least + -least % TIER
    starts = [*_LEVELS[least : min(next_tier, most + 1)], *_TIERS[next_tier : most + 1 : TIER]]
    images = term.images * min((most + 1 - least) / USUAL_SPREAD, 1) ** 2
    return either(Term(start + term.text, term.is_prefix, images / len(starts)) for start in starts)


def neighbours(first: str, second: str, images: float) -> Term:
    return Term(_pair(first, second), images=images)


def sample(rate: int) -> Term:
    """One image in `rate`, whatever its age or site."""
    return Term(f"@s{rate}")


def both(parts: Iterable[Expression]) -> Expression:
    flat = tuple(dict.fromkeys(each for part in parts for each in (part.parts if isinstance(part, Both) else (part,))))
    return NOTHING if NOTHING in flat else flat[0] if len(flat) == 1 else Both(flat)


def either(parts: Iterable[Expression]) -> Expression:
    flat = tuple(
        dict.fromkeys(each for part in parts for each in (part.parts if isinstance(part, Either) else (part,)))
    )
    return flat[0] if len(flat) == 1 else Either(flat)


def _pair(first: str, second: str) -> str:
    return f"@{crc32(f'{first} {second}'.encode()) % PAIR_HASHES:x}"
