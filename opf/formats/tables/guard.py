"""Text in a CSV file: an apostrophe keeps a spreadsheet, and our reader, from changing it."""

import re
import unicodedata

from opf.formats.tables.page import Verbatim

WHOLE_NUMBER = re.compile(r"(\d+)[.,]0+")
# What spreadsheets turn 1-2 into: 2-Jan, Jan-02, 01.feb, 1/2/2026, 2026-01-02 00:00:00, 1月2日.
_MONTH = r"(janv?|f[eé][bv]r?|m[aä]?r[sz]?|a[pbv]r|ma[yij]|ju[nl]i?|aug|sept?|o[ck]t|nov|de[cz])"
DATE = re.compile(
    rf"(?i)\d\d?[-./ ] ?{_MONTH}\.?([-./ ]\d{{2,4}})?|{_MONTH}[-. ]\d\d|\d+月\d+日"
    r"|(\d{4}([-./]\d\d?){2}|(\d\d?[-./]){2}(\d\d|\d{4}))([ T][\d:]+)?"
)
TOTAL = re.compile(r"((grand )?totals?|totalt|sum|summa|summe|gesamt|σ):?", re.I)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\x1a"))
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_QUOTED_BY_FORMULA = re.compile(r'="([^"]*)"')
# A spreadsheet that splits on semicolons or tabs starts a new cell in the middle of ours.
_INNER_START = r"([;\t\r\n][ \"]*)"
_INNER_FORMULA = re.compile(_INNER_START + r"(?='*[=+\-@])")
_GUARDED_INNER_FORMULA = re.compile(_INNER_START + r"'(?='*[=+\-@])")
_ONLY_NUMBERS = re.compile(r"[-+\d.e; ]*")


def tidy(text: str) -> str:
    """The text without stray spaces and invisible characters."""
    if text.isascii():
        return text.strip().strip("\x1a")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def is_comment(text: str) -> bool:
    return text.startswith(("# ", "//", "```"))


def guarded(text: str) -> str:
    if not _ONLY_NUMBERS.fullmatch(text):
        text = _INNER_FORMULA.sub(r"\1'", text)
    return f"'{text}" if _needs_guard(text) else text


def unguarded(cell: str) -> str:
    cell = cell.strip()
    if "'" not in cell:
        found = cell.startswith("=") and _QUOTED_BY_FORMULA.fullmatch(cell)
        return Verbatim(found[1].strip()) if found else tidy(cell)
    text = _GUARDED_INNER_FORMULA.sub(r"\1", cell)
    return Verbatim(text[1:]) if cell[0] == "'" and _needs_guard(cell) else tidy(text)


def _needs_guard(text: str) -> bool:
    text = text.lstrip("'")
    return bool(
        text.startswith(_FORMULA_STARTS)
        or tidy(text) != text
        or is_comment(text)
        or WHOLE_NUMBER.fullmatch(text)
        or DATE.fullmatch(text)
        or TOTAL.fullmatch(text)
    )
