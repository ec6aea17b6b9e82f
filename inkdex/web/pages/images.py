"""Searching, one image, and reading an image that is dropped in."""

import base64
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Form, Query, Request, Response

from db.index.cursors import SORTS
from db.index.query import FILTER, FORMATS
from inkdex.errors import UsageError
from inkdex.index import Index
from inkdex.web import uploads
from inkdex.web.answers import page
from inkdex.web.inputs import Reader, TheImage, TheIndex
from inkdex.web.searching import Search

router = APIRouter()

RECENT = 12
PAGES_BACK = 30  # whose cursors a URL carries
FIRST_PAGE = "1"


class SearchForm(Search):
    group: bool = True
    trail: str = ""  # the cursors of the pages before, as a cursor leads only forward

    @property
    def filters(self) -> dict[str, Any]:
        return self.model_dump(exclude={"q", "limit", "cursor", "trail", "sort", "group"}, exclude_defaults=True)

    @property
    def is_a_search(self) -> bool:
        return bool(self.q.strip() or self.filters.keys() - {"past", "exact"})

    def query_string(self) -> str:
        given = self.model_dump(exclude_defaults=True)
        return (
            f"?{urlencode({name: str(v).lower() if isinstance(v, bool) else v for name, v in given.items()})}"
            if given
            else ""
        )

    def as_query(self) -> str:
        """With its filters written into it, as an alert takes them."""
        written = (f"{name.replace('_', '-')}:{value}" for name, value in self.filters.items())
        return " ".join([self.q, *filter(FILTER.fullmatch, written)]).strip()

    def changed(self, **changes: Any) -> str:
        """The URL of the first page of another search."""
        return "/" + self.model_copy(update={"cursor": None, "trail": "", **changes}).query_string()

    def next_page(self, cursor: str | None) -> "SearchForm | None":
        trail = [*filter(None, self.trail.split(".")), self.cursor or FIRST_PAGE][-PAGES_BACK:]
        return self.model_copy(update={"cursor": cursor, "trail": ".".join(trail)}) if cursor else None

    def previous_page(self) -> "SearchForm | None":
        trail, _, cursor = self.trail.rpartition(".")
        before = {"cursor": None if cursor == FIRST_PAGE else cursor, "trail": trail}
        return self.model_copy(update=before) if cursor else None

    def export_url(self, kind: str) -> str:
        wanted = self.model_dump(exclude={"limit", "cursor", "trail"}, exclude_none=True)
        return f"/api/export?{urlencode({name: value for name, value in wanted.items() if value} | {'download': kind})}"


@router.get("/")
def search(request: Request, index: TheIndex, asked: Annotated[SearchForm, Query()]) -> Response:
    shown: dict[str, Any] = {"asked": asked, "formats": FORMATS, "sorts": SORTS, "in_the_past": False}
    results = overview = error = None
    if asked.is_a_search:
        try:
            results, overview = asked.run(index)
            if not (results or asked.past):
                shown["in_the_past"] = bool(
                    asked.model_copy(update={"past": True, "limit": 1, "cursor": None}).results(index)
                )
        except UsageError as refusal:
            error = str(refusal)
    recent = [] if results or error else index.recent(RECENT if results is None else 1)
    wordless = 0 if results or error or recent else index.image_count()
    shown |= {"recent": recent, "wordless": wordless, "unread": index.unread().sentences if wordless else ()}
    return page(request, "search.html", 400 if error else 200, **shown, results=results, overview=overview, error=error)


@router.get("/images/{image_id}")
def image(request: Request, index: TheIndex, found: TheImage, asked: Annotated[SearchForm, Query()]) -> Response:
    previous, following = _neighbours(index, asked, found.id) if asked.is_a_search else (None, None)
    return page(
        request,
        "image.html",
        image=found,
        asked=asked,
        matches=index.matches(found, asked.q),
        advice=index.advice(found),
        copies=index.copies(found.id),
        history=index.history(found.id),
        previous=previous,
        following=following,
    )


@router.get("/read")
def reader(request: Request) -> Response:
    return page(request, "read.html", form=Reader(), reading=None, error=None)


@router.post("/read")
def read(request: Request, index: TheIndex, form: Annotated[uploads.ImageUpload, Form()]) -> Response:
    try:
        reading, webp = uploads.read_image(index, form)
    except UsageError as error:
        return page(request, "read.html", 400, form=form, reading=None, error=str(error))
    source = f"data:image/webp;base64,{base64.b64encode(webp).decode()}"
    return page(request, "read.html", form=form, reading=reading, source=source, error=None)


def _neighbours(index: Index, asked: SearchForm, image_id: str) -> tuple[str | None, str | None]:
    """The URLs of the results before and after this one, also on other pages of the search."""

    def url_of(within: SearchForm | None, place: int) -> str | None:
        hits = (results if within is asked else within.results(index)) if within else ()
        return f"/images/{hits[place].id}{within.query_string()}" if within and hits else None

    results = asked.results(index)
    place = next((place for place, hit in enumerate(results) if image_id in (hit.id, *hit.copies)), None)
    if place is None:
        return None, None
    is_last = place == len(results) - 1
    return (
        url_of(asked, place - 1) if place else url_of(asked.previous_page(), -1),
        url_of(asked.next_page(results.next_cursor), 0) if is_last else url_of(asked, place + 1),
    )
