"""The unread lines of a crawl or of a stored image, with advice."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from sqlalchemy import Connection

from db import unread_counts
from db.catalogue import Image
from db.ledger import seeding
from inkdex import advice
from inkdex.advice import Cause
from inkdex.terminal import counted
from pipeline.methods import Recipe


@dataclass(frozen=True)
class UnreadScript:
    script: str | None  # None where it could not be told
    pack: str | None  # the Tesseract pack that would read these lines, if one is missing
    lines: int
    images: int
    example: str  # the id of the newest of those images


@dataclass(frozen=True)
class Unread:
    """Lines that were found but not read. An image counts once, however many URLs serve it."""

    lines: int = 0
    images: int = 0
    scripts: tuple[UnreadScript, ...] = ()  # the commonest first
    advice: tuple[str, ...] = ()  # a sentence for each of `scripts`

    @property
    def sentences(self) -> tuple[str, ...]:
        """The count and the advice, or nothing if every line was read."""
        headline = f"{counted(self.lines, 'line')} in {counted(self.images, 'image')} could not be read."
        return (headline, *self.advice) if self.lines else ()


def summary(connection: Connection, crawl_id: int | None) -> Unread:
    image_count, totals = unread_counts.totals(connection, *seeding.in_crawl(crawl_id))
    by_cause = defaultdict(list)
    for total in totals:
        by_cause[advice.cause_of(total.script, _languages_of(total.reader))].append(total)
    lines = Counter({cause: sum(each.lines for each in own) for cause, own in by_cause.items()})
    scripts = []
    for cause in advice.commonest_first(lines):
        own = by_cause[cause]
        images = sum(each.images for each in own)
        scripts.append(UnreadScript(cause.script, cause.pack, lines[cause], images, own[0].example))
    return Unread(lines.total(), image_count, tuple(scripts), _advise(connection, lines))


def advice_for(connection: Connection, image: Image) -> tuple[str, ...]:
    return _advise(connection, advice.count_causes((line.script for line in image.unread), _languages_of(image.reader)))


def _advise(connection: Connection, lines: Mapping[Cause, int]) -> tuple[str, ...]:
    """`reindex` reads every site again, so its command keeps the packs that any site is read with."""
    lists = seeding.languages_in_use(connection) if any(cause.pack for cause in lines) else []
    packs = [pack for each in lists or [Recipe.lang] for pack in each.split("+")]
    return advice.advise(lines, packs, advice.REINDEX)


def _languages_of(reader: str) -> list[str]:
    """From a `Recipe.label`, such as `hybrid/2 kor+eng`."""
    return reader.partition(" ")[2].partition(" ")[0].split("+")
