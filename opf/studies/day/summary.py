"""A day in a few sentences."""

from typing import Any

from opf.network.electrical import has_emissions
from opf.network.grid import Network, units_of
from opf.network.names import cell_name
from opf.network.words import amount, counted, listing, money
from opf.studies.day.coupled import Coupled
from opf.studies.result import unsolved_text


def totals_text(grid: Network, result: Any) -> str:
    rows, currency = result.rows, grid.settings["currency"]
    if result.cost is None:
        if not result.complete:
            return "Not every hour was run, so there is no total." + unsolved_text(rows, "hour")
        hours = rows["hour"][rows["status"] != "optimal"].astype(str)
        if len(hours) == len(rows):
            return f"{unsolved_text(rows, 'hour').strip()} So the day has no total cost."
        which = f"{'hour' if len(hours) == 1 else 'hours'} {listing(hours, 8)}"
        return f"{unsolved_text(rows, 'hour').strip()} Without {which}, the day has no total cost."
    dearest = rows.loc[rows["cost"].idxmax()]
    span = "The day costs" if len(rows) == 24 else f"The {counted(len(rows), 'hour')} come to"
    span = "The hour costs" if len(rows) == 1 else span
    emitted = f", with {amount(result.emissions)} t of CO₂" if has_emissions(grid) else ""
    text = (
        f"{span} {money(result.cost)} {currency}{emitted}. "
        f"Hour {dearest['hour']} is the dearest, at {money(dearest['cost'])} {currency}."
    )
    if result.curtailed:
        energy = f"{amount(result.curtailed)} {units_of(grid)('{energy}')}"
        hours_cut = counted(int((rows["curtailed"] > 0).sum()), "hour")
        names = listing(result.curtailment.columns[result.curtailment.sum() > 0], 3)
        return f"{text} In {hours_cut}, {energy} available from {names} is curtailed."
    return f"{text} Nothing is curtailed." if len(result.curtailment.columns) else text


def coupling_text(grid: Network, found: Coupled, saving: float | None) -> str:
    """`saving` is against the day without its stores, or if it has none without ramp limits."""
    currency, what = grid.settings["currency"], "storage" if found.has_stores else "ramp limits"
    if saving is None:
        text = f"Without {what}, no solution was found."
    elif not found.has_stores:
        text = f"Ramp limits add {money(round(-saving, 2) + 0.0)} {currency}."
    else:
        text = f"Storage saves {money(round(saving, 2) + 0.0)} {currency}."
    for best in found.values[found.values["worth"] > 0].head(1).to_dict("records"):
        name = cell_name(best["address"])
        text += f" One more {best['unit']} of {name} would save {amount(best['worth'])} {currency}."
    return text
