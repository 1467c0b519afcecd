"""A profile: for each hour, a factor on demand and the availability of some generators."""

import os
from collections.abc import Mapping
from importlib.resources import files
from io import StringIO
from pathlib import Path, PureWindowsPath
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from opf.formats.disk import PathLike, read_file, read_folder
from opf.formats.examples import WIND_FARM
from opf.formats.limits import check_file_size
from opf.formats.profiles.columns import DEMAND, HOUR, Column, fixed_meaning
from opf.formats.profiles.hours import is_timestamp
from opf.formats.profiles.layouts import long_form, without_comments
from opf.formats.profiles.reading import Profile, ProfileReader
from opf.formats.pypsa.series import time_series
from opf.formats.tables import read_sheet
from opf.formats.tables.archive import unpack
from opf.formats.tables.workbook import is_packed
from opf.network.grid import Network, table_of
from opf.network.problems import InputError, Problem

__all__ = ["DEMAND", "HOUR", "Profile", "load_profile", "read_profile", "synthetic_profile"]

SYNTHETIC = "The profile is synthetic: it is made up for illustration, not measured."

ProfileLike: TypeAlias = Profile | pd.DataFrame | Mapping[str, Any] | PathLike | None


def synthetic_profile(grid: Network) -> Profile:
    """A made-up day that peaks at the grid's own demand, with wind for the example's wind farm."""
    text = files("opf.formats").joinpath("grids/synthetic_day.csv").read_text("utf-8")
    table = pd.read_csv(StringIO(text))
    wind, generators = table.pop("wind"), table_of(grid, "generators")
    for at in np.flatnonzero(generators["name"] == WIND_FARM):
        table[f"generators.{generators.ids[at]}"] = wind
    return Profile(table, (SYNTHETIC,))


def load_profile(grid: Network, given: ProfileLike) -> Profile:
    """The checked profile in a table, a file or a PyPSA folder; the synthetic one for None."""
    if given is None:
        return synthetic_profile(grid)
    if isinstance(given, Profile):
        return given._replace(table=load_profile(grid, given.table).table)
    if isinstance(given, str | os.PathLike):
        if os.path.isdir(path := Path(given)):  # noqa: PTH112 (Path's own raises on a long name)
            return _of_pypsa(read_folder(path, (".csv",)), path.resolve().name, grid)
        return read_profile(read_file(path), path.name, grid)
    try:
        frame = pd.DataFrame(given)
    except (ValueError, TypeError) as error:
        text = f"it is not a table ({error}). Give a DataFrame or a file's name."
        raise InputError(Problem(text, "profile")) from None
    if isinstance(frame.index, pd.DatetimeIndex) or fixed_meaning(str(frame.index.name)) == HOUR:
        frame = frame.rename_axis(HOUR).reset_index(allow_duplicates=True)
    rows = range(1, len(frame) + 1)
    columns = [
        Column(str(title), cells.astype(object).where(cells.notna(), "").tolist(), rows)
        for title, cells in frame.items()
    ]
    return ProfileReader(grid, "profile").profile(columns)


def read_profile(data: bytes, filename: str, grid: Network) -> Profile:
    """The checked profile in the content of a CSV file, a workbook or a zip of a PyPSA folder."""
    name = PureWindowsPath(filename).name
    check_file_size(len(data), name)
    if name.lower().endswith(".zip"):
        return _of_pypsa(unpack(data, name), name, grid)
    reader = ProfileReader(grid, name)
    headers = reader.headers
    content = data if is_packed(data) else without_comments(data, name)
    sheet = read_sheet(content, name, lambda title: len(headers.match(title)[0]) == 1)
    item, _ = long_form(sheet.titles, headers) or (None, None)
    numbers, notes = sheet.with_decimals(
        at
        for at, title in enumerate(sheet.titles)
        if title and at != item and not headers.time(title)
    )
    reader.problems += sheet.problems
    reader.notes += sheet.notes + notes
    unit = "MW" if name.lower().startswith("loads-p_set") else ""  # as PyPSA writes it
    columns = [
        Column(title, numbers.get(at, sheet.columns[at]), sheet.row_numbers, unit)
        for at, title in enumerate(sheet.titles)
    ]
    return reader.profile(columns)


def _of_pypsa(files: Mapping[str, bytes], name: str, grid: Network) -> Profile:
    series = time_series(files, name)
    rows = range(2, len(series.snapshots) + 2)
    columns = [Column(title, cells, rows, "MW") for title, cells in series.demand.items()]
    columns += [Column(title, cells, rows, "share") for title, cells in series.shares.items()]
    if any(map(is_timestamp, series.snapshots)):
        columns.append(Column(HOUR, series.snapshots, rows))
    reader = ProfileReader(grid, name)
    reader.notes += series.notes
    return reader.profile(columns)
