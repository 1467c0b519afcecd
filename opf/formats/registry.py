"""The formats of a whole grid, by a file's ending."""

from collections.abc import Callable
from pathlib import PurePath
from typing import NamedTuple

from opf.formats.matpower import read_m, read_mat, read_py
from opf.formats.matpower.writing import write_m
from opf.formats.other_tools import read_aux, read_cdf, read_json, read_raw
from opf.formats.study_file import read_study_file, study_bytes
from opf.formats.table_files import read_tables
from opf.formats.tables.archive import pack
from opf.formats.tables.grid_sheets import grid_csv_files, grid_workbook
from opf.network.study import Study


class Format(NamedTuple):
    """`write` gives the content, and notes on what it cannot hold."""

    title: str
    read: Callable[[bytes, PurePath], Study]
    write: Callable[[Study, PurePath], tuple[bytes, list[str]]] | None = None
    has_scenarios: bool = False


def _tables(data: bytes, file: PurePath) -> Study:
    return Study(read_tables({file.name: data}, file.stem, {}))


def _json(data: bytes, file: PurePath) -> Study:
    """A study, unless its content shows it to be of PowerModels or pandapower."""
    grid = read_json(data, file)
    return read_study_file(data, file.name) if grid is None else Study(grid)


FORMATS = {
    ".json": Format(
        "Study",
        _json,
        lambda study, _: (study_bytes(study), []),
        has_scenarios=True,
    ),
    ".xlsx": Format("Excel", _tables, lambda study, _: (grid_workbook(study.base), [])),
    ".xlsm": Format("Excel", _tables),
    ".zip": Format("CSV files", _tables, lambda study, _: (pack(grid_csv_files(study.base)), [])),
    ".m": Format(
        "MATPOWER",
        lambda data, file: Study(read_m(data, file.stem)),
        lambda study, file: write_m(study.base, file.stem),
    ),
    ".mat": Format("MATPOWER", lambda data, file: Study(read_mat(data, file.stem))),
    ".py": Format("PYPOWER", lambda data, file: Study(read_py(data, file.stem))),
    ".raw": Format("PSS/E", lambda data, file: Study(read_raw(data, file))),
    ".aux": Format("PowerWorld", lambda data, file: Study(read_aux(data, file))),
    ".cdf": Format("IEEE CDF", lambda data, file: Study(read_cdf(data, file))),
}
WRITTEN = {ending: each for ending, each in FORMATS.items() if each.write}
