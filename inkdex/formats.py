"""Exports and audits as files. Text from the web stays text in each format."""

import base64
import csv
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.resources import files
from typing import TYPE_CHECKING, Literal, TextIO

from inkdex.terminal import json_line, plain

if TYPE_CHECKING:
    from db.audit import Audit
    from db.catalogue import Image
    from inkdex.index import Index

AuditFormat = Literal["html", "csv", "json"]
ExportFormat = Literal["jsonl", "csv"]

ILLUSTRATED_PAGES = 50  # of a report, whose thumbnails are inside the file
FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
IMAGE_COLUMNS = ("id", "format", "width", "height", "indexed_at", "score", "text", "image_urls", "page_urls")
AUDIT_COLUMNS = ("page_url", "page_title", "page_hidden_words", "image_url", "hidden_words", "alt", "suggested_alt")


def write_images(images: Iterable["Image"], kind: ExportFormat, out: TextIO, *, grouped: bool = False) -> None:
    if kind == "jsonl":
        out.writelines(json_line(asdict(image)) + "\n" for image in images)
    elif grouped:
        rows = ((*_image_row(image), " ".join(getattr(image, "copies", ()))) for image in images)
        _write_csv((*IMAGE_COLUMNS, "copies"), rows, out)
    else:
        _write_csv(IMAGE_COLUMNS, map(_image_row, images), out)


def write_audit(index: "Index", audit: "Audit", kind: AuditFormat, out: TextIO) -> None:
    if kind == "json":
        out.write(json_line(asdict(audit)) + "\n")
    elif kind == "csv":
        rows = (
            (
                page.url,
                page.title,
                len(page.hidden_words),
                each.url,
                " ".join(each.hidden_words),
                each.alt,
                each.suggested_alt,
            )
            for page in audit.pages
            for each in page.images
        )
        _write_csv(AUDIT_COLUMNS, rows, out)
    else:
        from inkdex.web.rendering import render

        ids = {each.id for page in audit.pages[:ILLUSTRATED_PAGES] for each in page.images}
        pictures = {id_: base64.b64encode(index.thumbnail(id_) or b"").decode() for id_ in ids}
        style = (files("inkdex.web") / "static" / "inkdex.css").read_text("utf-8")
        out.write(render("audit_report.html", audit=audit, pictures=pictures, style=style))


def _image_row(image: "Image") -> Sequence[object]:
    when = datetime.fromtimestamp(image.indexed_at, UTC).isoformat(timespec="seconds")
    sources = (" ".join(image.image_urls), " ".join(image.page_urls))
    return image.id, image.format, image.width, image.height, when, getattr(image, "score", ""), image.text, *sources


def _write_csv(columns: Sequence[str], rows: Iterable[Sequence[object]], out: TextIO) -> None:
    writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC)
    csv.writer(out).writerow(columns)
    writer.writerows([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def _inert(cell: str) -> str:
    """One line that a spreadsheet shows rather than computes."""
    cell = plain(" ".join(cell.split()))
    return f"'{cell}" if cell.startswith(FORMULA_STARTS) else cell
