"""Read a CSV file in any usual encoding and with any usual separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from opf.formats.tables.guard import is_comment, unguarded
from opf.formats.tables.page import (
    ROWS_SEARCHED_FOR_HEADER,
    Knows,
    Page,
    Row,
    Verbatim,
    check_extent,
    find_header,
)
from opf.network.problems import InputError

_SEPARATORS = (",", ";", "\t", "|", " ")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([,;\t| ])"?[,;\t]*(?=[\r\n])', re.I)
_SAMPLE_LENGTH = 200_000
# UTF-32 comes first, because its mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(data: bytes, name: str) -> tuple[str, bool]:
    """The text of a file, and whether its encoding had to be guessed."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "")
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if not encoding and max(even, odd) > len(data[:400]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text, guessed = data.decode(encoding or "utf-8").lstrip("\ufeff"), False
    except UnicodeDecodeError as error:
        if not encoding and _is_mostly_utf8(data):
            row = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{name}, row {row}: a character is damaged, or in another encoding than the rest. "
                "Type it again, and save the file as UTF-8."
            ) from None
        text, guessed = data.decode("cp1252", "replace"), True
    if "\0" in text or (encoding and guessed):
        raise InputError(f"{name} is damaged, or is not a text file. Save it again as UTF-8.")
    return text, guessed


def read_csv(data: bytes, name: str, knows: Knows) -> Page:
    """The separator is the one that brings out the most headers that the caller `knows`."""
    text, guessed = decode(data, name)
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _fit(text, each, knows))
    lines = max(text.count("\n"), text.count("\r"))
    check_extent(name, lines, text.count(separator))
    return Page(name, list(_rows(text, separator, name)), separator, guessed)


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    not_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return not_ascii > 2 * text.count("\ufffd")


def _fit(text: str, separator: str, knows: Knows) -> tuple[bool, int, int]:
    rows: list[Row] = []
    with suppress(InputError):
        rows += islice(_rows(text[:_SAMPLE_LENGTH], separator, ""), ROWS_SEARCHED_FOR_HEADER)
    at, (known, words) = find_header(rows, knows)
    if separator == " ":
        # Titles and headers hold spaces too, so every other separator comes first.
        return False, known, 0
    is_even = len(rows) > at + 1 and len(rows[at].cells) == len(rows[-1].cells) > 2
    return known > 1 or is_even, known, words


def _rows(text: str, separator: str, name: str) -> Iterator[Row]:
    # Only a strict reader notices a quote that swallows the rest of the file.
    padded = re.sub(rf'" +(?=[{separator}\r\n]|\Z)', _close_quote, text) if '" ' in text else text
    reader = csv.reader(
        io.StringIO(padded, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    number = 1
    try:
        for raw in reader:
            check_extent(name, columns=len(raw))
            cells = [unguarded(cell) for cell in raw]
            if any(cells) and not _is_comment_row(cells):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{name}, row {number}: a quote (") is not closed at the end of its cell, or the cell '
            "is far too long. Remove the quote, or save the file again from your spreadsheet."
        ) from None


def _close_quote(found: re.Match[str]) -> str:
    """Drop the spaces after a closing quote, but not after a doubled one inside a cell."""
    before = found.string[found.start() - 1 : found.start()]
    return found[0] if before == '"' else '"'


def _is_comment_row(cells: list[str]) -> bool:
    return is_comment(cells[0]) and not isinstance(cells[0], Verbatim) and not any(cells[1:])
