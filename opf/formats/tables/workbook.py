"""Read the sheets of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from opf.formats.tables.archive import pack, unpack
from opf.formats.tables.guard import tidy
from opf.formats.tables.page import Page, Percent, Row, Unreadable, Verbatim, check_extent
from opf.network.problems import InputError

TEXT_FORMAT = "@"
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_MERGED = re.compile(rb'mergeCell ref="(\w+:\w+)"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')
_NO_RESULT = Unreadable(
    "the cell holds a formula with no saved result. Open the workbook in a spreadsheet program, "
    "recalculate and save it, or type the value."
)


def is_packed(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06", _OLD_OR_LOCKED))


def read_workbook(data: bytes, name: str) -> list[Page]:
    if data.startswith(_OLD_OR_LOCKED):
        raise InputError(
            f"{name} is an old .xls workbook, or has a password. Save it as .xlsx with none."
        )
    parts = unpack(data, name)
    for part in parts.values():
        check_extent(name, part.count(b"<row"), part.count(b"<c ") + part.count(b"<c>"))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return list(_pages(parts, name))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(
            f"{name} is damaged, or is not an Excel workbook. Save it again as .xlsx."
        ) from error


def _pages(parts: dict[str, bytes], name: str) -> Iterator[Page]:
    from openpyxl import load_workbook  # slow to import, and most runs need no workbook
    from openpyxl.cell.read_only import EMPTY_CELL

    checked = pack(parts, zipfile.ZIP_STORED)
    # Programs that write formulas without calculating them leave no result, or a zero.
    stale = _NEVER_CALCULATED.search(parts.get("xl/workbook.xml", b""))
    no_results = ("", 0) if stale else ()
    values, formulas = (
        load_workbook(io.BytesIO(checked), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    spent = 0
    with closing(values), closing(formulas):
        for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
            xml = parts[sheet._worksheet_path]
            rows: dict[int, list[Any]] = {}
            for number, cells in _numbered(sheet):
                spent += len(cells)
                check_extent(name, number, spent)
                if cells:
                    rows[number] = [None if cell is EMPTY_CELL else _value(cell) for cell in cells]
            if re.search(rb"[<:]f[ >/]", xml):
                for number, cells in _numbered(twin):
                    _mark_missing_results(rows.get(number, []), cells, no_results)
            _fill_merged(rows, xml, name)
            yield Page(sheet.title, _filled_rows(rows))


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # the stated size may be far too small or too large
    return enumerate(sheet.iter_rows(), 1)


def _value(cell: Any) -> Any:
    """None stands for no value at all, and "" for a formula whose result is empty text."""
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {value}. Mend its formula, or type the value.")
    if isinstance(value, str):
        return Verbatim(value.strip()) if cell.number_format == TEXT_FORMAT else tidy(value)
    shown = cell.number_format if cell.data_type == "n" else ""
    if "%" in shown and "%" in _LITERAL_IN_FORMAT.sub("", shown):
        return Percent(value)
    return value


def _mark_missing_results(row: list[Any], cells: Any, no_results: tuple[Any, ...]) -> None:
    for at, cell in enumerate(cells):
        if cell.data_type == "f" and (row[at] is None or row[at] in no_results):
            row[at] = _NO_RESULT


def _fill_merged(rows: dict[int, list[Any]], xml: bytes, name: str) -> None:
    """A cell merged over several rows holds for each of them."""
    from openpyxl.utils import range_boundaries

    spent = 0
    for span in _MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(span.decode())
        if left != right or left > len(rows.get(top, ())):
            continue
        spent += (bottom - top) * left
        check_extent(name, bottom, spent)
        for number in range(top + 1, bottom + 1):
            if row := rows.get(number):
                row += [None] * (left - len(row))
                row[left - 1] = rows[top][left - 1]


def _filled_rows(rows: dict[int, list[Any]]) -> list[Row]:
    filled = []
    for number, cells in rows.items():
        while cells and cells[-1] in (None, ""):
            cells.pop()
        if cells:
            filled.append(Row(number, ["" if cell is None else cell for cell in cells]))
    return filled
