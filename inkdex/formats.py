"""Exports and audits as files. Text from the web stays text in each format."""

import base64
import csv
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.resources import files
from typing import TYPE_CHECKING, Any, Literal, TextIO

from inkdex.terminal import json_line, plain

if TYPE_CHECKING:
    from db.audit import Audit
    from db.catalogue import Image
    from inkdex.index import Index

AuditFormat = Literal["html", "csv", "json"]
ExportFormat = Literal["jsonl", "csv", "xlsx"]

ILLUSTRATED_PAGES = 50  # of a report, whose thumbnails are inside the file
FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
IMAGE_COLUMNS = ("id", "format", "width", "height", "indexed_at", "score", "text", "image_urls", "page_urls")
AUDIT_COLUMNS = (
    "page_url",
    "page_title",
    "page_hidden_words",
    "image_url",
    "hidden_words",
    "alt",
    "suggested_alt",
    "problem",
    "wcag",
    "page_count",
)
PAST_COLUMNS = ("first_seen", "last_seen", "gone")


def write_images(
    images: Iterable["Image"], kind: ExportFormat, out: TextIO, *, grouped: bool = False, past: bool = False
) -> None:
    """A workbook goes to the bytes beneath `out`."""
    if kind == "jsonl":
        out.writelines(json_line(asdict(image)) + "\n" for image in images)
        return
    columns = (*IMAGE_COLUMNS, *PAST_COLUMNS * past, *["copies"] * grouped)
    rows = (_image_row(image, grouped, past) for image in images)
    if kind == "csv":
        _write_csv(columns, rows, out)
    else:
        from inkdex.workbook import write_workbook

        write_workbook(columns, rows, out.buffer)


def write_audit(index: "Index", audit: "Audit", kind: AuditFormat, out: TextIO) -> None:
    if kind == "json":
        out.write(json_line(asdict(audit)) + "\n")
    elif kind == "csv":
        listed = [(page.url, page.title, len(page.hidden_words), each) for page in audit.pages for each in page.images]
        listed += [(" ".join(each.page_urls), "", len(each.hidden_words), each) for each in audit.images]
        rows = ((*page, *_finding_row(each)) for *page, each in listed)
        _write_csv(AUDIT_COLUMNS, rows, out)
    else:
        from inkdex.web.rendering import render

        ids = {each.id for page in audit.pages[:ILLUSTRATED_PAGES] for each in page.images}
        ids |= {each.id for each in audit.images[: ILLUSTRATED_PAGES * 4]}
        pictures = {id_: base64.b64encode(index.thumbnail(id_) or b"").decode() for id_ in ids}
        style = (files("inkdex.web") / "static" / "inkdex.css").read_text("utf-8")
        out.write(render("audit_report.html", audit=audit, pictures=pictures, style=style))


def _image_row(image: "Image", grouped: bool, past: bool) -> Sequence[object]:
    facts = (image.id, image.format, image.width, image.height, iso_time(image.indexed_at), getattr(image, "score", ""))
    seen = (iso_time(image.first_seen), iso_time(image.last_seen), str(image.gone).lower()) if past else ()
    copies = [" ".join(getattr(image, "copies", ()))] * grouped
    return *facts, image.text, " ".join(image.image_urls), " ".join(image.page_urls), *seen, *copies


def _finding_row(image: Any) -> Sequence[object]:
    texts = (image.url, " ".join(image.hidden_words), image.alt, image.suggested_alt)
    return *texts, image.problem, " ".join(image.wcag), image.page_count


def encoding_of(kind: str) -> str:
    """Excel takes a CSV file for UTF-8 only if it starts with a byte-order mark."""
    return "utf-8-sig" if kind == "csv" else "utf-8"


def iso_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="seconds")


def _write_csv(columns: Sequence[str], rows: Iterable[Sequence[object]], out: TextIO) -> None:
    writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC)
    csv.writer(out).writerow(columns)
    writer.writerows([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def _inert(cell: str) -> str:
    """One line that a spreadsheet shows rather than computes."""
    cell = plain(" ".join(cell.split()))
    return f"'{cell}" if cell.startswith(FORMULA_STARTS) else cell
