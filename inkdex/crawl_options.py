"""The choices for one crawl, checked before it starts."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING

import inkdex
from crawler.rules import RENDER_MODES, Rules
from inkdex.errors import UsageError
from inkdex.settings import Settings
from pipeline.methods import Recipe

if TYPE_CHECKING:
    from workers.plan import Plan

HEADER_NAME = re.compile(r"[!#$%&'*+.^_`|~0-9A-Za-z-]+")  # RFC 9110's token
HEADER_VALUE = re.compile(r"[\t\x20-\x7e\xa0-\xff]*")
USER_AGENT = f"inkdex/{inkdex.__version__} (indexes the text in images; obeys robots.txt)"
LARGEST_COUNT = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class CrawlOptions:
    """Each field is the `inkdex crawl` flag of the same name."""

    depth: int = Rules.depth
    max_pages: int = 10_000
    max_images: int | None = None
    delay: float = Rules.delay
    allow_private: bool = False
    subdomains: bool = False
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()
    user_agent: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    render: str = Rules.render
    method: str = Recipe.method
    lang: str = Recipe.lang
    localiser: str | None = None
    verifier: str | None = None
    extractor: str | None = None
    grouper: str | None = None
    recogniser: str | None = None
    model: str | PathLike[str] | None = None

    def plan(self, settings: Settings) -> "Plan":
        from db.ledger.budgets import Budget
        from workers.plan import Plan

        self._check()
        rules = Rules(
            user_agent=self.user_agent or USER_AGENT,
            depth=self.depth,
            delay=self.delay,
            allow_private=self.allow_private,
            subdomains=self.subdomains,
            include=_patterns("include", self.include),
            exclude=_patterns("exclude", self.exclude),
            headers=tuple((name, value.strip()) for name, value in self.headers.items()),
            limits=settings.limits,
            render=self.render,
        )
        return Plan(rules, Budget(self.max_pages, self.max_images), self.recipe(), settings.max_image_pixels)

    def recipe(self) -> Recipe:
        stages = ("localiser", "verifier", "extractor", "grouper", "recogniser")
        recipe = Recipe(method=self.method, lang=self.lang, **{stage: getattr(self, stage) for stage in stages})
        return recipe.with_model(self.model)

    def _check(self) -> None:
        for name, least in (("depth", 0), ("max_pages", 1), ("max_images", 0)):
            if (value := getattr(self, name)) is not None and not least <= value <= LARGEST_COUNT:
                raise UsageError(f"{name.replace('_', '-')} must be from {least} to {LARGEST_COUNT:,}, not {value}")
        if not (math.isfinite(self.delay) and 0 <= self.delay <= 86_400):
            raise UsageError(f"delay must be from 0 to 86,400 seconds, not {self.delay}")
        if self.render not in RENDER_MODES:
            raise UsageError(f"render must be auto, always or never, not {self.render!r}")
        for name, text in {**self.headers, "User-Agent": self.user_agent or ""}.items():
            if not HEADER_NAME.fullmatch(name):
                raise UsageError("a header must look like 'Name: value'")
            if not HEADER_VALUE.fullmatch(text):
                raise UsageError(f"the {name} header holds a line break or a character that HTTP cannot carry")


def headers_from(headers: Sequence[str], cookies: Sequence[str]) -> dict[str, str]:
    """From lines such as `Name: value` and `name=value`."""
    if any(":" not in each for each in headers):
        raise UsageError("--header must look like 'Name: value'")
    if any("=" not in each for each in cookies):
        raise UsageError("--cookie must look like name=value")
    parsed = {name.strip().title(): value for name, _, value in (each.partition(":") for each in headers)}
    if cookies:
        parsed["Cookie"] = "; ".join(each.strip("; ") for each in (parsed.get("Cookie"), *cookies) if each)
    return parsed


def _patterns(option: str, given: Sequence[str]) -> tuple[str, ...]:
    from crawler.scope import check_pattern

    patterns = (given,) if isinstance(given, str) else tuple(given)
    for pattern in patterns:
        try:
            check_pattern(pattern)
        except ValueError as error:
            raise UsageError(f"bad {option} pattern {pattern!r}: {error}") from error
    return patterns
