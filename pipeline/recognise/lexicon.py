"""The English words that Tesseract knows, looked up in the word graph of its language pack."""

import re
import struct
from collections.abc import Iterator
from functools import cache, lru_cache

from pipeline.recognise import languages

WORD_GRAPH, CHARACTER_SET = 19, 21  # places in a pack's table of parts
LAST_EDGE, ENDS_WORD, FLAG_BITS = 1, 4, 3
SHORT_WORD = re.compile("[ai]|a[mnst]|b[ey]|[dgnst]o|[hmw]e|i[fnst]|my|o[fnr]|u[ps]", re.IGNORECASE)


@lru_cache(20_000)
def is_word(text: str) -> bool:
    return any(_english().holds(form) for form in {text, text.lower(), text.capitalize()})


def is_real(text: str) -> bool:
    """As `is_word`, but of one or two letters only the common ones: the pack lists nearly all."""
    return is_word(text) if len(text) > 2 else bool(SHORT_WORD.fullmatch(text))


class WordGraph:
    """A node is a run of edges. Each packs, from its low bits up, a character, three flags and the next node."""

    def __init__(self, pack: bytes) -> None:
        starts = struct.unpack_from(f"<{struct.unpack_from('<i', pack)[0]}q", pack, 4)
        _, characters, edges = struct.unpack_from("<hii", pack, starts[WORD_GRAPH])
        self._edges = memoryview(pack[starts[WORD_GRAPH] + 10 :][: 8 * edges]).cast("Q")
        self._bits = characters.bit_length()
        rows = pack[starts[CHARACTER_SET] :].split(b"\n", characters + 1)[1:-1]
        self._codes = {row.split(b" ")[0].decode(): code for code, row in enumerate(rows)}

    def holds(self, text: str) -> bool:
        node, flags = 0, 0
        for place, character in enumerate(text):
            if place and not node:
                return False
            code = self._codes.get(character)
            while (edge := self._edges[node]) & ((1 << self._bits) - 1) != code:
                if edge >> self._bits & LAST_EDGE:
                    return False
                node += 1
            node, flags = edge >> self._bits + FLAG_BITS, edge >> self._bits
        return bool(flags & ENDS_WORD)

    def __iter__(self) -> Iterator[str]:
        characters = {code: character for character, code in self._codes.items()}
        starts = [(0, "")]
        while starts:
            node, start = starts.pop()
            edge = self._edges[node]
            word, flags = start + characters[edge & ((1 << self._bits) - 1)], edge >> self._bits
            if flags & ENDS_WORD:
                yield word
            if not flags & LAST_EDGE:
                starts.append((node + 1, start))
            if following := flags >> FLAG_BITS:
                starts.append((following, word))


@cache
def _english() -> WordGraph:
    return WordGraph(languages.find("eng")["eng"].read_bytes())
