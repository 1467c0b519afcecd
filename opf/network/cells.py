"""One typed or stored value, turned into what its column holds."""

import math
import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from opf.network.column import Column
from opf.network.words import quoted

_MINUS_SIGNS = str.maketrans(dict.fromkeys("−–‒‐‑﹣－", "-"))
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.A)
# No file format that we write can hold these.
_UNWRITABLE = re.compile("[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff\ufffe\uffff]+")
_FLAGS = {
    **dict.fromkeys(("1", "true", "yes", "y", "on"), True),
    **dict.fromkeys(("0", "false", "no", "n", "off"), False),
}
LONGEST_TEXT = 10_000


class CellError(ValueError):
    """A value that its column cannot hold. The text gives the remedy."""


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return value is None or value is pd.NA or (isinstance(value, Real) and value != value)


def to_number(value: Any) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            raise CellError("the number is too large. Check its unit.") from None
    text = str(value).strip().translate(_MINUS_SIGNS)
    if not _NUMBER.fullmatch(text):
        raise CellError(f"{quoted(value)} is not a number. Type digits and a point, as in 0.25.")
    return float(text)


def typed_number(value: Any) -> float:
    """A number typed by hand, where a comma is a decimal sign unless it could group thousands."""
    text = str(value).strip().translate(_MINUS_SIGNS)
    if not isinstance(value, str) or "," not in text:
        return to_number(value)
    whole, decimal = text.replace(",", ""), text.replace(",", ".")
    if _THOUSANDS.fullmatch(text):
        if _NUMBER.fullmatch(decimal):
            raise CellError(
                f"{quoted(value)} can be read in two ways. Type {whole} or {exact(float(decimal))}."
            )
        return float(whole)
    return to_number(decimal if _NUMBER.fullmatch(decimal) else value)


def to_text(value: Any) -> str:
    """Ids and names are one line of text, and the number 4.0 is the id '4'."""
    if is_blank(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return _UNWRITABLE.sub(" ", str(value)).strip()


def series_numbers(text: str, width: int) -> NDArray[np.float64]:
    """A series cell as an array with one row a group."""
    numbers = [to_number(word) for word in text.replace(";", " ").split()]
    if len(numbers) % width or not np.isfinite(numbers).all():
        raise CellError(
            f"{quoted(text)} is not a list of groups of {width} finite numbers. "
            "Put a space between numbers and a semicolon between groups."
        )
    return np.array(numbers, dtype=float).reshape(-1, width)


def series_text(groups: Any) -> str:
    """The series cell for an array with one row a group."""
    return "; ".join(" ".join(exact(number) for number in group) for group in groups)


def exact(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number) + 0.0).removesuffix(".0")


def rounded(value: float) -> float:
    """Without the noise of binary arithmetic, so that an edit reads 0.06 and not 0.060000000001."""
    return float(f"{value:.12g}")


def parse_cell(column: Column, value: Any) -> Any:
    """What the column holds for `value`. Ranges are left to the checks."""
    if is_blank(value):
        if column.blank == "error":
            wanted = "a bus's id" if column.kind == "bus" else "a number"
            raise CellError(f"the {column.label.lower()} is blank. Type {wanted}.")
        return math.nan if column.blank == "none" else column.default
    if column.kind == "number":
        number = to_number(value)
        return math.nan if column.blank == "none" and number == column.unlimited else number
    text = to_text(value)
    if len(text) > LONGEST_TEXT:
        raise CellError(f"the text is over {LONGEST_TEXT:,} characters long. Shorten it.")
    if column.kind == "flag":
        flag = _FLAGS.get(text.lower().removesuffix(".0"))
        if flag is None:
            raise CellError(f"{quoted(value)} is neither on nor off. Type true or false.")
        return flag
    if column.kind == "series":
        return series_text(series_numbers(text, column.width))
    if column.choices and text.lower() not in column.choices:
        choices = " or ".join(column.choices)
        raise CellError(f"{quoted(text)} is no choice of {column.label.lower()}. Type {choices}.")
    return text.lower() if column.choices else text


def plain(value: Any) -> Any:
    """A cell as strict JSON holds it: None for a blank, and 'inf' for infinity."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else exact(value)
    return value
