"""Whether glyphs spell a known word. The lists ship as one Bloom filter, which passes about 1 unknown word in 1,000."""

from collections.abc import Collection, Iterator
from functools import cache
from hashlib import blake2b
from pathlib import Path

FILE = Path(__file__).with_name("wordlists.bloom")
BITS_A_WORD, HASHES = 15, 8
PERSIAN = "Persian"  # the list of Persian and Urdu; every other list is named for its script


def is_word(word: str, wordlist: str) -> bool:
    bits = _bits()
    return all(bits[place >> 3] >> (place & 7) & 1 for place in _places(key(word, wordlist), 8 * len(bits)))


def key(word: str, wordlist: str) -> str:
    return f"{wordlist} {word.casefold().translate(_UNACCENTED)}"


def bloom_filter(keys: Collection[str]) -> bytes:
    bits = bytearray(len(keys) * BITS_A_WORD // 8)
    for each in keys:
        for place in _places(each, 8 * len(bits)):
            bits[place >> 3] |= 1 << (place & 7)
    return bytes(bits)


def _places(key: str, size: int) -> Iterator[int]:
    step, first = divmod(int.from_bytes(blake2b(key.encode(), digest_size=10).digest()), 1 << 40)
    return ((first + number * step) % size for number in range(HASHES))


@cache
def _bits() -> bytes:
    return FILE.read_bytes()


_UNACCENTED = str.maketrans("άέήίόύώё", "αεηιουωе")  # Greek capitals have no accents, and few Russians write ё
