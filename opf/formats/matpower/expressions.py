"""The value of one MATLAB expression, worked out while it is read."""

from array import array
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from opf.formats.matpower import values
from opf.formats.matpower.tokens import ScriptError, Tokens, UnknownNameError
from opf.formats.matpower.values import MOST_DEPTH, Calculator, Subscripts, Value, matrix, scalar
from opf.network.table import Array
from opf.network.words import listing, quoted

# From the loosest to the tightest. Prefixes bind between products and powers.
_LEVELS = ("||", "&&", "|", "&", "== ~= != < <= > >=", ":", "+ -", "* / .* ./", "^ .^ ' .'")
_LEVEL_OF = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_POWER = _LEVEL_OF["^"]


class Expressions:
    def __init__(self, tokens: Tokens, variables: dict[str, Value], calculator: Calculator) -> None:
        self._tokens, self._variables, self._calculator = tokens, variables, calculator
        self._depth = 0
        self._ends: list[int] = []  # what `end` stands for in the subscripts being read

    def value(self, in_row: bool = False, level: int = 0) -> Value:
        """Read operators of `level` and tighter. In a row of cells, `1 -2` ends after the 1."""
        if self._depth >= MOST_DEPTH:
            text = f"the expression is nested more than {MOST_DEPTH} deep, the limit. Simplify it."
            raise ScriptError(text)
        self._depth += 1
        try:
            value = self._prefixed(in_row, level)
            while (found := self._operator_level(in_row)) >= level:
                value = self._operation(value, in_row, found)
            return value
        finally:
            self._depth -= 1

    def subscripts(self, target: Array) -> Subscripts:
        tokens = self._tokens
        tokens.expect("(")
        found: Subscripts = []
        while not found or tokens.accept(","):
            is_lone = not found and tokens.is_last_subscript
            self._ends.append(target.size if is_lone else target.shape[min(len(found), 1)])
            try:
                found.append(None if tokens.accept(":") else matrix(self.value()))
            finally:
                self._ends.pop()
        tokens.expect(")")
        return found

    def _operator_level(self, in_row: bool) -> int:
        tokens = self._tokens
        sign = tokens.next.text
        begins_cell = sign == "'" or (sign in ("+", "-") and not tokens.space_follows)
        return -1 if in_row and tokens.next.spaced and begins_cell else _LEVEL_OF.get(sign, -1)

    def _operation(self, left: Value, in_row: bool, level: int) -> Value:
        sign = self._tokens.take().text
        if sign in ("'", ".'"):
            return left if isinstance(left, list) else matrix(left).T
        right = self.value(in_row, level + 1)
        if sign != ":":
            return self._calculator.operate(sign, left, right)
        if self._tokens.accept(":"):
            return self._calculator.span(left, right, self.value(in_row, level + 1))
        return self._calculator.span(left, scalar(1), right)

    def _prefixed(self, in_row: bool, level: int) -> Value:
        if self._tokens.next.text not in values.PREFIXES:
            return self._operand(in_row)
        function = values.PREFIXES[self._tokens.take().text]
        return self._calculator.elementwise(function, self.value(in_row, max(level, _POWER)))

    def _operand(self, in_row: bool) -> Value:
        tokens = self._tokens
        kind, text = tokens.next.kind, tokens.next.text
        if kind == "name":
            return self._named(in_row)
        if kind == "number":
            tokens.take()
            return scalar(float(text.lower().replace("d", "e")))
        if kind == "text":
            tokens.take()
            return text[1:-1].replace(text[0] * 2, text[0])
        if tokens.accept("["):
            return self._matrix()
        if tokens.accept("{"):
            return [cell for _ in self._rows("}") for cell in self._cells("}")]
        if not tokens.accept("("):
            raise tokens.unexpected("a number")
        value = self.value()
        tokens.expect(")")
        return value

    def _named(self, in_row: bool) -> Value:
        tokens = self._tokens
        name = tokens.name()
        value: Value
        if name == "end" and self._ends:
            return scalar(self._ends[-1])
        if name in self._variables:
            value = self._variables[name]
        elif name in values.CONSTANTS:
            value = scalar(values.CONSTANTS[name])
        elif name in values.FUNCTIONS:
            value = self._calculator.call(name, self._arguments())
        elif tokens.next.text == "(":
            raise ScriptError(
                f"the function {quoted(name)} is not one that a case may use. Write its result "
                "instead, or run the file in MATLAB or Octave and save it again with savecase."
            )
        else:
            raise UnknownNameError(f"{quoted(name)} has no value. Type a number, or set it above.")
        while tokens.accept("."):
            field = tokens.name()
            if not isinstance(value, dict) or field not in value:
                raise UnknownNameError(f"the field {quoted(field)} has no value. Set it above.")
            value = value[field]
            if isinstance(value, values.Skipped):
                raise ScriptError(value)
        if tokens.next.text == "(" and not (in_row and tokens.next.spaced):
            return self._calculator.pick(matrix(value), self.subscripts(matrix(value)))
        return value

    def _arguments(self) -> list[Value]:
        self._tokens.expect("(")
        arguments = [self.value()]
        while self._tokens.accept(","):
            arguments.append(self.value())
        self._tokens.expect(")")
        return arguments

    def _rows(self, closing: str) -> Iterator[int]:
        """Stop at the start of each row up to the closing bracket, and give its line number."""
        tokens = self._tokens
        while not tokens.accept(closing):
            if tokens.next.kind == "stop":
                raise tokens.unexpected(quoted(closing))
            if not tokens.accept(";", "\n"):
                yield tokens.line

    def _cells(self, closing: str) -> list[Value]:
        tokens = self._tokens
        row_ends = (";", "\n", closing, "")
        cells = []
        while tokens.next.text not in row_ends:
            cells.append(self.value(in_row=True))
            if not (tokens.accept(",") or tokens.next.spaced or tokens.next.text in row_ends):
                raise tokens.unexpected(f"a space or {quoted(closing)}")
        return cells

    def _matrix(self) -> Array:
        blocks: list[Array] = []
        plain = array("d")  # the latest run of rows that hold nothing but numbers
        lines_by_width: dict[int, list[int]] = defaultdict(list)
        for line in self._rows("]"):
            if (numbers := self._tokens.plain_row()) is not None:
                plain.extend(numbers)
                width = len(numbers)
            else:
                row = self._calculator.join([matrix(cell) for cell in self._cells("]")], axis=1)
                blocks += [np.array(plain), row]
                plain, width = array("d"), row.shape[1]
            if width:
                lines_by_width[width].append(line)
        if len(lines_by_width) > 1:
            raise ScriptError(_ragged_rows(lines_by_width))
        width = next(iter(lines_by_width), 1)
        blocks.append(np.frombuffer(plain))
        return self._calculator.join([block.reshape(-1, width) for block in blocks], axis=0)


def _ragged_rows(lines_by_width: dict[int, list[int]]) -> str:
    usual = max(lines_by_width, key=lambda width: len(lines_by_width[width]))
    odd = sorted((line, n) for n, lines in lines_by_width.items() if n != usual for line in lines)
    return (
        f"the table that ends here has rows of {usual} numbers, but "
        f"{listing(f'line {line} has {width}' for line, width in odd)}. "
        "Give every row the same number of cells."
    )
