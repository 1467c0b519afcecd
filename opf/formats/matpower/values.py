"""MATLAB's arithmetic and indexing, on a budget so that a short file cannot ask for much."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from opf.formats.matpower.tokens import ScriptError
from opf.network.problems import InputError
from opf.network.table import Array

# A matrix (always two-dimensional), a text, a cell array (flattened) or a struct.
Value: TypeAlias = Array | str | list[Any] | dict[str, Any]
# None is a bare colon.
Subscripts: TypeAlias = list[Array | None]

MOST_DEPTH = 40

# fmt: off
OPERATORS: dict[str, Callable[..., Array]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, ".*": np.multiply,
    "/": np.divide, "./": np.divide, "^": np.power, ".^": np.power,
    "==": np.equal, "~=": np.not_equal, "!=": np.not_equal,
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
    "&": np.logical_and, "&&": np.logical_and, "|": np.logical_or, "||": np.logical_or,
}
PREFIXES: dict[str, Callable[..., Array]] = {
    "-": np.negative, "+": np.positive, "~": np.logical_not, "!": np.logical_not,
}
ELEMENTWISE: dict[str, Callable[..., Array]] = {
    "sqrt": np.sqrt, "abs": np.abs, "exp": np.exp, "log": np.log, "log10": np.log10,
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "isinf": np.isinf, "isnan": np.isnan,
}
CONSTANTS = {
    "pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan,
    "true": True, "false": False,
}
# fmt: on
FUNCTIONS = (*ELEMENTWISE, "find", "size", "zeros", "ones", "toggle_dcline")


class Skipped(str):
    """Stands for a field that could not be read. The text says why."""


def scalar(number: float) -> Array:
    return np.array([[number]], dtype=bool if isinstance(number, bool) else float)


def matrix(value: Value) -> Array:
    if not isinstance(value, np.ndarray):
        raise ScriptError("only numbers can stand here, not text, cells or a struct.")
    return value


def _shape(value: Array) -> str:
    return "×".join(map(str, value.shape))


def _single(value: Value) -> float:
    numbers = matrix(value)
    if numbers.size != 1 or not np.isfinite(numbers).all():
        raise ScriptError("one finite number must stand here.")
    return float(numbers.item())


class Calculator:
    """Each operation pays for the numbers that it makes before it makes them."""

    def __init__(self, most_numbers: int) -> None:
        self._most = most_numbers
        self._spent = 0.0

    def spend(self, numbers: float) -> None:
        self._spent += numbers
        if self._spent > self._most:
            raise InputError(
                f"The file's statements compute more than {self._most:,} numbers, the limit for "
                "a file of its size. Run it in MATLAB or Octave and save it again with savecase."
            )

    def copy(self, value: Value, depth: int = 0) -> Value:
        """Assignment copies, so that a later change to one cell can be made in place."""
        if depth > MOST_DEPTH:
            raise ScriptError(f"structs are nested more than {MOST_DEPTH} deep, the limit.")
        if isinstance(value, dict):
            self.spend(20 * len(value))
            return {key: self.copy(each, depth + 1) for key, each in value.items()}
        if isinstance(value, np.ndarray):
            self.spend(value.size)
            return value.copy()
        return value

    def elementwise(self, function: Callable[..., Array], *values: Value) -> Array:
        operands = [matrix(value) for value in values]
        try:
            rows, columns = np.broadcast_shapes(*(each.shape for each in operands))
        except ValueError:
            sizes = " and ".join(map(_shape, operands))
            raise ScriptError(f"matrices of sizes {sizes} cannot be combined.") from None
        self.spend(rows * columns)
        try:
            with np.errstate(all="ignore", invalid="raise"):
                return function(*(each.astype(float, copy=False) for each in operands))
        except FloatingPointError:
            raise ScriptError("the result is not a real number. Check the arithmetic.") from None

    def operate(self, sign: str, left: Value, right: Value) -> Array:
        one_left, one_right = matrix(left).size == 1, matrix(right).size == 1
        scalars = {"*": one_left or one_right, "/": one_right, "^": one_left and one_right}
        if not scalars.get(sign, True):
            raise ScriptError(f"matrix algebra is not read. For cell by cell, write .{sign}")
        return self.elementwise(OPERATORS[sign], left, right)

    def span(self, first: Value, step: Value, last: Value) -> Array:
        start, stride, stop = _single(first), _single(step), _single(last)
        count = max(0.0, np.floor((stop - start) / stride + 1e-10) + 1) if stride else 0.0
        self.spend(count)
        return start + stride * np.arange(count)[None, :]

    def join(self, parts: list[Array], axis: int) -> Array:
        """Put matrices above (axis 0) or beside (axis 1) each other."""
        parts = [part for part in parts if part.size]
        if len(parts) < 2:
            return parts[0] if parts else np.empty((0, 0))
        if len({part.shape[1 - axis] for part in parts}) > 1:
            raise ScriptError("the parts of this row differ in height.")
        self.spend(sum(part.size for part in parts))
        return np.concatenate(parts, axis)

    def call(self, name: str, arguments: list[Value]) -> Value:
        match name, arguments:
            case _, [value] if name in ELEMENTWISE:
                return self.elementwise(ELEMENTWISE[name], value)
            case "find", [np.ndarray() as value]:
                self.spend(value.size)
                found = np.flatnonzero(value.T)[None, :] + 1.0
                return found if len(value) == 1 else found.T
            case "size", [np.ndarray() as value]:
                return np.array([value.shape], dtype=float)
            case "size", [np.ndarray() as value, axis] if _single(axis) in (1, 2):
                return scalar(value.shape[int(_single(axis)) - 1])
            case "zeros" | "ones", [height, width]:
                rows, columns = (max(0, int(_single(each))) for each in (height, width))
                self.spend(float(max(rows, 1)) * max(columns, 1))
                return np.full((rows, columns), float(name == "ones"))
            case "toggle_dcline", [dict() as case, str() as state] if state.lower() == "on":
                self.spend(len(case))
                return {**case, "userfcn": {"status": {"dcline": scalar(1)}}}
        raise ScriptError(f"{name} cannot be read with these arguments. Write its result instead.")

    def pick(self, value: Array, subscripts: Subscripts) -> Array:
        rows, columns = self._positions(value, subscripts)
        self._require_inside(value, rows, columns)
        picked = value[np.ix_(rows, columns)]
        return picked.reshape(-1, 1) if len(subscripts) == 1 and subscripts[0] is None else picked

    def put(self, target: Array, subscripts: Subscripts, value: Array) -> Array:
        """The target with some cells set. It grows to hold them, as in MATLAB."""
        rows, columns = self._positions(target, subscripts)
        wanted = (len(rows), len(columns))
        if value.size != 1:
            if [n for n in value.shape if n != 1] != [n for n in wanted if n != 1]:
                raise ScriptError(
                    f"{_shape(value)} numbers cannot fill {wanted[0]}×{wanted[1]} cells."
                )
            value = value.reshape(wanted)
        if not all(wanted):
            return target
        height, width = target.shape
        extra = max(0, int(rows.max()) + 1 - height), max(0, int(columns.max()) + 1 - width)
        if any(extra):
            self.spend((height + extra[0]) * (width + extra[1]))
            target = np.pad(target, [(0, extra[0]), (0, extra[1])])
        target[np.ix_(rows, columns)] = value
        return target

    def delete(self, target: Array, subscripts: Subscripts) -> Array:
        if len(subscripts) != 2 or all(each is not None for each in subscripts):
            raise ScriptError("only whole rows or columns can be deleted, as in A(2, :) = [].")
        positions = self._positions(target, subscripts)
        self._require_inside(target, *positions)
        self.spend(target.size)
        axis = 0 if subscripts[1] is None else 1
        return np.delete(target, positions[axis], axis)

    def _positions(self, value: Array, subscripts: Subscripts) -> tuple[Array, Array]:
        if len(subscripts) == 1 and 1 in value.shape:
            subscripts = [None, *subscripts] if len(value) == 1 else [*subscripts, None]
        if len(subscripts) != 2:
            raise ScriptError("give a row and a column here, as in mpc.bus(2, PD).")
        rows, columns = map(self._along, subscripts, value.shape)
        self.spend(len(rows) * len(columns))
        return rows, columns

    def _along(self, subscript: Array | None, length: int) -> Array:
        self.spend(length if subscript is None else subscript.size)
        if subscript is None:
            return np.arange(length)
        numbers = subscript.T.ravel()
        if numbers.dtype == bool:
            return np.flatnonzero(numbers)
        if not ((numbers >= 1) & (numbers < 2**31) & (numbers == np.floor(numbers))).all():
            raise ScriptError("rows and columns are counted in whole numbers from 1.")
        return numbers.astype(int) - 1

    @staticmethod
    def _require_inside(value: Array, rows: Array, columns: Array) -> None:
        axes = zip(("row", "column"), (rows, columns), value.shape, strict=True)
        for noun, found, length in axes:
            if found.max(initial=-1) >= length:
                raise ScriptError(f"there is no {noun} {found.max() + 1}: the matrix has {length}.")
