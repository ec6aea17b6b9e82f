"""A reading as `inkdex read --json` and the HTTP API give it."""

from dataclasses import dataclass

from inkdex import advice
from pipeline.results import Reading, UnreadLine, Word


@dataclass(frozen=True)
class ReadingRecord:
    width: int
    height: int
    format: str
    text: str
    words: tuple[Word, ...]
    unread: tuple[UnreadLine, ...]
    unread_lines: int
    advice: tuple[str, ...]


def record_of(reading: Reading, lang: str) -> ReadingRecord:
    packs = lang.split("+")
    causes = advice.count_causes((line.script for line in reading.unread), packs)
    facts = (reading.width, reading.height, reading.format, reading.text, tuple(reading.words))
    return ReadingRecord(*facts, reading.unread, len(reading.unread), advice.advise(causes, packs, advice.READ_AGAIN))
