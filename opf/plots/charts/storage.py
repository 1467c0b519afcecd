"""What the stores do through a day."""

import pandas as pd

from opf.network.grid import Network, units_of
from opf.plots.charts.points import BESIDE, Along
from opf.plots.colours import BLUE, GREEN, ORANGE
from opf.plots.style import Figure
from opf.studies.day import Day


def with_stores(day: Day) -> pd.DataFrame:
    """The dispatch, and beside it each store that works. One that charges gives less than 0."""
    given = (day.discharge - day.charge).round(6)
    stores = given.loc[:, given.abs().max() > 0]
    twins = {name: f"{name} (store)" for name in stores if name in day.dispatch}
    return day.dispatch.join(stores.rename(columns=twins))


def storage_power(grid: Network, along: Along, charge: pd.Series, discharge: pd.Series) -> Figure:
    unit, bar = units_of(grid)("{P}"), {"type": "bar", "width": 0.9 * along.step}
    traces = [
        along.trace("Discharge", discharge, unit, marker={"color": ORANGE}, **bar),
        along.trace("Charge", -charge, unit, marker={"color": BLUE}, **bar),
    ]
    return along.figure(traces, f"Given to the grid ({unit})", barmode="relative", legend=BESIDE)


def storage_level(grid: Network, along: Along, level: pd.Series, most: float) -> Figure:
    unit, line = units_of(grid)("{energy}"), {"type": "scatter", "mode": "lines"}
    traces = [
        along.trace("Level", level, unit, line={"color": GREEN}, fill="tozeroy", **line),
        along.trace("Full", level * 0 + most, unit, line={"color": GREEN, "dash": "dot"}, **line),
    ]
    title = f"Held at hour's end ({unit})"
    return along.figure(traces, title, yaxis={"rangemode": "tozero"}, legend=BESIDE)
