"""Other forms of what was typed: inflections, other spacings of words and numbers, and other ways to write a script."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from db.index import dictionary, han_and_kana, stems
from db.index.aliases import ALIAS, PHONE_DIGITS, splits
from db.index.query import Phrase
from db.index.ranking import Kind, Variant
from db.index.tokens import LONGEST_TOKEN, WRITTEN_TOKEN, fold, is_unspaced, tokens
from db.index.vocabulary import Vocabulary

MOST_JOINED = 3  # words of a query that an image may have as one, unless they are digits
LONGEST_RESPELT = 12  # tokens
SCAN = 100  # tokens that are looked at for other forms of a word
PARTICLES = ("에서", "으로", "에게", "부터", "까지", *"은는이가을를의에와과도로만")
URL_START = re.compile(r"^(?:https?://(?:www\.)?|www\.)(?=\w+[.-])")
THOUSANDS_SEPARATOR = re.compile(r"(?<=\d)[,.' ](?=\d{3}(?!\d))")
LONG_NUMBER = re.compile(r"(?<![\d.,])[1-9]\d{3,11}(?!\d)")

Tokens = tuple[str, ...]


def forms(phrase: Phrase, vocabulary: Vocabulary) -> list[Variant]:
    """Some may be in no image. A phrase in quotes keeps its words, and only their spacing may differ."""
    found = [Variant(each, Kind.FORM, phrase.is_prefix) for each in han_and_kana.variants(phrase.tokens)]
    if phrase.is_prefix:
        return found
    found += _as_written_or_alias([phrase.tokens, *_respellings(phrase)])
    if any(map(is_unspaced, phrase.tokens)):
        if phrase.forgiving:
            bare = (phrase.tokens[: -len(each)] for each in PARTICLES if "".join(phrase.tokens).endswith(each))
            found += [Variant(each, Kind.FORM) for each in bare if len(each) >= 2]
    elif 1 < len(phrase.tokens) <= LONGEST_RESPELT:
        found += _broken_at_line_end(phrase.tokens, vocabulary)
    if phrase.forgiving:
        found += [Variant((each,), Kind.FORM) for each in inflections("".join(phrase.tokens), vocabulary)]
    return [each for each in found if each.tokens != phrase.tokens]


def joined_neighbours(words: Sequence[Phrase | None]) -> Iterator[tuple[int, Variant]]:
    """Words of a query as one, as `128 GB` is `128GB`, each time with the place of a word that it stands for."""
    runs = [range(start, start + size) for size in range(2, MOST_JOINED + 1) for start in range(len(words) - size + 1)]
    for is_number, run in groupby(range(len(words)), lambda place: _is_number(words[place])):
        if is_number and len(places := list(run)) > MOST_JOINED:
            runs.append(range(places[0], places[-1] + 1))
    for span in runs:
        if len(phrases := [each for place in span if (each := words[place]) and each.forgiving]) == len(span):
            for variant in _as_written_or_alias(_joined(tuple(token for each in phrases for token in each.tokens))):
                yield from ((place, variant) for place in span)


def halves(word: str) -> list[tuple[str, str]]:
    return [(word[:place], word[place:]) for place in range(1, len(word))]


def _is_number(phrase: Phrase | None) -> bool:
    return phrase is not None and "".join(phrase.tokens).isdigit()


def _as_written_or_alias(spellings: Sequence[Tokens]) -> list[Variant]:
    both = (each for spelling in spellings if spelling for each in (spelling, tuple(ALIAS + t for t in spelling)))
    return [Variant(each, Kind.FORM) for each in dict.fromkeys(both)]


def _respellings(phrase: Phrase) -> list[Tokens]:
    folded, own = fold(phrase.written), phrase.tokens
    texts = (
        URL_START.sub("", folded),
        THOUSANDS_SEPARATOR.sub("", folded),
        LONG_NUMBER.sub(lambda number: f"{int(number[0]):,}", folded),
    )
    found = [tuple(tokens(text)) for text in texts]
    if len(own) > LONGEST_RESPELT:
        return found
    parts = [splits(each) or [tokens(each)] for each in WRITTEN_TOKEN.findall(phrase.written)]
    found += [tuple(token for each in parts for token in each[way]) for way in (0, -1)]
    for place, (first, second) in enumerate(pairwise(own)):
        if first[-1].isdigit() != second[0].isdigit():
            found += [own[:place] + pair + own[place + 2 :] for pair in _joined((first, second))]
    return found + _joined(own)


def _joined(parts: Tokens) -> list[Tokens]:
    """Digits join only into a phone number, which may lose its leading zeros abroad, or as thousands."""
    word = "".join(parts)
    if len(word) > LONGEST_TOKEN or any(map(is_unspaced, parts)):
        return []
    if word.isdigit() and len(word) in PHONE_DIGITS:
        return [(word,), (word.lstrip("0"),)] if len(word.lstrip("0")) in PHONE_DIGITS else [(word,)]
    digits_meet = [second for first, second in pairwise(parts) if first[-1].isdigit() and second[0].isdigit()]
    return [(word,)] if all(len(each) == 3 for each in digits_meet) else []


def _broken_at_line_end(own: Tokens, vocabulary: Vocabulary) -> Iterator[Variant]:
    vocabulary.load(ALIAS + token for token in own)
    for place, token in enumerate(own):
        if vocabulary.get(ALIAS + token):
            for pair in halves(token):
                yield Variant(own[:place] + pair + own[place + 1 :], Kind.FORM, needs=ALIAS + token)


def inflections(word: str, vocabulary: Vocabulary) -> list[str]:
    """The tokens with the word's stem, by its script and by each language whose dictionary has both."""
    if not (root := stems.stem(word)):
        return []
    roots = {each: stems.stem_in(each, word) for each in dictionary.languages_for(word) if each not in stems.BY_SCRIPT}
    start = min((each for each in roots.values() if word.startswith(each)), key=len, default="")

    def is_form(token: str) -> bool:
        sharing = (
            each
            for each, its in roots.items()
            if token != word and token.startswith(its) and stems.stem_in(each, token) == its
        )
        by_script = stems.stem(token.removeprefix(ALIAS)) == root
        return by_script or any(dictionary.is_word(word, each) and dictionary.is_word(token, each) for each in sharing)

    found = filter(is_form, vocabulary.relatives(root=root, start=start, scan=SCAN))
    return sorted(found, key=lambda token: (len(token), token))
