"""A lesson's TOML file, read and checked. docs/lessons.md states the format."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from opf.lessons.language import Claim, Text
from opf.network.problems import InputError, Problem
from opf.network.schema import RESULTS
from opf.network.words import quoted, suggestion

VERSION = 1
BEFORE, AFTER = "before", "after"
CHARTS = [f"{table}.{column}" for table, columns in RESULTS.items() for column in columns]

_Kind = tuple[str, Callable[[Any], bool]]


def _list_of(kind: type) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list) and all(isinstance(v, kind) for v in value)


_WORDS: _Kind = "text in quotes", lambda value: isinstance(value, str) and bool(value.strip())
_LIST: _Kind = 'a list of texts, as in ["…", "…"]', _list_of(str)
_COUNT: _Kind = "a whole number from 0", lambda value: type(value) is int and value >= 0
_SOLVES: _Kind = (
    "tables, as in [solves.after]",
    lambda value: isinstance(value, dict) and _list_of(dict)(list(value.values())),
)
_LESSON_KEYS = {
    "version": _COUNT,
    "title": _WORDS,
    "grid": _WORDS,
    "setup": _LIST,
    "day": ("true or false", lambda value: isinstance(value, bool)),
    "chart": _WORDS,
    "question": _WORDS,
    "button": _WORDS,
    "explanation": _WORDS,
    "claims": _LIST,
    "choices": ("tables, each under [[choices]]", _list_of(dict)),
    "solves": _SOLVES,
}
_CHOICE_KEYS = {"text": _WORDS, "right_if": _LIST}
_SOLVE_KEYS = {"edits": _LIST, "start": _COUNT}
_OPTIONAL = ("setup", "day", "chart", "button", "claims", *_SOLVE_KEYS)


@dataclass(frozen=True)
class Solve:
    """`edits` follow the lesson's set-up. `start` numbers a random start, as `optima` does."""

    edits: tuple[str, ...] = ()
    start: int | None = None


@dataclass(frozen=True)
class Choice:
    text: Text
    right_if: tuple[Claim, ...]


@dataclass(frozen=True, kw_only=True)
class Lesson:
    file: str
    title: str
    grid: str
    setup: tuple[str, ...]
    day: bool
    chart: str
    question: Text
    choices: tuple[Choice, ...]
    button: str
    solves: Mapping[str, Solve]
    explanation: Text
    claims: tuple[Claim, ...]


class Faults:
    """Collects a lesson's problems, so that one message names them all with the file."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._found: list[Problem] = []

    def add(self, place: str, text: object) -> None:
        self._found.append(Problem(str(text), f"{self._file}, {place}"))

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(place, problem)

    def refuse(self) -> None:
        if self._found:
            raise InputError(dict.fromkeys(self._found))


def lessons_in(folder: Path) -> dict[str, Lesson | InputError]:
    """By file name, in that order. A file that cannot be used gives its error instead."""
    found: dict[str, Lesson | InputError] = {}
    for path in sorted(folder.glob("[!.]*.toml"), key=_place):
        try:
            found[path.name] = read_lesson(path)
        except InputError as error:
            found[path.name] = error
    return found


def _place(path: Path) -> str:
    """Numbers in a name sort by size, so that 10 follows 9."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), path.name)


def read_lesson(path: Path) -> Lesson:
    given, faults = _parsed(path), Faults(path.name)
    _check_shape(given, faults)
    faults.refuse()
    solves = {BEFORE: Solve()} | {
        name: Solve(tuple(solve.get("edits", ())), solve.get("start"))
        for name, solve in given["solves"].items()
    }

    def text(place: str, words: str) -> Text:
        with faults.at(place):
            return Text.parse(words, solves)
        return Text(())

    def claims(place: str, texts: list[str]) -> tuple[Claim, ...]:
        parsed = []
        for each in texts:
            with faults.at(place):
                parsed.append(Claim.parse(each, solves))
        return tuple(parsed)

    lesson = Lesson(
        file=path.name,
        title=given["title"],
        grid=given["grid"],
        setup=tuple(given.get("setup", ())),
        day=given.get("day", False),
        chart=given.get("chart", ""),
        question=text("question", given["question"]),
        choices=tuple(
            Choice(text(f"choice {n}", each["text"]), claims(f"choice {n}", each["right_if"]))
            for n, each in enumerate(given["choices"], 1)
        ),
        button=given.get("button", "Apply the edit"),
        solves=solves,
        explanation=text("explanation", given["explanation"]),
        claims=claims("claims", given.get("claims", [])),
    )
    faults.refuse()
    return lesson


def _parsed(path: Path) -> dict[str, Any]:
    try:
        given = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.") from None
    if given.get("version", VERSION) != VERSION:
        raise InputError(
            f"{path.name} has version {quoted(given['version'])}, and this OPF Planner reads "
            f"version = {VERSION}. A later version needs a later OPF Planner."
        )
    return given


def _check_shape(given: dict[str, Any], faults: Faults) -> None:
    def sound(table: dict[str, Any], keys: Mapping[str, _Kind], place: str = "") -> dict[str, Any]:
        """The entries that are of the right kind."""
        for key in sorted(table.keys() - keys.keys()):
            faults.add(place + key, f"There is no such key. {suggestion(key, keys)}")
        good = {key: table[key] for key in keys if key in table and keys[key][1](table[key])}
        for key, (kind, _) in keys.items():
            if key not in good and (key in table or key not in _OPTIONAL):
                fault = "must be" if key in table else "is missing. Give"
                faults.add(place + key, f"It {fault} {kind}.")
        return good

    lesson = sound(given, _LESSON_KEYS)
    if "chart" in lesson and (chart := lesson["chart"]) not in CHARTS:
        faults.add("chart", f"There is no result {quoted(chart)}. {suggestion(chart, CHARTS)}")
    if lesson.get("day") and "chart" in lesson:
        faults.add("chart", "Leave it out: a day is drawn as its output and prices by the hour.")
    if "choices" in lesson and len(lesson["choices"]) < 2:
        faults.add("choices", "Give at least two to guess from.")
    for n, choice in enumerate(lesson.get("choices", []), 1):
        if sound(choice, _CHOICE_KEYS, f"choice {n}, ").get("right_if") == []:
            faults.add(f"choice {n}, right_if", "Give at least one claim.")
    if "solves" in lesson and AFTER not in lesson["solves"]:
        faults.add("solves", "Add [solves.after], with the edits that the button makes.")
    for name, solve in lesson.get("solves", {}).items():
        if sound(solve, _SOLVE_KEYS, f"solves.{name}.").get("edits") and name == BEFORE:
            faults.add("solves.before.edits", "Put these in setup, which every solve starts from.")
        if lesson.get("day") and "start" in solve:
            faults.add(f"solves.{name}.start", "Leave it out: a day takes no random start.")
        if not re.fullmatch(r"[\w-]+", name):
            faults.add(f"solves.{name}", "Use only letters, digits, - and _ in its name.")
