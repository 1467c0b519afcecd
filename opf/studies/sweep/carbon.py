"""What a sweep of the carbon price does to emissions, and which generators change places."""

import numpy as np
import pandas as pd

from opf.network.electrical import has_emissions
from opf.network.grid import Network, units_of
from opf.network.words import amount, listing, number

_WORTH_NAMING = 0.2  # of the largest change in output
_NO_CHANGE = 1e-3  # of the total output


def fuel_switch(
    grid: Network, rows: pd.DataFrame, dispatch: pd.DataFrame, breakpoints: pd.DataFrame
) -> str:
    if not has_emissions(grid):
        return "No generator has emissions. Give some in the generators' column emissions."
    solved, units = rows[rows["status"] == "optimal"].sort_values("value"), units_of(grid)
    emitted, output = solved["emissions"], dispatch.loc[solved.index]
    if (output.iloc[-1] - output.iloc[0]).abs().max() <= _NO_CHANGE * output.iloc[0].abs().sum():
        level = f"{amount(emitted.iloc[0])} {units('{emissions}')}"
        return f"No fuel is switched: emissions stay at about {level}."
    at = int(emitted.diff().iloc[1:].argmin())
    change = output.iloc[at + 1] - output.iloc[at]
    up, down = (
        listing((sign * change)[sign * change > _WORTH_NAMING * change.abs().max()].index, 3)
        for sign in (1, -1)
    )
    low, high = solved["value"].iloc[at : at + 2]
    # With linear costs, two generators change places at one price, where both leave a limit.
    slack = 1e-3 * np.ptp(solved["value"])
    near = breakpoints[breakpoints["value"].between(low - slack, high + slack)]
    near = near[near["address"].astype(str).str.fullmatch(r"generators\..*\.p_m(in|ax)")]
    if len(near) > 1 and np.ptp(near["value"]) < slack:
        low = high = near["value"].mean()
    ends = dict.fromkeys([number(low, 3), number(high, 3)])
    where = f"{'at' if len(ends) == 1 else 'between'} {listing(ends)} {units('{carbon_price}')}"
    return (
        f"Emissions go from {amount(emitted.iloc[0])} to {amount(emitted.iloc[-1])} "
        f"{units('{emissions}')}. They fall most {where}, where output moves from {down} to {up}."
    )
