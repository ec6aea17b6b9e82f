"""What python-calamine does not tell about a workbook: where its cells link to, and how far its sheets reach."""

import posixpath
import re
import struct
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from zipfile import ZipFile

from lxml import etree

FORMULA = re.compile(r'(?:of:)?=?\s*HYPERLINK\(\s*"((?:[^"]|"")*)"\s*[,;)]', re.IGNORECASE)
CELL_NAME = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,9})")
RELATIONSHIP = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
XLINK = "{http://www.w3.org/1999/xlink}href"
# [MS-XLS]: the BOF record that starts a sheet, the start of an HLink record, and the class id of a URL inside one.
XLS_SHEET = re.compile(rb"\x09\x08\x10\0\0\x06[\x10\x20\x40]\0")
XLS_LINK = re.compile(rb"\xb8\x01(.{10})\xd0\xc9\xea\x79\xf9\xba\xce\x11\x8c\x82\0\xaa\0\x4b\xa9\x0b", re.DOTALL)
XLS_URL = bytes.fromhex("e0c9ea79f9bace118c8200aa004ba90b")


@dataclass
class SheetFacts:
    """Rows and columns count from 0."""

    links: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    rows: int = 0
    columns: int = 0

    def reach(self, rows: int, columns: int) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)


def xlsx_sheets(package: ZipFile) -> list[SheetFacts]:
    """In the workbook's order."""
    parts = _relationships(package, "xl/workbook.xml")
    targets = [parts.get(sheet.get(RELATIONSHIP), "") for sheet in _elements(package, "xl/workbook.xml", "{*}sheet")]
    return [_xlsx_sheet(package, posixpath.normpath(posixpath.join("/xl", target))[1:]) for target in targets]


def ods_sheets(package: ZipFile) -> list[SheetFacts]:
    sheets, row = [SheetFacts()], 0
    for element in _elements(package, "content.xml", f"{TABLE}table-row", f"{TABLE}table"):
        if element.tag == f"{TABLE}table":
            sheets, row = [*sheets, SheetFacts()], 0
            continue
        height, column = int(element.get(f"{TABLE}number-rows-repeated", 1)), 0
        for cell in element:
            width = int(cell.get(f"{TABLE}number-columns-repeated", 1))
            if len(cell) or cell.get(f"{TABLE}formula") or any(name.endswith("}value-type") for name in cell.attrib):
                sheets[-1].reach(row + height, column + width)
            formula = FORMULA.match(cell.get(f"{TABLE}formula", ""))
            if targets := [formula[1]] if formula else [link.get(XLINK, "") for link in cell.iter("{*}a")]:
                sheets[-1].links[row][column] = "\n".join(targets)
            column += width
        row += height
    return sheets[:-1]


def xls_sheets(data: bytes) -> list[SheetFacts]:
    starts = [found.start() for found in XLS_SHEET.finditer(data)]
    sheets = [SheetFacts() for _ in starts]
    for found in XLS_LINK.finditer(data):
        size, row, _, column, _ = struct.unpack("<5H", found[1])
        _, is_url, rest = data[found.end() : found.start() + 4 + size].partition(XLS_URL)
        url, is_whole, _ = rest[4:].decode("utf-16-le", "replace").partition("\0")
        if is_url and is_whole and (sheet := bisect(starts, found.start())):
            sheets[sheet - 1].links[row][column] = url
    return sheets


def _xlsx_sheet(package: ZipFile, part: str) -> SheetFacts:
    facts, targets, row = SheetFacts(), _relationships(package, part), -1
    if part not in package.namelist():
        return facts
    for element in _elements(package, part, "{*}row", "{*}hyperlink"):
        if element.tag.endswith("hyperlink"):
            target, at = targets.get(element.get(RELATIONSHIP)), _position(element.get("ref", ""))
            if target and at:
                facts.reach(at[0] + 1, at[1] + 1)
                fragment = element.get("location")
                facts.links[at[0]][at[1]] = f"{target}#{fragment}" if fragment else target
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            row, column = _position(cell.get("r", "")) or (row, column + 1)
            if len(cell):
                facts.reach(row + 1, column + 1)
                if formula := FORMULA.match(cell[0].text or ""):
                    facts.links[row][column] = formula[1].replace('""', '"')
    return facts


def _position(name: str) -> tuple[int, int] | None:
    if not (found := CELL_NAME.match(name)):
        return None
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(found[2]) - 1, column - 1


def _relationships(package: ZipFile, part: str) -> dict[str, str]:
    folder, name = posixpath.split(part)
    if (listing := f"{folder}/_rels/{name}.rels") not in package.namelist():
        return {}
    return {each.get("Id"): each.get("Target", "") for each in _elements(package, listing, "{*}Relationship")}


def _elements(package: ZipFile, part: str, *tags: str) -> Iterator[etree._Element]:
    """Each is dropped once it has been looked at."""
    with package.open(part) as stream:
        for _, element in etree.iterparse(stream, tag=tags, resolve_entities=False, recover=True):
            yield element
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]
