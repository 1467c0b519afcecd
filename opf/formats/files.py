"""Open and save grids and studies. A file's ending says which format it has."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from opf.formats import disk, matpower
from opf.formats.disk import PathLike
from opf.formats.examples import load_example
from opf.formats.grouping import grouped
from opf.formats.limits import check_file_size
from opf.formats.other_tools import is_cdf
from opf.formats.registry import FORMATS, WRITTEN
from opf.formats.table_files import PACKED_ENDINGS, read_tables
from opf.formats.tables.contents import CSV_ENDINGS, TABLE_ENDINGS
from opf.formats.tables.grid_sheets import grid_csv_files, grid_workbook, template_grid
from opf.formats.tables.meaning.mapping import Given, UnsureError, parse_mapping
from opf.formats.tables.replacement import replaced
from opf.formats.tables.whole_grid import ONE_TABLE_ONLY
from opf.network.grid import Network, table_of
from opf.network.problems import InputError
from opf.network.schema import TABLES
from opf.network.study import Study
from opf.network.words import listing, quoted

Source = PathLike | Mapping[str, Any] | Network | Study
_NO_MAPPING = "A mapping is only for tables: a workbook, a zip or a folder."


def load(source: Source, *, mapping: Given = None) -> Network:
    """Open a grid: an example's name, a file, a folder of tables or a PYPOWER dictionary.

    Files end in .m, .mat, .py, .raw, .aux, .cdf, .xlsx, .zip or .json.
    A study file gives its base grid.
    For tables, `mapping` says what sheets and columns mean, as in
    {"Cables": "lines", "Cables.Z": "x [ohm]", "Cables.Year": "ignore"}.
    """
    study = load_study(source, mapping=mapping)
    if not study.scenarios:
        return study.base
    grid = study.base
    note = f"This is the base grid of a study with the scenarios {_names(study.scenarios)}."
    tables: dict[str, Any] = {name: table_of(grid, name).frame() for name in TABLES}
    return Network(**tables, **grid.settings, notes=dict.fromkeys([*grid.notes, note]))


def load_study(source: Source, *, mapping: Given = None) -> Study:
    """Open a study file with its scenarios, or anything else that `load` opens as a study."""
    told = parse_mapping(mapping)
    if told and not isinstance(source, str | os.PathLike):
        raise InputError(_NO_MAPPING)
    if isinstance(source, Network | Study):
        return _as_study(source)
    if isinstance(source, Mapping):
        return Study(matpower.read_case(source, "case"))
    path = _path(source)
    with disk.reporting("read", path):
        exists, is_folder = path.exists(), path.is_dir()
    if told and not exists and not path.suffix:
        raise InputError(f"There is no folder {quoted(source)}. {_NO_MAPPING}")
    if isinstance(source, str) and source == path.name and not path.suffix and not told:
        try:
            return Study(load_example(source))
        except InputError:
            if not exists:
                raise
    if not is_folder:
        return read_study(disk.read_file(path), path.name, told)
    return Study(read_tables(disk.read_folder(path, TABLE_ENDINGS), path.resolve().name, told))


def save(grid_or_study: Network | Study, path: PathLike) -> list[str]:
    """Save as .json, .xlsx, .zip or .m, or with no ending as a folder of CSV files.

    Returns notes on what the format cannot hold. A failed save leaves an old file as it was.
    """
    study, target = _as_study(grid_or_study), _path(path)
    with disk.reporting("write", target):
        is_folder = target.is_dir() or os.fspath(path).endswith(("/", os.sep))
        before = [each.name for each in target.iterdir()] if target.is_dir() else []
    if is_folder or not target.suffix:
        disk.write_folder(target, grid_csv_files(study.base, before))
        return _scenario_notes(study)
    data, notes = write_study(study, target.name)
    disk.write_atomically(target, data)
    return notes


def replace_table(grid: Network, table: str, path: PathLike) -> Network:
    """A new grid with one table from a CSV file or a workbook.

    Columns that the file lacks keep their values for ids that exist, and take defaults for others.
    """
    source = _path(path)
    return read_replacement(grid, table, disk.read_file(source), source.name)


def read_study(data: bytes, filename: str, mapping: Mapping[str, str] = {}) -> Study:
    """Open a file's content. `filename` gives the format and is never used as a path."""
    file = PureWindowsPath(filename)  # splits on either slash
    ending = file.suffix.lower()
    check_file_size(len(data), file.name)
    if ending == ".txt" and is_cdf(data):
        ending = ".cdf"
    if ending in CSV_ENDINGS:
        raise InputError(f"{file.name} can hold only one table. {ONE_TABLE_ONLY}")
    if ending not in FORMATS:
        raise InputError(
            f"{quoted(file.name)} cannot be opened. The endings that can are "
            f"{listing(FORMATS, len(FORMATS))}. Save a spreadsheet as .xlsx first."
        )
    if mapping and ending in PACKED_ENDINGS:
        return Study(read_tables({file.name: data}, file.stem, mapping))
    if mapping:
        raise InputError(_NO_MAPPING)
    try:
        return FORMATS[ending].read(data, file)
    except UnsureError:
        raise
    except InputError as error:
        raise InputError(grouped(error.problems)) from None


def read_files(files: Mapping[str, bytes], mapping: Mapping[str, str] = {}) -> Study:
    """`read_study` for one file, or for loose files that hold a table or more each."""
    if len(files) > 1:
        return Study(read_tables(files, "My grid", mapping))
    [(filename, data)] = files.items()
    return read_study(data, filename, mapping)


def write_study(study: Study, filename: str) -> tuple[bytes, list[str]]:
    """The content of a file of that name, and notes on what its format cannot hold."""
    file = PureWindowsPath(filename)
    form = WRITTEN.get(file.suffix.lower())
    if not (form and form.write):
        raise InputError(
            f"{quoted(file.name)} cannot be saved. The endings that can are "
            f"{listing(WRITTEN)}. A name with no ending gives a folder of CSV files."
        )
    data, notes = form.write(study, file)
    return data, notes if form.has_scenarios else [*notes, *_scenario_notes(study)]


def read_replacement(grid: Network, table: str, data: bytes, filename: str) -> Network:
    """`replace_table` for a file's content."""
    name = PureWindowsPath(filename).name
    check_file_size(len(data), name)
    return replaced(grid, table, data, name)


def template() -> bytes:
    """A workbook to fill in: a small working grid, with units and a sheet of help."""
    return grid_workbook(template_grid(), empty_storage=True)


def _path(source: Any) -> Path:
    if not isinstance(source, str | os.PathLike) or not str(source).strip():
        raise InputError(f"{quoted(source)} is not a file's name. Give one, such as grid.xlsx.")
    return Path(os.path.expanduser(source))  # noqa: PTH111 (Path's own raises for unknown users)


def _as_study(given: Any) -> Study:
    if not isinstance(given, Network | Study):
        raise InputError(f"Give a Network or a Study to save, not a {type(given).__name__}.")
    return given if isinstance(given, Study) else Study(given)


def _names(scenarios: Iterable[str]) -> str:
    return listing(map(quoted, scenarios))


def _scenario_notes(study: Study) -> list[str]:
    if not study.scenarios:
        return []
    return [
        f"This format holds only the base grid, without the scenarios {_names(study.scenarios)}. "
        "Save as .json to keep them."
    ]
