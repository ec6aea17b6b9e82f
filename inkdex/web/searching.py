"""A search as the page and the API both take it from a request."""

from typing import Any

from pydantic import Field, field_validator

from crawler.files import FILE_URI, is_written_as_path
from db.index.cursors import Sort
from db.index.overview import Overview
from db.index.search import Results
from inkdex.formats import ExportFormat
from inkdex.index import Index
from inkdex.web.inputs import Form


class Asked(Form):
    q: str = Field(
        default="", description='Words, "phrases", -unwanted, OR, prefix*, site:host, alt:word and title:word'
    )
    exact: bool = Field(default=False, description="Only the words as typed: no other forms or misreadings")
    group: bool = Field(default=False, description="One result for each picture, with the others' ids in `copies`")
    sort: Sort = "relevance"
    past: bool = Field(default=False, description="Also images that their pages no longer show")
    site: str | None = Field(default=None, description="Served by, or shown on, this host or a subdomain")
    format: str | None = Field(default=None, description="jpeg, png, gif, webp, avif, svg, bmp, tiff, ico, jxl or heic")
    min_width: int | None = None
    min_height: int | None = None
    max_width: int | None = None
    max_height: int | None = None
    since: str | None = Field(default=None, description="Indexed on or after this day, as in 2026-01-31")
    until: str | None = Field(default=None, description="Indexed on or before this day")
    crawl: int | None = Field(default=None, ge=1, le=2**53, description="Found on the sites of the crawl with this id")

    @field_validator("site")
    @classmethod
    def _no_path(cls, site: str | None) -> str | None:
        """A folder is named as `/api/sites` lists it. A path would be resolved on the server."""
        if site and is_written_as_path(site) and not site.startswith(FILE_URI):
            raise ValueError("a site is a host name such as example.org")
        return site


class Export(Asked):
    download: ExportFormat = Field(default="jsonl", description="The kind of file")


class Search(Asked):
    limit: int = Field(default=20, ge=1, le=200, description="Most results")
    cursor: str | None = Field(default=None, description="The `next_cursor` of the page before")

    def run(self, index: Index) -> tuple[Results, Overview]:
        return self.results(index), index.overview(self.q, **self._narrowing())

    def results(self, index: Index) -> Results:
        return index.search(self.q, limit=self.limit, cursor=self.cursor, sort=self.sort, **self._narrowing())

    def _narrowing(self) -> dict[str, Any]:
        return self.model_dump(include=Asked.model_fields.keys() - {"q", "sort"})
