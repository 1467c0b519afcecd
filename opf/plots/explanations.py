"""Charts that explain an optimum: what numbers are worth, upgrades, and the parts of prices."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from opf.network.edits import GRID, Address
from opf.network.schema import ROW_NOUNS
from opf.plots.bars import MOST_BARS, bar_trace, row_axis, top_rows, with_numbers
from opf.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    Figure,
    amount,
    axis,
    figure,
    label,
)

PRICE_PARTS = {
    "energy": ("Energy", GREY),
    "losses": ("Losses", BLUE),
    "congestion": ("Congestion", RED),
    "voltage_reactive": ("Voltage and reactive limits", ORANGE),
    "transmission": ("Transmission cost", PURPLE),
}


def cell_name(address: str) -> str:
    """A cell in words: 'G5 capacity', 'line 3-4 b'."""
    place = Address.parse(address)
    if place.table == GRID:
        return place.schema.label
    noun = "" if place.table in ("generators", "loads") else f"{ROW_NOUNS[place.table]} "
    return f"{noun}{place.row} {place.schema.label.lower()}"


def effect_chart(rows: pd.DataFrame, cost_unit: str) -> Figure:
    """Rows of `values`, ranked from the top down. A click gives the address."""
    effect = rows["one_percent"].to_numpy()
    names = [cell_name(address) for address in rows["address"]]
    hovers = [
        f"<b>{label(name)}</b>: {amount(row.value, 6)} {label(row.unit)}<br>"
        f"Cost per unit: {amount(row.d_cost, signed=True)} {label(cost_unit)}"
        for name, row in zip(names, rows.itertuples(), strict=True)
    ]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "width": 0.8,
            "name": name,
            "x": effect[chosen].tolist(),
            "y": chosen.nonzero()[0].tolist(),
            "marker": {"color": colour},
            "hovertext": np.array(hovers, object)[chosen].tolist(),
            "hoverinfo": "text",
            **with_numbers(effect[chosen]),
        }
        for name, colour, chosen in (("Costs more", RED, effect > 0), ("Saves", GREEN, effect < 0))
    ]
    return figure(
        traces,
        xaxis=axis(
            f"Change in cost if the number grows by 1% ({cost_unit})",
            range=_padded(effect),
            fixedrange=True,
        ),
        yaxis=axis(
            tickvals=list(range(len(names))),
            ticktext=[label(name, 32) for name in names],
            range=[len(names) - 0.5, -0.5],
            showgrid=False,
            zeroline=False,
            fixedrange=True,
        ),
        barmode="overlay",
        showlegend=True,
    )


def _padded(values: Sequence[float]) -> list[float]:
    """An axis range with room for the numbers at the ends of the bars."""
    low, high = min(0, *values), max(0, *values)
    room = 0.25 * (high - low)
    return [low - room * (low < 0), high + room * (high > 0)]


def price_parts_chart(rows: pd.DataFrame, unit: str) -> Figure:
    """Each price as stacked parts. Of many buses, those furthest from the energy price."""
    lit = rows[rows["reference"] != ""]
    shown = lit.iloc[top_rows((lit["price"] - lit["energy"]).abs().to_numpy(), MOST_BARS)]
    ids = shown.index.tolist()
    traces = [
        bar_trace(ids, shown[part].to_numpy(), name, colour)
        for part, (name, colour) in PRICE_PARTS.items()
        if shown[part].any()
    ]
    total = bar_trace(ids, shown["price"].to_numpy(), "Price", INK)
    total |= {
        "type": "scatter",
        "mode": "markers",
        "marker": {"color": INK, "size": 10, "symbol": "diamond"},
    }
    return figure(
        [*traces, total],
        xaxis=row_axis(ids, "Bus", len(lit)),
        yaxis=axis(f"Price ({unit})", fixedrange=True),
        barmode="relative",
    )
