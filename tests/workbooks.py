"""The least that makes a workbook. A sheet is a list of rows; a cell is text, or text and the URL it links to."""

import struct
import uuid
from xml.sax.saxutils import escape, quoteattr

from tests.archives import zipped

OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
MAIN = f'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="{OFFICE}"'


def cells_of(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell:
                yield row, column, *(cell if isinstance(cell, tuple) else (cell, None))


def relationships(kind, targets):
    listed = (
        f'<Relationship Id="{key}" Type="{OFFICE}/{kind}" Target={quoteattr(to)}/>' for key, to in targets.items()
    )
    return f"<Relationships>{''.join(listed)}</Relationships>"


def xlsx(sheets, formulas=False, last_row=""):
    files = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": relationships("officeDocument", {"w": "xl/workbook.xml"}),
    }
    for name, rows in sheets.items():
        body, links = [""] * len(rows), {}
        for row, column, text, link in cells_of(rows):
            at, formula = f"{'ABCDEF'[column]}{row + 1}", ""
            if link and formulas:
                formula = f'<f>HYPERLINK("{escape(link)}","{text}")</f>'
            elif link:
                links[at] = link
            body[row] += f'<c r="{at}" t="str">{formula}<v>{escape(text)}</v></c>'
        data = "".join(f'<row r="{number}">{row}</row>' for number, row in enumerate(body, 1)) + last_row
        linked = "".join(f'<hyperlink ref="{at}" r:id="{at}"/>' for at in links)
        files[f"xl/worksheets/{name}.xml"] = (
            f"<worksheet {MAIN}><sheetData>{data}</sheetData><hyperlinks>{linked}</hyperlinks></worksheet>"
        )
        files[f"xl/worksheets/_rels/{name}.xml.rels"] = relationships("hyperlink", links)
    listed = "".join(f'<sheet name="{name}" sheetId="{at}" r:id="{name}"/>' for at, name in enumerate(sheets, 1))
    files["xl/workbook.xml"] = f"<workbook {MAIN}><sheets>{listed}</sheets></workbook>"
    files["xl/_rels/workbook.xml.rels"] = relationships(
        "worksheet", {name: f"worksheets/{name}.xml" for name in sheets}
    )
    return zipped(files)


def ods(sheets):
    tables = ""
    for name, rows in sheets.items():
        body = [["<table:table-cell/>"] * max(1, len(row)) for row in rows]
        for row, column, text, link in cells_of(rows):
            shown = f"<text:a xlink:href={quoteattr(link)}>{escape(text)}</text:a>" if link else escape(text)
            body[row][column] = (
                f'<table:table-cell office:value-type="string"><text:p>{shown}</text:p></table:table-cell>'
            )
        data = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in body)
        tables += f'<table:table table:name="{name}">{data}</table:table>'
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces} xmlns:xlink="http://www.w3.org/1999/xlink">'
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def xls(sheets):
    def biff(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def begin(kind):
        return biff(0x809, struct.pack("<HH12x", 0x600, kind))

    link_id, url_id = (uuid.UUID(f"79eac9{each}-baf9-11ce-8c82-00aa004ba90b").bytes_le for each in ("d0", "e0"))
    head, body = begin(5), b""
    start = len(head) + sum(12 + len(name) for name in sheets) + 4
    for name, rows in sheets.items():
        head += biff(0x85, struct.pack("<IHBB", start + len(body), 0, len(name), 0) + name.encode())
        body += begin(0x10)
        for row, column, text, link in cells_of(rows):
            body += biff(0x204, struct.pack("<4HB", row, column, 0, len(text), 1) + text.encode("utf-16-le"))
            if link:
                url = f"{link}\0".encode("utf-16-le")
                place = struct.pack("<4H16sII16sI", row, row, column, column, link_id, 2, 3, url_id, len(url))
                body += biff(0x1B8, place + url)
        body += biff(0xA)
    return compound_file((head + biff(0xA) + body).ljust(4096, b"\0"))


def compound_file(stream):
    """Sector 0 is the allocation table, 1 the directory, and 2 to 9 the workbook."""

    def entry(name, kind, child, start, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiQ", name, len(name), kind, 1, -1, -1, child, start, size)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9i", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, len(stream))
    return header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream
