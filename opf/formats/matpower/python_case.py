"""A PYPOWER case file, worked out from its syntax tree. None of it is run."""

import ast
import warnings
from typing import Any

import numpy as np

from opf.formats.matpower.case import USED_FIELDS
from opf.formats.matpower.columns import INDEX_FUNCTIONS, VERSION_1_OUTPUTS
from opf.formats.matpower.tokens import ScriptError
from opf.network.problems import InputError
from opf.network.words import listing, quoted

# A syntax tree takes some 200 times the memory of its text.
MOST_CHARACTERS = 3_000_000
MOST_NUMBERS = 20_000_000

_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_NUMBERS = {"inf": np.inf, "Inf": np.inf, "nan": np.nan, "NaN": np.nan, "pi": np.pi}
_CODES = ("PQ", "PV", "REF", "NONE", "PW_LINEAR", "POLYNOMIAL")
# PYPOWER's columns count from 0.
_CONSTANTS = _NUMBERS | {
    name: number if name in _CODES else number - 1
    for names in INDEX_FUNCTIONS.values()
    for name, number in names.items()
}
_REMEDY = "Or call the function yourself, and give its dictionary to opf.load."


def python_variables(source: str, name: str) -> dict[str, Any]:
    """What the case's function returns as `mpc`; in a file with no function, its variables."""
    if len(source) > MOST_CHARACTERS:
        raise InputError(
            f"The file has {len(source) / 1e6:,.1f} MB, and the limit for Python is "
            f"{MOST_CHARACTERS // 10**6}. Save the case as .mat with PYPOWER's savecase. {_REMEDY}"
        )
    reader = _Reader()
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return reader.module(ast.parse(source.encode("utf-8", "replace").decode()), name)
    except SyntaxError as error:
        raise InputError(f"Line {error.lineno}: this is not Python ({error.msg}).") from None
    except ScriptError as error:
        cause = str(error)
    except (RecursionError, MemoryError):
        cause = "the expression is nested too deep. Simplify it."
    raise InputError(f"Line {reader.line}: {cause} {_REMEDY}")


class _Reader:
    def __init__(self) -> None:
        self.line = 1
        self._variables: dict[str, Any] = {}
        self._spent = 0

    def module(self, tree: ast.Module, name: str) -> dict[str, Any]:
        functions = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
        self._block([node for node in tree.body if not isinstance(node, ast.FunctionDef)])
        if not functions:
            return self._variables
        if len(functions) > 1 and name not in functions:
            names = listing(map(quoted, functions))
            raise ScriptError(f"the case could be any of {names}. Name the file after one.")
        function = functions.get(name) or next(iter(functions.values()))
        case = self._block(function.body)
        if isinstance(case, list):
            return {"version": "1"} | dict(zip(VERSION_1_OUTPUTS, case, strict=False))
        if not isinstance(case, dict):
            raise ScriptError(f"{quoted(function.name)} returns no case. End it with: return ppc.")
        return {"mpc": case}

    def _block(self, statements: list[ast.stmt]) -> Any:
        for node in statements:
            self.line = node.lineno
            try:
                if isinstance(node, ast.Return) and node.value:
                    return self._value(node.value)
                self._statement(node)
            except (ValueError, TypeError, LookupError, OverflowError) as error:
                cause = quoted(error, 80)
                raise ScriptError(f"this cannot be worked out ({cause}). Mend it.") from None
        return None

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Import() | ast.ImportFrom() | ast.Pass() | ast.Expr(ast.Constant()):
                pass
            case ast.If(ast.Compare(ast.Name("__name__"), [ast.Eq()]), orelse=[]):
                pass
            case ast.Assign([ast.Subscript(ast.Name() as case, ast.Constant(str(key)))], value):
                self._value(case)[key] = self._field(key, value)
            case ast.Assign([target], value):
                self._store(target, self._value(value))
            case ast.AugAssign(target, operator, value):
                old = self._value(target)
                new = self._operation(operator, old, self._value(value))
                if isinstance(old, np.ndarray):
                    old[...] = new  # in place, as other names for the array see it too
                self._store(target, old if isinstance(old, np.ndarray) else new)
            case _:
                raise _refusal(node)

    def _field(self, key: str, node: ast.expr) -> Any:
        try:
            return self._value(node)
        except (ScriptError, ValueError, TypeError):
            if key in USED_FIELDS:
                raise
            return "not read"

    def _store(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self._variables[name] = value
            case ast.Subscript(holder, index):
                self._paid(self._value(holder))[self._index(index)] = value
            case _:
                raise _refusal(target)

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(int(number) | float(number)):
                return float(number)
            case ast.Constant(str() | None):
                return node.value
            case ast.List(cells) | ast.Tuple(cells):
                return [self._paid(self._value(cell)) for cell in cells]
            case ast.Dict(keys, values) if all(keys):
                names = [self._value(key) for key in keys if key]
                return {key: self._field(key, v) for key, v in zip(names, values, strict=True)}
            case ast.Name(name) if name in self._variables:
                return self._paid(self._variables[name])
            case ast.Name(name) | ast.Attribute(ast.Name(), name) if name in _CONSTANTS:
                return float(_CONSTANTS[name])
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                factor = -1.0 if isinstance(sign, ast.USub) else 1.0
                return self._operation(ast.Mult(), factor, self._value(operand))
            case ast.BinOp(left, operator, right):
                return self._operation(operator, self._value(left), self._value(right))
            case ast.Subscript(holder, index):
                return self._paid(self._value(holder))[self._index(index)]
            case ast.Call(ast.Name("array") | ast.Attribute(_, "array" | "asarray"), [rows, *_]):
                return _array(self._value(rows))
            case ast.Call(ast.Name("float"), [number]):
                return float(self._value(number))
            case ast.Call(ast.Name("dict"), [], fields) if all(each.arg for each in fields):
                return {each.arg: self._field(str(each.arg), each.value) for each in fields}
        raise _refusal(node)

    def _index(self, node: ast.expr | None) -> Any:
        match node:
            case None:
                return None
            case ast.Tuple(parts):
                return tuple(map(self._index, parts))
            case ast.Slice(lower, upper, step):
                return slice(*map(self._index, (lower, upper, step)))
            case ast.List(cells) if len(cells) <= 100:
                return [int(self._value(cell)) for cell in cells]
        value = self._value(node)
        return value if isinstance(value, str) else int(value)

    def _operation(self, operator: ast.operator, left: Any, right: Any) -> Any:
        if type(operator) not in _OPERATORS or not all(
            isinstance(each, float | np.ndarray) for each in (left, right)
        ):
            raise ScriptError("only + - * / and ** on numbers and arrays are read. Rewrite it.")
        if np.ndim(left) and np.ndim(right) and np.shape(left) != np.shape(right):
            raise ScriptError("the two arrays differ in shape. Rewrite it.")
        return self._paid(_OPERATORS[type(operator)](left, right))

    def _paid(self, value: Any) -> Any:
        """Counts each use of a value, so that a short file cannot ask for much."""
        self._spent += value.size if isinstance(value, np.ndarray) else 1
        if self._spent > MOST_NUMBERS:
            raise InputError(f"The file computes more than {MOST_NUMBERS:,} numbers. {_REMEDY}")
        for each in value if isinstance(value, list) else ():
            self._paid(each)
        return value


def _array(rows: Any) -> np.ndarray:
    if isinstance(rows, list) and len({len(row) for row in rows if isinstance(row, list)}) > 1:
        raise ScriptError("the table's rows differ in length. Give each the same number of cells.")
    texts = isinstance(rows, list) and all(isinstance(cell, str) for cell in rows)
    return np.array(rows, dtype=object if texts and rows else float)


def _refusal(node: ast.AST) -> ScriptError:
    return ScriptError(
        f"{quoted(ast.unparse(node).splitlines()[0])} cannot be read: the file is not run, so a "
        "PYPOWER case may only hold assignments, arrays and arithmetic. Write the result instead."
    )
