"""From what a person gave as seeds to rows of the ledger."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice

from crawler.seeds import BadSeed, Seed, seed_from
from db.database import Database
from db.ledger import seeding
from db.ledger.frontier import PARAMETERS_A_STATEMENT, Entry
from db.schema import PAGE
from workers.tasks.recording import entry_for

BAD_SEEDS_KEPT = 100  # for the caller; `errors` has them all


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
    while batch := list(islice(seeds, PARAMETERS_A_STATEMENT)):
        refused = [each for each in batch if isinstance(each, BadSeed)]
        database.write(seeding.seed, crawl_id, [_entry(each) for each in batch], trust=trust)
        total += len(batch)
        bad_count += len(refused)
        bad += refused[: BAD_SEEDS_KEPT - len(bad)]
        on_batch(total)
    return Seeding(crawl_id, total - bad_count, bad_count, tuple(bad))


def _entry(seed: Seed | BadSeed) -> Entry:
    if isinstance(seed, Seed):
        return entry_for(seed.kind, seed.url)
    if seed.unit == "list":  # a row is known by its text, and several sheets or files may be refused
        return Entry(PAGE, seed.part or seed.text, refusal=f"seed list: {seed.reason}")
    return Entry(PAGE, seed.text, refusal=f"seed {seed.place}: {seed.reason}" if seed.place else seed.reason)
