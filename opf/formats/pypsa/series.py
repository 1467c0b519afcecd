"""The time series of a PyPSA folder, as far as a profile can hold them."""

from collections.abc import Mapping
from typing import NamedTuple

from opf.formats.pypsa.folder import Folder
from opf.network.problems import InputError, Problem

# Inputs that may vary in PyPSA, and that a profile cannot change.
_UNIT_INPUTS = ("p_min_pu", "p_set", "marginal_cost", "marginal_cost_quadratic")
_HELD = {
    "generators": _UNIT_INPUTS,
    "links": (*_UNIT_INPUTS, "p_max_pu", "efficiency"),
    "lines": ("s_max_pu",),
    "transformers": ("s_max_pu", "phase_shift"),
}


class Series(NamedTuple):
    """`demand` is in MW and `shares` are of capacity, by addresses such as `loads.London`."""

    snapshots: list[str]
    demand: dict[str, list[float]]
    shares: dict[str, list[float]]
    notes: list[str]


def time_series(files: Mapping[str, bytes], name: str) -> Series:
    folder = Folder(files)
    folder.check(name)
    demand, shares = (
        _by_address(folder, "loads", "p_set"),
        _by_address(folder, "generators", "p_max_pu"),
    )
    lengths = {len(cells) for cells in (*demand.values(), *shares.values())}
    if not lengths:
        raise InputError(
            f"{name} has neither loads-p_set.csv nor generators-p_max_pu.csv with their tables. A "
            "profile is a PyPSA folder with those, or else one CSV file or workbook."
        )
    snapshots = folder.snapshots or [""] * max(lengths)
    if lengths != {len(snapshots)}:
        folder.problems.append(Problem("each time series needs a row for each snapshot.", name))
    for table, attributes in _HELD.items():
        for attribute in attributes:
            if any(
                len(set(map(str, cells))) > 1 for cells in folder[table].series(attribute).values()
            ):
                text = "a profile cannot change this by the hour. To hold it as it is in the grid, "
                folder.problems.append(
                    Problem(f"{text}delete this file.", f"{table}-{attribute}.csv")
                )
    notes = []
    if (folder["snapshots"].static("objective", 1.0) != 1).any():
        notes.append("The snapshots' weights were left out: each counts as one hour.")
    if folder["loads"].series("q_set", rows=1):
        notes.append("loads-q_set.csv was left out: reactive demand follows the active.")
    if folder.problems:
        raise InputError(folder.problems)
    return Series(snapshots, demand, shares, notes)


def _by_address(folder: Folder, name: str, attribute: str) -> dict[str, list[float]]:
    table = folder[name]
    # A load's sign may turn it round, or give it in kW.
    scales = -table.static("sign", -1.0) if name == "loads" else [1.0] * len(table)
    return {
        f"{name}.{table.ids[at]}": (cells * scales[at]).tolist()
        for at, cells in table.series(attribute).items()
    }
