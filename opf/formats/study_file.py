"""The study file: a base grid, its scenarios and where it was left, as strict JSON."""

import json
from collections import Counter
from typing import Any

import numpy as np

from opf.formats.tables.csv_file import decode
from opf.network.cells import plain
from opf.network.edits import Edit
from opf.network.grid import Network, table_of
from opf.network.problems import InputError, Problem, collecting
from opf.network.schema import SETTINGS, TABLES
from opf.network.study import Study, left_at, left_study
from opf.network.words import quoted, suggestion

FORMAT = "opf-planner-study"
VERSION = 2

_PARTS = ("format", "version", "settings", "notes", "tables", "scenarios")
_LEFT_AT = ("edits", "baseline")  # since version 2
_KINDS: dict[type, str] = {dict: "an object, {...}", list: "a list, [...]", str: "text in quotes"}


def study_bytes(study: Study) -> bytes:
    grid = study.base
    tables = {}
    for name in TABLES:
        table = table_of(grid, name)
        cells = {key: list(map(plain, table[key].tolist())) for key in table.used_columns()}
        if len(table) or name != "storage":  # a release with no storage refuses even an empty one
            tables[name] = {"id": table.ids, **cells}
    # A study that needs no more is written as version 1, which every release opens.
    parts = (FORMAT, 1, grid.settings, grid.notes, tables, dict(study.scenarios))
    document = dict(zip(_PARTS, parts, strict=True))
    if left := left_at(study):
        document |= {"version": VERSION, "scenarios": dict(left.named)}
        document |= {"edits": left.edits, "baseline": left.baseline}
    text = _layout(document, "") + "\n"
    return text.encode("utf-8", "backslashreplace")


def read_study_file(data: bytes, filename: str) -> Study:
    document = _parse(data, filename)
    _check_version(document, filename)
    known = _PARTS if document["version"] == 1 else _PARTS + _LEFT_AT
    problems = _unknown(document, known, "the file")
    settings, tables, scenarios = (
        _expect(document.get(part, {}), dict, part, problems)
        for part in ("settings", "tables", "scenarios")
    )
    notes = _texts(document.get("notes", []), "notes", problems)
    problems += _unknown(settings, SETTINGS, "settings") + _unknown(tables, TABLES, "tables")
    _cells(list(settings.values()), "settings", problems)
    columns: dict[str, Any] = {
        name: {
            key: _cells(cells, f"tables.{name}.{key}", problems)
            for key, cells in _expect(tables.get(name, {}), dict, name, problems).items()
        }
        for name in TABLES
    }
    edits = {name: _texts(each, f"scenarios.{name}", problems) for name, each in scenarios.items()}
    left = {part: _texts(document.get(part, []), part, problems) for part in _LEFT_AT}
    if problems:
        raise InputError(problems)
    problems = _edit_problems({f"scenario {quoted(name)}": edits[name] for name in edits} | left)
    with collecting(problems):
        base = Network(**columns, **settings, notes=notes)
    if problems:
        raise InputError(problems)
    return left_study(base, edits, left["edits"], left["baseline"])


def _layout(value: Any, indent: str) -> str:
    """One line for each column and scenario, so that two studies can be compared."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    inner = indent + "  "
    lines = (f"{inner}{_layout(str(key), '')}: {_layout(value[key], inner)}" for key in value)
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _parse(data: bytes, filename: str) -> Any:
    def refuse_constant(word: str) -> None:
        raise InputError(f'{filename} holds {word}, which is not JSON. Write null or "inf".')

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                raise InputError(f"{filename} gives {quoted(key)} more than once. Keep one.")
        return dict(pairs)

    text, guessed = decode(data, filename)
    if guessed:
        raise InputError(f"{filename} is not in UTF-8. Save it again with that encoding.")
    try:
        return json.loads(text, parse_constant=refuse_constant, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: {error.msg}"
    except (ValueError, RecursionError):
        cause = "a number is too long, or lists are nested too deep"
    raise InputError(f"{filename} is not valid JSON ({cause}). Mend it, or save the study again.")


def _check_version(document: Any, filename: str) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            f'{filename} is not a study file: it lacks "format": "{FORMAT}". '
            "Open a file saved by OPF Planner, a MATPOWER case or a workbook."
        )
    version: Any = document.get("version")
    if type(version) not in (int, float) or not version >= 1:
        raise InputError(f'{filename} has no valid version. It should say "version": {VERSION}.')
    if version not in (1, VERSION):
        raise InputError(
            f"{filename} was saved by a newer OPF Planner: its format is version {version}, and "
            f"this one reads up to version {VERSION}. Upgrade OPF Planner to open it."
        )


def _unknown(given: dict[str, Any], known: Any, where: str) -> list[Problem]:
    return [
        Problem(f"{quoted(key)} has no meaning in {where}. {suggestion(key, known)}")
        for key in given
        if key not in known
    ]


def _expect(value: Any, kind: type, where: str, problems: list[Problem]) -> Any:
    if isinstance(value, kind):
        return value
    problems.append(Problem(f"{where} holds {quoted(value)} where it needs {_KINDS[kind]}."))
    return kind()


def _texts(value: Any, where: str, problems: list[Problem]) -> list[str]:
    return [_expect(each, str, where, problems) for each in _expect(value, list, where, problems)]


def _cells(value: Any, where: str, problems: list[Problem]) -> Any:
    cells = _expect(value, list, where, problems)
    if any(isinstance(cell, list | dict) for cell in cells):
        problems.append(Problem(f"{where} may hold only numbers, text, true, false and null."))
        return []
    return np.array(cells, dtype=object)


def _edit_problems(lists: dict[str, list[str]]) -> list[Problem]:
    problems = []
    for where, edits in lists.items():
        for edit in edits:
            try:
                Edit.parse(edit)
            except InputError as error:
                problems.append(Problem(f"{where}: {error}"))
    return problems
