"""Searching, exporting, auditing and reading images."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Query, Response

from db.audit import Audit, View
from db.catalogue import Image
from db.history import Version
from db.index.overview import Overview
from db.index.search import Hit
from inkdex.records import ReadingRecord
from inkdex.web import downloads, uploads
from inkdex.web.inputs import Limit, Offset, TheImage, TheIndex
from inkdex.web.openapi import sends
from inkdex.web.searching import Export, Search

router = APIRouter()


@dataclass(frozen=True)
class Found(Overview):
    results: tuple[Hit, ...]
    next_cursor: str | None


@dataclass(frozen=True)
class ImageWithAdvice(Image):
    advice: tuple[str, ...]
    copies: tuple[str, ...]
    history: tuple[Version, ...]


@router.get("/search", tags=["Search"])
def search(index: TheIndex, asked: Annotated[Search, Query()]) -> Found:
    """The images that hold the words, best first, each with the boxes of its matches, and how many there are."""
    results, overview = asked.run(index)
    return Found(**vars(overview), results=results.hits, next_cursor=results.next_cursor)


@router.get("/images/{image_id}", tags=["Search"])
def image(index: TheIndex, found: TheImage) -> ImageWithAdvice:
    """An image's words, unread lines, URLs, pages and copies, and what its URLs served at other times.

    Its id is the SHA-256 of its bytes.
    """
    copies = tuple(each.id for each in index.copies(found.id))
    return ImageWithAdvice(
        **vars(found), advice=index.advice(found), copies=copies, history=tuple(index.history(found.id))
    )


@router.get("/images/{image_id}/thumbnail", tags=["Search"], **sends("image/webp"))
def thumbnail(index: TheIndex, image_id: str) -> Response:
    """The stored WebP thumbnail. The crawled file itself is never served."""
    if not (webp := index.thumbnail(image_id)):
        raise HTTPException(404, "There is no such image.")
    return Response(webp, media_type="image/webp", headers={"Cache-Control": "private, max-age=86400"})


@router.get("/export", tags=["Search"], **sends(*downloads.EXPORT_TYPES.values()))
def export(index: TheIndex, asked: Annotated[Export, Query()]) -> Response:
    """Every match as one file or, with no query and no filter, every image."""
    return downloads.export(index, asked)


@router.get("/audit", tags=["Index"])
def audit(index: TheIndex, site: str | None = None, limit: Limit = 100, offset: Offset = 0, by: View = "page") -> Audit:
    """The pages, or the images, with words that exist only inside images, worst first."""
    return index.audit(site=site, limit=limit, offset=offset, by=by)


@router.post("/read", tags=["Reading"])
def read(
    index: TheIndex, asked: Annotated[uploads.ImageUpload, Form(media_type="multipart/form-data")]
) -> ReadingRecord:
    """The words in an uploaded image, which is not stored."""
    return uploads.read_image(index, asked)[0]
