"""From what a person gave as seeds to rows of the ledger."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path

from crawler.files import as_path, is_written_as_path, uri_of
from crawler.seeds import BadSeed, Seed, seed_from
from db.database import Database
from db.ledger import closing, seeding
from db.ledger.frontier import PARAMETERS_A_STATEMENT, Entry
from db.schema import PAGE, sites
from inkdex import progress
from inkdex.errors import InkdexError
from workers.tasks.recording import entry_for

BAD_SEEDS_KEPT = 100  # for the caller; `errors` has them all
LONGEST_FOLDER_URI = 2000  # PostgreSQL indexes none much longer


@dataclass(frozen=True)
class Seeding:
    crawl_id: int
    seeds: int
    bad_seed_count: int
    bad_seeds: tuple[BadSeed, ...]


def plant(
    database: Database,
    crawl_id: int,
    given: Iterable[str | Seed | BadSeed],
    trust: bool,
    longest: int,
    on_batch: Callable[[int], None],
) -> Seeding:
    """Seed in batches, so that memory stays level and workers can write in between."""
    total = bad_count = 0
    bad: list[BadSeed] = []
    seeds = (seed_from(each, longest=longest) if isinstance(each, str) else each for each in given)
    has_earlier = bool(database.read(closing.open_crawls, crawl_id))
    while batch := list(islice(seeds, PARAMETERS_A_STATEMENT)):
        refused = [each for each in batch if isinstance(each, BadSeed)]
        entries = [_entry(each) for each in batch]
        if has_earlier:
            progress.close_crawls(
                database, sites.c.origin.in_({each.origin for each in entries if each.origin}), but=crawl_id
            )
        database.write(seeding.seed, crawl_id, entries, trust=trust)
        total += len(batch)
        bad_count += len(refused)
        bad += refused[: BAD_SEEDS_KEPT - len(bad)]
        on_batch(total)
    return Seeding(crawl_id, total - bad_count, bad_count, tuple(bad))


def without_paths(
    given: Iterable[str | PathLike[str] | Seed | BadSeed], paths: list[Path], *, in_text: bool
) -> Iterator[str | Seed | BadSeed]:
    """The seeds on the web. The others go to `paths`; `in_text` lets a string such as `./pictures` be one of those."""
    for each in given:
        if isinstance(each, PathLike):
            paths.append(existing(Path(each)))
        elif in_text and isinstance(each, str) and is_written_as_path(each) and os.path.exists(as_path(each)):  # noqa: PTH110
            paths.append(existing(as_path(each)))
        else:
            yield each


def existing(path: Path) -> Path:
    try:
        path.stat()
    except (OSError, ValueError) as error:
        raise InkdexError(f"cannot read {path}: {getattr(error, 'strerror', error)}; check the path") from error
    if len(uri_of(path)) > LONGEST_FOLDER_URI:
        raise InkdexError(f"cannot index {path}: its path is too long")
    return path


def _entry(seed: Seed | BadSeed) -> Entry:
    if isinstance(seed, Seed):
        return entry_for(seed.kind, seed.url)
    if seed.unit == "list":  # a row is known by its text, and several sheets or files may be refused
        return Entry(PAGE, seed.part or seed.text, refusal=f"seed list: {seed.reason}")
    return Entry(PAGE, seed.text, refusal=f"seed {seed.place}: {seed.reason}" if seed.place else seed.reason)
