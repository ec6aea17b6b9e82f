"""What the pages and the API both take from a request."""

from collections.abc import Iterable
from itertools import chain
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Path, Query, Request
from pydantic import BaseModel, ConfigDict, Field, model_validator

from crawler.files import is_written_as_path
from crawler.seeds import BadSeed, Seed, seed_from
from db.alerts.saved import Alert
from db.catalogue import Image
from inkdex.crawl_options import CrawlOptions
from inkdex.errors import UsageError
from inkdex.index import Index
from inkdex.operations.watching import Site
from inkdex.seeding import Seeding

MOST_BAD_AT_THE_START = 100_000


def _index(request: Request) -> Index:
    return request.app.state.index


TheIndex = Annotated[Index, Depends(_index)]
Id = Annotated[int, Path(ge=1, le=2**53)]
Limit = Annotated[int, Query(ge=1, le=1000, description="Most to list")]
Offset = Annotated[int, Query(ge=0, le=2**53)]


def _crawl_id(index: TheIndex, crawl_id: Id) -> int:
    if not index.crawls(crawl_id=crawl_id):
        raise HTTPException(404, "There is no such crawl.")
    return crawl_id


def _image(index: TheIndex, image_id: str) -> Image:
    if not (image := index.image(image_id)):
        raise HTTPException(404, "There is no such image. It may have been removed from the index.")
    return image


def _site(index: TheIndex, site_id: Id) -> Site:
    if not (found := index.sites(site_id)):
        raise HTTPException(404, "There is no such site. It may have been removed from the index.")
    return found[0]


def _alert(index: TheIndex, alert_id: Id) -> Alert:
    if not (found := index.alert(alert_id)):
        raise HTTPException(404, "There is no such alert.")
    return found


TheSite = Annotated[Site, Depends(_site)]
TheAlert = Annotated[Alert, Depends(_alert)]
CrawlId = Annotated[int, Depends(_crawl_id)]
TheImage = Annotated[Image, Depends(_image)]


class Form(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _blank_is_absent(cls, given: Any) -> Any:
        return {name: value for name, value in given.items() if value != ""} if isinstance(given, dict) else given


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Reader(Form):
    """Each is the reading flag of the same name."""

    method: str = CrawlOptions.method
    lang: str = CrawlOptions.lang
    localiser: str | None = None
    verifier: str | None = None
    grouper: str | None = None
    extractor: str | None = None
    recogniser: str | None = None


class Choices(Reader):
    """Each is the `inkdex crawl` flag of the same name."""

    depth: int = CrawlOptions.depth
    max_pages: int = CrawlOptions.max_pages
    max_images: int | None = None
    delay: float = CrawlOptions.delay
    subdomains: bool = False
    include: list[str] = []
    exclude: list[str] = []
    render: Literal["auto", "always", "never"] = "auto"
    user_agent: str | None = None
    refresh: bool = False
    every: str | None = None


class AlertChoices(BaseModel):
    query: str = Field(description="As for search", examples=["sale"])
    name: str | None = Field(default=None, description="By default, the query")
    notify: list[str] = Field(default=[], description="Webhook or Apprise URLs, which are never shown again")
    exact: bool = False


class NewAlert(AlertChoices, Strict):
    pass


def lines_of(texts: list[str]) -> list[str]:
    """From text areas that take one thing a line."""
    return [line.strip() for text in texts for line in text.splitlines() if line.strip()]


def add_alert(request: Request, asked: AlertChoices) -> Alert:
    return _index(request).add_alert(
        **asked.model_dump(), remote=True, allow_private=request.app.state.access.allow_private
    )


def remove_from_the_web(index: Index, target: str) -> int:
    if is_written_as_path(target):
        raise UsageError("local paths are not accepted over HTTP: remove a folder from the list of sites")
    return index.remove(target)


def start_crawl(
    request: Request, seeds: Iterable[str | Seed | BadSeed], choices: Choices, headers: dict[str, str]
) -> Seeding:
    allowed = request.app.state.access.allow_private
    options = choices.model_dump(include=set(Choices.model_fields))
    return _index(request).seed(
        _with_a_usable_one(seeds), trust_private_seeds=allowed, allow_private=allowed, headers=headers, **options
    )


def _with_a_usable_one(seeds: Iterable[str | Seed | BadSeed]) -> Iterable[Seed | BadSeed]:
    """Only as far as the first usable one is read here, since a zipped list can hold millions."""
    parsed = (seed_from(each) if isinstance(each, str) else each for each in seeds)
    bad: list[BadSeed] = []
    for each in parsed:
        if isinstance(each, Seed):
            return chain(bad, [each], parsed)
        bad.append(each)
        if len(bad) == MOST_BAD_AT_THE_START:
            break
    raise UsageError("no usable URL was given" + "".join(f": {each.text}: {each.reason}" for each in bad[:1]))
