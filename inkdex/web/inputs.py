"""What the pages and the API both take from a request."""

from collections.abc import Iterable
from itertools import chain
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Path, Request
from pydantic import BaseModel, model_validator

from crawler.seeds import BadSeed, Seed, seed_from
from db.catalogue import Image
from inkdex.crawl_options import CrawlOptions
from inkdex.errors import UsageError
from inkdex.index import Index
from inkdex.seeding import Seeding

MOST_BAD_AT_THE_START = 100_000


def _index(request: Request) -> Index:
    return request.app.state.index


TheIndex = Annotated[Index, Depends(_index)]


def _crawl_id(index: TheIndex, crawl_id: Annotated[int, Path(ge=1, lt=2**63)]) -> int:
    if not index.crawls(crawl_id=crawl_id):
        raise HTTPException(404, "There is no such crawl.")
    return crawl_id


def _image(index: TheIndex, image_id: str) -> Image:
    if not (image := index.image(image_id)):
        raise HTTPException(404, "There is no such image. It may have been removed from the index.")
    return image


CrawlId = Annotated[int, Depends(_crawl_id)]
TheImage = Annotated[Image, Depends(_image)]


class Form(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _blank_is_absent(cls, given: Any) -> Any:
        return {name: value for name, value in given.items() if value != ""} if isinstance(given, dict) else given


class Choices(Form):
    """Each is the `inkdex crawl` flag of the same name."""

    depth: int = CrawlOptions.depth
    max_pages: int = CrawlOptions.max_pages
    max_images: int | None = None
    delay: float = CrawlOptions.delay
    subdomains: bool = False
    include: list[str] = []
    exclude: list[str] = []
    render: Literal["auto", "always", "never"] = "auto"
    method: str = CrawlOptions.method
    lang: str = CrawlOptions.lang
    refresh: bool = False


def start_crawl(request: Request, seeds: Iterable[str | Seed | BadSeed], choices: Choices) -> Seeding:
    allowed = request.app.state.access.allow_private
    options = choices.model_dump(include=set(Choices.model_fields))
    return _index(request).seed(
        _with_a_usable_one(seeds), trust_private_seeds=allowed, allow_private=allowed, **options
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
