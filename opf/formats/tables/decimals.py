"""Numbers written with a decimal point or a decimal comma, and perhaps in groups of three."""

import re
from collections.abc import Iterable
from datetime import date, time, timedelta
from typing import Any

from opf.formats.tables.page import Percent, Unreadable
from opf.network.cells import CellError, to_number
from opf.network.words import quoted

_SPACES_IN_NUMBERS = str.maketrans(dict.fromkeys("\u00a0\u202f\u2009'’", " "))
_PARTS = re.compile(r"([^\d., ]?) ?([\d., ]*[\d.,])([eE].?\d+)?( ?%)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_OTHER = {".": ",", ",": "."}
_WITH_MARK = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([ {other}])\d{{3}}(\2\d{{3}})*)([{mark}]\d*)?")
    for mark, other in _OTHER.items()
}
_MARK_NAMES = {".": "point", ",": "comma"}


def decimal_mark(cells: Iterable[Any]) -> str:
    """The mark that the cells prove, or "" if they prove neither or both."""
    proven = set()
    for cell in cells:
        if isinstance(cell, str) and (parts := _parts(cell)):
            marks = _possible_marks(parts)
            if len(marks) == 1:
                proven.add(marks[0])
    return proven.pop() if len(proven) == 1 else ""


def read_number(cell: Any, mark: str, separator: str) -> Any:
    """A float, an Unreadable, or the cell itself if it is blank or no number at all."""
    if not isinstance(cell, str):
        return refuse_date(cell)
    parts = _parts(cell)
    marks = _possible_marks(parts) if parts else []
    if not parts or not marks:
        return cell
    sign, digits, exponent, percent = parts.groups("")
    if len(marks) > 1 and _EITHER.fullmatch(digits):
        # Where commas separate the cells, a point is a decimal point until proven otherwise.
        mark = mark or ("." if separator == "," and "." in digits else "")
        if not mark:
            return _ambiguous(cell, digits)
    else:
        mark = marks[0]
    digits = digits.replace(" ", "").replace(_OTHER[mark], "").replace(mark, ".")
    try:
        number = to_number(sign + digits + exponent)
    except CellError:
        return cell
    return Percent(scaled(number, 0.01)) if percent else number


def grouping_note(cells: Iterable[Any], mark: str) -> str:
    """Say so if a number that could be read in two ways was read as thousands."""
    for cell in cells if mark else ():
        parts = _parts(cell) if isinstance(cell, str) and _OTHER[mark] in cell else None
        if parts and _EITHER.fullmatch(parts[2]):
            return (
                f"{quoted(cell)} was read as {cell.replace(_OTHER[mark], '')}, because other "
                f"numbers there have a decimal {_MARK_NAMES[mark]}."
            )
    return ""


def refuse_date(cell: Any) -> Any:
    if isinstance(cell, date | time | timedelta):
        return Unreadable(
            f"the spreadsheet has turned this cell into a date or time ({cell}). "
            "Format the column as text or as numbers, and type the value again."
        )
    return cell


def is_ordinary(cell: Any) -> bool:
    """Whether the cell is a number that is safe to calculate with."""
    return isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e300


def scaled(number: float, factor: float) -> float:
    """The product without its rounding error, so that 70 kW is exactly 0.07 MW."""
    return float(number) if factor == 1 else float(f"{number * factor:.15g}")


def _parts(cell: str) -> re.Match[str] | None:
    if len(cell) > 60:
        return None
    return _PARTS.fullmatch(cell if cell.isascii() and "'" not in cell else _plain_spaces(cell))


def _plain_spaces(cell: str) -> str:
    return cell.translate(_SPACES_IN_NUMBERS).strip()


def _possible_marks(parts: re.Match[str]) -> list[str]:
    digits, exponent = parts[2].strip(), parts[3]
    marks = [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(digits)]
    # A number with an exponent is never written in groups.
    return [mark for mark in marks if _OTHER[mark] not in digits] if exponent else marks


def _ambiguous(cell: str, digits: str) -> Unreadable:
    whole, rest = digits[:-4], digits[-3:]
    return Unreadable(
        f"{quoted(cell)} may mean {whole}{rest}, or {whole} and {int(rest)} thousandths, and the "
        f"other numbers do not show which. Type {whole}{rest} or {digits}0."
    )
