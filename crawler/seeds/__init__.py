"""Seeds as people give them: one URL or host name, or a list from an editor, a spreadsheet or another program."""

from crawler.seeds.lists import read_seeds
from crawler.seeds.seed import BadSeed, Seed, parse_seed, seed_from

__all__ = ["BadSeed", "Seed", "parse_seed", "read_seeds", "seed_from"]
