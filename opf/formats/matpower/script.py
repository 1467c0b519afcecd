"""Run the statements that case files are made of, and refuse every other."""

from typing import Any

import numpy as np

from opf.formats.matpower.case import USED_FIELDS
from opf.formats.matpower.columns import INDEX_FUNCTIONS, VERSION_1_OUTPUTS
from opf.formats.matpower.expressions import Expressions
from opf.formats.matpower.tokens import ScriptError, Tokens, UnknownNameError
from opf.formats.matpower.values import MOST_DEPTH, Calculator, Skipped, Value, matrix, scalar
from opf.network.problems import MOST_PROBLEMS_SHOWN, InputError, Problem
from opf.network.words import listing, quoted

# Statements may compute this many numbers, and two more for each character of the file.
FREE_NUMBERS = 2_000_000

_SEPARATORS = (";", ",", "\n")
_BLOCKS = ("if", "for", "parfor", "while", "switch", "try")
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction")
_BRANCHES = ("elseif", "else")
_STOPS = (*_ENDS, *_BRANCHES, "")


def run_script(source: str) -> tuple[dict[str, Any], list[str]]:
    """What a case file returns (a script: all its variables), and notes on what did not run."""
    script = _Script(source)
    return script.run(), script.notes()


class _Script:
    def __init__(self, source: str) -> None:
        self._tokens = Tokens(source)
        self._variables: dict[str, Value] = {}
        self._calculator = Calculator(FREE_NUMBERS + 2 * len(source))
        self._expressions = Expressions(self._tokens, self._variables, self._calculator)
        self._outputs: list[str] = []
        self._problems: list[Problem] = []
        self._not_run: list[str] = []
        self._started = self._returned = False

    def run(self) -> dict[str, Any]:
        tokens = self._tokens
        self._block(0)
        if self._outputs and tokens.accept("end", "endfunction"):
            self._skip_separators()
        if tokens.next.kind != "stop":
            self._report("this stands after the case's end. Remove it, or the 'end' above.")
        if self._problems:
            raise InputError(self._problems)
        return self._result()

    def notes(self) -> list[str]:
        if not self._not_run:
            return []
        return [
            f"As in MATLAB, the statements from line {listing(self._not_run)} do not run: they "
            "follow a condition that is false, or a return."
        ]

    def _result(self) -> dict[str, Any]:
        outputs, variables = self._outputs, self._variables
        if not outputs:
            return variables
        if len(outputs) > 1:
            pairs = zip(VERSION_1_OUTPUTS, outputs, strict=False)
            return {"version": "1"} | {key: variables[n] for key, n in pairs if n in variables}
        if not isinstance(variables.get(outputs[0]), dict):
            raise InputError(
                f"The file's function returns {quoted(outputs[0])}, and never fills that with a "
                "case. A MATPOWER case sets mpc.baseMVA, mpc.bus, mpc.gen and mpc.branch."
            )
        return {"mpc": variables[outputs[0]]}

    def _report(self, text: str) -> None:
        self._problems.append(Problem(f"Line {self._tokens.line}: {text}"))
        if len(self._problems) >= MOST_PROBLEMS_SHOWN:
            raise InputError(self._problems)

    def _block(self, depth: int) -> None:
        """Run statements up to the next end or else. After a fault, go on to find the others."""
        tokens = self._tokens
        while self._skip_separators() not in _STOPS:
            if self._returned:
                self._skip_branch()
                return
            try:
                self._statement(depth)
                if tokens.next.text not in (*_SEPARATORS, *_STOPS):
                    raise tokens.unexpected("the end of the statement")
            except ScriptError as error:
                if not (self._problems and isinstance(error, UnknownNameError)):
                    self._report(str(error))
                self._skip_until(";", "\n")
            self._started = True

    def _statement(self, depth: int) -> None:
        tokens = self._tokens
        word = tokens.next.text
        if word == "if" and depth < MOST_DEPTH:
            self._conditional(depth)
        elif word in _BLOCKS:
            self._report(_refusal(word))
            tokens.take()
            self._skip_until(*_ENDS)
            tokens.take()
        elif not self._started and tokens.accept("function"):
            self._header()
        elif tokens.accept("return"):
            self._returned = True
        elif tokens.accept("define_constants"):
            for constants in INDEX_FUNCTIONS.values():
                self._define(list(constants), list(constants.values()))
        elif word == "[":
            self._column_names()
        else:
            self._assignment()

    def _header(self) -> None:
        tokens = self._tokens
        self._outputs = self._names()
        tokens.expect("=")
        # MATLAB goes by the file's name, so people leave all sorts of names here.
        while tokens.next.kind in ("name", "number") or tokens.next.text in ("-", "."):
            tokens.take()
        if tokens.accept("("):
            tokens.expect(")")

    def _names(self) -> list[str]:
        tokens = self._tokens
        if not tokens.accept("["):
            return [tokens.name()]
        names = []
        while not tokens.accept("]"):
            names.append("~" if tokens.accept("~") else tokens.name())
            tokens.accept(",")
        return names

    def _column_names(self) -> None:
        names = self._names()
        self._tokens.expect("=")
        function = self._tokens.name()
        if function not in INDEX_FUNCTIONS:
            raise ScriptError(_refusal(function))
        numbers = list(INDEX_FUNCTIONS[function].values())
        if len(names) > len(numbers):
            raise ScriptError(f"{function} gives {len(numbers)} names, not {len(names)}.")
        if self._tokens.accept("("):
            self._tokens.expect(")")
        self._define(names, numbers)

    def _define(self, names: list[str], numbers: list[int]) -> None:
        self._calculator.spend(20 * len(names))
        self._variables.update(zip(names, map(scalar, numbers), strict=False))

    def _assignment(self) -> None:
        """A field that we do not use may hold anything, as long as nothing is made from it."""
        tokens = self._tokens
        if tokens.next.kind != "name":
            raise tokens.unexpected("a statement")
        name = tokens.name()
        if not tokens.accept("."):
            self._assign(self._variables, name)
            return
        struct, field, line = _struct(self._variables, name), tokens.name(), tokens.line
        try:
            self._assign(struct, field)
            if tokens.next.text not in (*_SEPARATORS, *_STOPS):
                raise tokens.unexpected("the end of the statement")
        except ScriptError as error:
            if field in USED_FIELDS:
                raise
            struct[field] = Skipped(f"{quoted(field)} from line {line} could not be read: {error}")
            self._skip_until(*_SEPARATORS, *_STOPS)
            if tokens.open_brackets:
                text = f"a bracket from line {line} is never closed. Close it."
                raise ScriptError(text) from None

    def _assign(self, holder: dict[str, Any], name: str) -> None:
        tokens, calculator = self._tokens, self._calculator
        while tokens.accept("."):
            holder, name = _struct(holder, name), tokens.name()
        if tokens.accept("="):
            holder[name] = calculator.copy(self._expressions.value())
            return
        if tokens.next.text != "(" or (name not in holder and holder is self._variables):
            raise ScriptError(_refusal(name))
        if name not in holder:
            raise UnknownNameError(f"{quoted(name)} has no rows yet. Set the whole table above.")
        target = matrix(holder[name])
        subscripts = self._expressions.subscripts(target)
        tokens.expect("=")
        is_literal = tokens.next.text == "["
        value = matrix(self._expressions.value())
        if is_literal and value.shape == (0, 0):
            holder[name] = calculator.delete(target, subscripts)
        else:
            holder[name] = calculator.put(target, subscripts, value)

    def _conditional(self, depth: int) -> None:
        tokens = self._tokens
        chosen = False
        while True:
            word = tokens.take().text
            if chosen:
                self._skip_branch()
            elif word == "else" or self._condition():
                chosen = True
                self._block(depth + 1)
            else:
                self._skip_branch()
            if word == "else" or tokens.next.text not in _BRANCHES:
                break
        if not tokens.accept("end", "endif"):
            raise tokens.unexpected("'end'")

    def _condition(self) -> bool:
        try:
            value = matrix(self._expressions.value())
            self._calculator.spend(value.size)
            if np.isnan(value).any():
                raise ScriptError("the condition is NaN, which is neither true nor false.")
        except ScriptError as error:
            self._report(str(error))
            return False
        return bool(value.size and value.all())

    def _skip_branch(self) -> None:
        if self._skip_separators() not in _STOPS:
            self._not_run.append(str(self._tokens.line))
        self._skip_until(*_STOPS)

    def _skip_separators(self) -> str:
        while self._tokens.accept(*_SEPARATORS):
            pass
        return self._tokens.next.text

    def _skip_until(self, *stops: str) -> None:
        """Pass over brackets and inner blocks to one of the stops, or to the end of the file."""
        tokens = self._tokens
        blocks, after_dot = 0, False
        while word := tokens.next.text:
            if tokens.open_brackets:
                if word == "\n":
                    tokens.skip_plain_rows()
                    continue
            elif not after_dot:
                if not blocks and word in stops:
                    return
                blocks = max(0, blocks + (word in _BLOCKS) - (word in _ENDS))
            after_dot = tokens.take().text == "."


def _struct(holder: dict[str, Any], name: str) -> dict[str, Any]:
    struct = holder.setdefault(name, {})
    if not isinstance(struct, dict):
        raise ScriptError(f"{quoted(name)} is not a struct, so it has no fields.")
    return struct


def _refusal(word: str) -> str:
    return (
        f"the statement with {quoted(word)} cannot be run here: a case may only hold assignments "
        "and arithmetic. Remove it, or run the file in MATLAB or Octave and save it with savecase."
    )
