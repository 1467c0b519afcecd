"""Charts that explain an optimum: what numbers are worth, upgrades, and the parts of prices."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from opf.network.names import cell_name
from opf.network.table import Array
from opf.network.words import NOISE, amount
from opf.plots.charts.bars import MOST_BARS, bar_trace, name_axis, row_axis, top_rows, with_numbers
from opf.plots.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED
from opf.plots.map.scene import MapOptions
from opf.plots.map.security import pair_tags
from opf.plots.style import DOTS, Figure, Trace, axis, figure, label
from opf.solver.solution import Solution
from opf.studies.prices.conditions import SECURITY
from opf.studies.values import DIFFERS, NO_SOLUTION, UNCHECKED

PRICE_PARTS = {
    "energy": ("Energy", GREY),
    "losses": ("Losses", BLUE),
    "congestion": ("Congestion", RED),
    "voltage_reactive": ("Voltage and reactive limits", ORANGE),
    "transmission": ("Transmission cost", PURPLE),
    "security": ("N-1 security", GREEN),
}
CAPACITY_TERMS = (
    "Value of capacity is what one more unit of a generator's capacity saves. Dual of capacity is "
    "the part that comes from more active power; tables give it as a change in cost, with a minus. "
    "Worth of reactive range is the rest, where a reactive ratio widens that range with capacity."
)


def capacity_height(solution: Solution) -> int:
    """The pixels that `capacity_chart` needs, with a bar for each generator."""
    return 90 + 26 * min(max(len(solution.generators), 5), MOST_BARS)


def effect_text(row: Any, signed: bool = False) -> str:
    """The `effect` in a row of `values`, which says so unless a solve gave it."""
    if row.check == NO_SOLUTION:
        return NO_SOLUTION
    text = amount(row.effect, 3, signed)
    return f"{text} by the slope, {UNCHECKED}" if row.check == UNCHECKED else text


def effect_chart(rows: pd.DataFrame, cost_unit: str) -> Figure:
    """Rows of `values` with their `effect`, from the top down. Ticks mark slopes that mislead."""
    check, estimate = rows["check"].to_numpy(), rows["one_percent"].to_numpy()
    effect = np.where(check == NO_SOLUTION, 0.0, rows["effect"].fillna(0.0))
    solved = rows["true_change"].notna().to_numpy()
    names = [cell_name(address) for address in rows["address"]]
    texts = np.array([effect_text(row) for row in rows.itertuples()], object)
    hovers = np.array(
        [
            f"<b>{label(name)}</b>: {amount(row.value, 6)} {label(row.unit)}<br>"
            f"Cost for each unit more: {amount(row.d_cost, signed=True)} {label(cost_unit)}<br>"
            f"1% more, by that slope: {amount(row.one_percent, signed=True)}<br>"
            f"1% more, solved again: {amount(row.true_change, signed=True)}"
            for name, row in zip(names, rows.itertuples(), strict=True)
        ],
        object,
    )

    def trace(name: str, x: Array, chosen: Array, **style: Any) -> Trace:
        places = {"x": x[chosen].tolist(), "y": chosen.nonzero()[0].tolist(), **style}
        return {"name": name, "hovertext": hovers[chosen].tolist(), "hoverinfo": "text"} | places

    bar = {"type": "bar", "orientation": "h", "width": 0.8}
    traces = [
        trace(name, effect, chosen, marker={"color": colour}, **bar)
        | with_numbers(effect[chosen])
        | {"text": texts[chosen].tolist(), "showlegend": colour != GREY}
        for name, colour, chosen in (
            ("Costs more", RED, solved & (effect > 0)),
            ("Saves", GREEN, solved & (effect < 0)),
            ("Not solved", GREY, ~solved),
        )
    ]
    misleads = (check == DIFFERS) & np.isfinite(estimate)
    tick = {**DOTS, "marker": {"symbol": "diamond-open", "color": INK}}
    promise = "What the slope promises, where it does not hold"
    title = f"Change in cost if the number grows by 1% ({cost_unit})"
    return figure(
        [*traces, trace(promise, estimate, misleads, **tick)],
        xaxis=axis(title, range=_padded([*effect, *estimate[misleads]])),
        yaxis=name_axis(names, 32),
        barmode="overlay",
        showlegend=True,
    )


def _padded(values: Sequence[float]) -> list[float]:
    """An axis range with room for the numbers at the ends of the bars."""
    low, high = min(0, *values), max(0, *values)
    room = 0.25 * (high - low) or 1.0
    return [low - room if low < 0 else 0.0, high + room]


def gap_marks(causes: pd.DataFrame, unit: str, most: int) -> MapOptions:
    """The limits among the `most` largest causes of a price gap, unless they are tiny beside it."""
    least, notes = 0.01 * abs(causes["share"].sum()), defaultdict(list)
    shown = causes[:most][causes["share"][:most].abs() >= least]
    for row in shown.itertuples():
        for element in row.elements:
            notes[element].append(f"{amount(row.share, signed=True)} {unit} from {row.cause}")
    marks = {element: "; ".join(texts) for element, texts in notes.items()}
    tags = pair_tags(shown["elements"][shown["part"] == SECURITY].tolist())
    return MapOptions(marks=marks, tags=tags, marks_title="Limit behind the gap")


def quiet_parts(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of `prices`, with 0 for a part that is only the solver's noise."""
    least = NOISE * rows["price"].abs()
    return rows.assign(
        **{n: rows[n].mask(rows[n].abs() < least, 0.0) for n in PRICE_PARTS if n in rows}
    )


def price_parts_chart(rows: pd.DataFrame, unit: str) -> Figure:
    """Each price as stacked parts. Of many buses, those furthest from the energy price."""
    lit = quiet_parts(rows.dropna(subset="price"))
    shown = lit.iloc[top_rows((lit["price"] - lit["energy"]).abs().to_numpy(), MOST_BARS)]
    ids = shown.index.tolist()
    traces = [
        bar_trace(ids, shown[part].to_numpy(), name, colour)
        for part, (name, colour) in PRICE_PARTS.items()
        if part in shown and shown[part].any()
    ]
    total = bar_trace(ids, shown["price"].to_numpy(), "Price", INK)
    total |= {**DOTS, "marker": {"color": INK, "size": 10, "symbol": "diamond"}}
    xaxis, yaxis = row_axis(ids, "Bus", len(lit)), axis(f"Price ({unit})")
    return figure([*traces, total], xaxis=xaxis, yaxis=yaxis, barmode="relative")
