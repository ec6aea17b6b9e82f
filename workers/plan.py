"""A crawl's rules, budgets and reader, as stored with it so that every worker follows the same."""

from dataclasses import asdict, dataclass
from typing import Any

from crawler.rules import Limits, Rules
from db.ledger.budgets import Budget
from pipeline.methods import Recipe


@dataclass(frozen=True)
class Plan:
    rules: Rules
    budget: Budget
    recipe: Recipe
    max_pixels: int
    reread: bool = False  # read known bytes again if another recipe read them

    def to_options(self) -> dict[str, Any]:
        options = asdict(self)
        del options["rules"]["started"]  # two crawls with the same rules must compare equal
        return options

    @classmethod
    def from_options(cls, options: dict[str, Any], started: float) -> "Plan":
        stored = options["rules"]
        rules = stored | {
            "started": started,
            "include": tuple(stored["include"]),
            "exclude": tuple(stored["exclude"]),
            "headers": tuple(map(tuple, stored["headers"])),
            "limits": Limits(**stored["limits"]),
        }
        return cls(
            Rules(**rules),
            Budget(**options["budget"]),
            Recipe(**options["recipe"]),
            options["max_pixels"],
            options["reread"],
        )
