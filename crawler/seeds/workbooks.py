"""The URLs in every sheet of an Excel or OpenDocument workbook."""

from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import IO
from zipfile import ZipFile

from lxml import etree
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError

from crawler.archives.inflation import DAMAGE
from crawler.seeds import hyperlinks
from crawler.seeds.hyperlinks import SheetFacts
from crawler.seeds.seed import FULL_URL, WRAPPING, Entry, bad_list, looks_like_host
from crawler.seeds.tables import SAMPLE_ROWS, Row, Table, cell_entries, layout_of

# calamine sets aside 32 bytes for each cell up to the last row and column, and aborts the process if it cannot.
MOST_CELLS = 20_000_000
TOO_WIDE = f"it spans more than {MOST_CELLS:,} cells: save the column of URLs as CSV"


def read_workbook(file: IO[bytes], package: ZipFile | None) -> Iterator[tuple[str, Iterator[Entry]]]:
    """Each sheet's name and entries. `package` is the same file as a zip file, unless it is the old .xls."""
    try:
        is_ods = bool(package and "content.xml" in package.namelist())
        if package:
            facts = hyperlinks.ods_sheets(package) if is_ods else hyperlinks.xlsx_sheets(package)
        else:
            facts = hyperlinks.xls_sheets(file.read())
        if is_ods and sum(each.rows * each.columns for each in facts) > MOST_CELLS:  # its sheets load together
            yield "", iter([bad_list(TOO_WIDE)])
            return
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
    except PasswordError:
        yield "", iter([bad_list("the workbook has a password: save it without one")])
    except (CalamineError, etree.LxmlError, *DAMAGE):
        yield "", iter([bad_list("a damaged workbook, or another kind of document")])
    else:
        for place, name in enumerate(workbook.sheet_names):
            yield name, _sheet_entries(workbook, place, facts[place] if place < len(facts) else SheetFacts())


def _sheet_entries(workbook: CalamineWorkbook, place: int, facts: SheetFacts) -> Iterator[Entry]:
    if facts.rows * facts.columns > MOST_CELLS:
        yield bad_list(TOO_WIDE)
        return
    try:
        rows = _rows(workbook.get_sheet_by_index(place), facts)
    except CalamineError:
        yield bad_list("the sheet is damaged")
        return
    sample = list(islice(rows, SAMPLE_ROWS))
    if layout := layout_of([cells for _, cells in sample]):
        table = Table(layout)
        yield from table.preamble(sample[: layout.first])
        for number, cells in chain(sample[layout.first :], rows):
            yield from table.entries(number, cells)
        return
    for number, cells in chain(sample, rows):  # notes, most likely
        for cell in cells:
            if "://" in cell or looks_like_host(cell):
                yield from cell_entries(number, cell)


def _rows(sheet: CalamineSheet, facts: SheetFacts) -> Iterator[Row]:
    """Those with any text. A cell that links to the web stands for its link, unless it shows a whole URL itself."""
    margin = [""] * sheet.start[1] if sheet.start else []
    linked = [()] * (max(facts.links, default=-1) + 1)  # a formula that was never computed is no cell to calamine
    for at, (values, _) in enumerate(zip_longest(sheet.iter_rows() if sheet.start else (), linked, fillvalue=())):
        cells = margin + [str(value).strip(WRAPPING) for value in values]
        for column, link in facts.links.get(at, {}).items():
            cells += [""] * (column + 1 - len(cells))
            is_shown = FULL_URL.match(cells[column]) and not cells[column].endswith(("...", "…"))
            if FULL_URL.match(link) and not is_shown:
                cells[column] = link.replace(" ", "%20")
        if any(cells) and not next(filter(None, cells)).startswith("# "):
            yield at + 1, cells
