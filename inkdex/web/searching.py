"""A search as the page and the API both take it from a request."""

from pydantic import Field

from db.index.cursors import Sort
from db.index.overview import Overview
from db.index.search import Results
from inkdex.index import Index
from inkdex.web.inputs import Form


class Search(Form):
    q: str = Field("", description='Words, "phrases", -unwanted, OR, prefix*, site:host, alt:word and title:word')
    exact: bool = Field(False, description="Only the words as typed: no other forms or misreadings")
    group: bool = Field(False, description="One result for each picture, with the others' ids in `copies`")
    sort: Sort = "relevance"
    limit: int = Field(20, ge=1, le=200, description="Most results")
    cursor: str | None = Field(None, description="The `next_cursor` of the page before")
    site: str | None = Field(None, description="Served by, or shown on, this host or a subdomain")
    format: str | None = Field(None, description="jpeg, png, gif, webp, avif, svg, bmp, tiff, ico, jxl or heic")
    min_width: int | None = None
    min_height: int | None = None
    max_width: int | None = None
    max_height: int | None = None
    since: str | None = Field(None, description="Indexed on or after this day, as in 2026-01-31")
    until: str | None = Field(None, description="Indexed on or before this day")

    def run(self, index: Index) -> tuple[Results, Overview]:
        asked = self.model_dump(exclude={"q", "limit", "cursor", "sort"})
        results = index.search(self.q, limit=self.limit, cursor=self.cursor, sort=self.sort, **asked)
        return results, index.overview(self.q, **asked)
