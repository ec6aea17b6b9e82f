"""One sheet as an .xlsx file, written as its rows come. A cell is a number or text, and never a formula."""

import re
import zipfile
from collections.abc import Iterable, Sequence
from itertools import chain
from string import ascii_uppercase
from typing import IO
from xml.sax.saxutils import escape

from inkdex.errors import UsageError
from inkdex.terminal import xml_text

MOST_ROWS, LONGEST_CELL = 1_048_576, 32_767  # Excel's limits
ESCAPE_LIKE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # which Excel would take for a character's code

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
_LINK = (
    f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{_LINKS}/{{}}" Target="{{}}"/></Relationships>'
)
_PARTS = {
    "[Content_Types].xml": (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}officedocument.spreadsheetml.sheet.main+xml"/>'
        '<Override PartName="/xl/worksheets/sheet1.xml" '
        f'ContentType="{_TYPE}officedocument.spreadsheetml.worksheet+xml"/></Types>'
    ),
    "_rels/.rels": _LINK.format("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": _LINK.format("worksheet", "worksheets/sheet1.xml"),
    "xl/workbook.xml": (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}">'
        '<sheets><sheet name="Images" sheetId="1" r:id="rId1"/></sheets></workbook>'
    ),
}


def write_workbook(columns: Sequence[str], rows: Iterable[Sequence[object]], out: IO[bytes]) -> None:
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as package:
        for name, part in _PARTS.items():
            package.writestr(name, part)
        with package.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(f'<worksheet xmlns="{_MAIN}"><sheetData>'.encode())
            size = 0
            for number, row in enumerate(chain([columns], rows), 1):
                cells = "".join(
                    _cell(f"{letter}{number}", each) for letter, each in zip(ascii_uppercase, row, strict=False)
                )
                size += len(markup := f'<row r="{number}">{cells}</row>'.encode())
                if number > MOST_ROWS or size > 0.9 * zipfile.ZIP64_LIMIT:
                    raise UsageError("that is more than a workbook holds: export CSV, or narrow the query")
                sheet.write(markup)
            sheet.write(b"</sheetData></worksheet>")


def _cell(place: str, value: object) -> str:
    if not isinstance(value, str):
        return f'<c r="{place}"><v>{value}</v></c>'
    text = ESCAPE_LIKE.sub("_x005F_", xml_text(value)[:LONGEST_CELL])
    return f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{escape(text)}</t></is></c>'
