"""The grid that a command is about: CASE with --map, then --scenario, --table and --set."""

from argparse import Namespace

from opf.cli.output import Answer
from opf.formats.account import account
from opf.formats.examples import examples
from opf.formats.files import load, load_study, replace_table
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.study import Study
from opf.network.words import quoted


def base_and_edits(options: Namespace) -> tuple[Network, list[str]]:
    """The grid with its tables replaced, and the edits that come on top."""
    if options.scenario is None:
        grid = _opened(load(options.case, mapping=options.map), options)
        return _with_tables(grid, options), options.set
    study = _study(options)
    grid = study.grid(options.scenario)
    if options.table:
        return _with_tables(grid, options), options.set
    return study.base, [*map(str, study.scenarios[options.scenario]), *options.set]


def grid_of(options: Namespace) -> Network:
    base, edits = base_and_edits(options)
    return base.apply(edits)


def study_of(options: Namespace) -> Study:
    """The same with a study file's scenarios kept, unless one of them is chosen."""
    if options.scenario is not None:
        return Study(grid_of(options))
    study = _study(options)
    return Study(_with_tables(study.base, options).apply(options.set), study.scenarios)


def with_account(answer: Answer, grid: Network) -> Answer:
    """Add what was understood of the user's file, after the answer's first paragraph."""
    summary, serious, notes = account(grid)
    said = "\n".join(answer.paragraphs)
    lines = [
        summary,
        *(f"Check: {note}" for note in serious),
        *(f"Note: {note}" for note in notes if note not in said),
    ]
    checked = {mark + note for note in grid.notes if note not in notes for mark in ("", "Note: ")}
    first, *rest = (
        "\n".join(line for line in paragraph.split("\n") if line not in checked)
        for paragraph in answer.paragraphs or [""]
    )
    data = answer.data | {"read": {"summary": summary, "serious": serious, "notes": notes}}
    return Answer(data, [first, "\n".join(lines), *rest], answer.exit_status)


def _study(options: Namespace) -> Study:
    study = load_study(options.case, mapping=options.map)
    _opened(study.base, options)
    return study


def _opened(grid: Network, options: Namespace) -> Network:
    if options.map or options.case not in examples():
        options.opened = grid
    return grid


def _with_tables(grid: Network, options: Namespace) -> Network:
    for given in options.table:
        table, equals, path = given.partition("=")
        if not equals:
            raise InputError(
                f"--table takes TABLE=FILE, as in loads=winter.csv, not {quoted(given)}."
            )
        grid = replace_table(grid, table.strip(), path)
    return grid
