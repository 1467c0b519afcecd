"""PyPSA's storage units, as far as they are the same as our stores."""

import numpy as np

from opf.formats.pypsa.branches import capacity
from opf.formats.pypsa.folder import Components
from opf.network.table import Array

_ONLY_ZERO = {
    "standing_loss": "a store here loses nothing at rest",
    "inflow": "a store here is filled only from the grid",
    "marginal_cost": "a store here has no cost",
    "marginal_cost_quadratic": "a store here has no cost",
    "marginal_cost_storage": "a store here has no cost",
}
_SET_POINTS = ("p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set")


def stores(table: Components) -> dict[str, Array]:
    """Only those that are active, since nothing is refused of the others."""
    size = capacity(table, "p_nom")
    if not any(map(table.has, ("p_nom", "p_nom_extendable"))):
        table.refuse(table.active, "p_nom", "the power is missing. Add this column, in MW.")
    for name, cause in _ONLY_ZERO.items():
        table.refuse(_steady(table, name, 0.0) != 0, name, f"{cause}. To do without, write 0.")
    for name in _SET_POINTS:
        is_set = ~np.isnan(table.static(name, np.nan))
        if name == "p_set" and table.folder.version.startswith("0."):
            is_set[:] = False  # before PyPSA 1, this column was for the power flow alone
        for at, series in table.series(name).items():
            is_set[at] |= not np.isnan(series).all()
        table.refuse(is_set, name, "a store here follows no schedule. To free it, clear this.")
    table.refuse(table.static("sign", 1.0) != 1, "sign", "a store here is in MW. Write 1.")
    share = _steady(table, "p_max_pu", 1.0)
    text = (
        "a store here has one power, for both ways and all hours. Write p_min_pu as minus "
        "p_max_pu, with no time series."
    )
    table.refuse(_steady(table, "p_min_pu", -1.0) != -share, "p_min_pu", text)
    columns = {
        "id": table.ids,
        "name": table.texts("carrier"),
        "bus": table.texts("bus"),
        "p_max": size * share,
        "energy": size * table.static("max_hours", 1.0),
    }
    for ours, theirs in (("charge", "efficiency_store"), ("discharge", "efficiency_dispatch")):
        columns[f"{ours}_efficiency"] = values = _steady(table, theirs, 1.0)
        text = "a store here has one efficiency for all hours, above 0 and up to 1. Give it so."
        table.refuse(~((values > 0) & (values <= 1)), theirs, text)
    _note_other_days(table)
    return {name: cells[table.active] for name, cells in columns.items()}


def _steady(table: Components, name: str, default: float) -> Array:
    """The value at every snapshot, or nan where it changes."""
    values = table.static(name, default)
    for at, series in table.series(name).items():
        values[at] = series[0] if (series == series[0]).all() else np.nan
    return values


def _note_other_days(table: Components) -> None:
    folder = table.folder
    if (is_open := ~table.flags("cyclic_state_of_charge") & table.active).any():
        folder.serious.append(
            f"{table.file}: in PyPSA, {table.named(is_open)} would start at "
            "state_of_charge_initial and may end at any level. Here a store ends the day as it "
            "began and is idle in a single hour, so the cost can differ."
        )
    weights = (folder["snapshots"].static(name, 1.0) for name in ("stores", "weightings"))
    if table.active.any() and any((each != 1).any() for each in weights):
        folder.serious.append(
            "snapshots.csv: the weights were left out, so a store runs for one hour a snapshot."
        )
