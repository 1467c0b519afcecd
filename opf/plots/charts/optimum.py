"""The charts of one optimum."""

import numpy as np
import pandas as pd

from opf.network.changes import renames
from opf.network.electrical import active_range
from opf.network.grid import is_dc, table_of, units_of
from opf.network.schema import RESULTS, ROW_NOUNS, TABLE_TITLES
from opf.network.words import capitalised
from opf.plots.charts.bars import MOST_BARS, bar_chart, bar_trace, row_axis, top_rows
from opf.plots.colours import BLUE, FAINT, INK, RED
from opf.plots.style import DOTS, Figure, axis, figure, label
from opf.solver.checks.physics import TOLERANCE
from opf.solver.noise import without_noise
from opf.solver.solution import Solution

# The bounds other than capacity: a title, a table, and dual columns that share a unit.
_OTHER_BOUNDS: list[tuple[str, str, tuple[str, ...]]] = [
    ("Reactive limits", "generators", ("dual_q_min", "dual_q_max")),
    ("Voltage limits", "buses", ("dual_v_min", "dual_v_max")),
    ("Minimum output", "generators", ("dual_p_min",)),
    ("Line ratings", "lines", ("dual_rating",)),
    ("Angle limits", "lines", ("dual_angle_min", "dual_angle_max")),
    ("HVDC transfer limits", "dc_lines", ("dual_p_min", "dual_p_max")),
]
# Any further component gets a chart for each of its duals.
_OTHER_BOUNDS += [
    (f"{TABLE_TITLES[table]}: {column.label.removeprefix('Dual of ')}", table, (name,))
    for table in sorted(RESULTS.keys() - {table for _, table, _ in _OTHER_BOUNDS})
    for name, column in RESULTS[table].items()
    if name.startswith("dual_")
]
_MOST_VOLTAGES = 30


def result_bars(
    solution: Solution, table: str, columns: tuple[str, ...], title: str, most: int = MOST_BARS
) -> Figure:
    """Result columns that share a unit, as bars."""
    schema, results = RESULTS[table], getattr(without_noise(solution), table)
    unit = units_of(solution.grid)(schema[columns[0]].unit)
    series = {schema[name].label: results[name] for name in columns}
    return bar_chart(series, capitalised(ROW_NOUNS[table]), f"{title} ({unit})", most)


def bound_charts(solution: Solution) -> tuple[dict[str, Figure], list[str]]:
    """The duals of each other kind of bound that binds, by title, and the kinds that do not."""
    binding, slack, quiet = {}, [], without_noise(solution)
    for title, table, columns in _OTHER_BOUNDS:
        duals = getattr(quiet, table)[list(columns)].to_numpy()
        if np.nan_to_num(duals).any():
            binding[title] = result_bars(solution, table, columns, "Dual")
        elif len(duals) and not (is_dc(solution.grid) and np.isnan(duals).all()):
            slack.append(title[0].lower() + title[1:] if table != "dc_lines" else title)
    return binding, slack


def _earlier_output(solution: Solution, baseline: Solution) -> pd.Series:
    return baseline.generators["p"].rename(renames(baseline.grid, solution.grid, "generators"))


def dispatch_change(solution: Solution, baseline: Solution) -> pd.Series:
    """Each generator's output less its output in the baseline, where a missing one gives 0."""
    change = solution.generators["p"].sub(_earlier_output(solution, baseline), fill_value=0.0)
    return change.mask(change.abs() < TOLERANCE * solution.grid.settings["base_power"], 0.0)


def dispatch_chart(solution: Solution, baseline: Solution | None = None) -> Figure:
    """Output against available capacity, with the baseline's output as ticks."""
    generators = without_noise(solution).generators
    output = generators["p"].to_numpy()
    capacity = active_range(solution.grid)[1] * table_of(solution.grid, "generators")["in_service"]
    rows = top_rows(np.abs(output), MOST_BARS)
    ids = generators.index[rows].tolist()
    finite = np.where(np.isfinite(capacity), capacity, np.nan)
    traces = [
        bar_trace(ids, finite[rows], "Available capacity", FAINT),
        bar_trace(ids, output[rows], "Output", BLUE, width=0.5),
    ]
    if baseline and baseline.status == "optimal":
        before = _earlier_output(solution, baseline).reindex(ids, fill_value=0.0).to_numpy()
        tick = {"symbol": "line-ew", "size": 18, "line": {"color": INK, "width": 2}}
        traces.append(bar_trace(ids, before, "Baseline output", INK, **DOTS, marker=tick))
    return figure(
        traces,
        xaxis=row_axis(ids, "Generator", len(output)),
        yaxis=axis(units_of(solution.grid)("Active power ({P})")),
        barmode="overlay",
    )


def cost_share_chart(solution: Solution) -> Figure:
    shares = {"Share of cost (%)": 100 * solution.generators["cost_share"]}
    return bar_chart(shares, "Generator", "Share of total cost (%)")


def price_chart(solution: Solution, column: str = "price") -> Figure:
    """Nodal prices of active power, or with "price_q" of reactive power."""
    return result_bars(solution, "buses", (column,), RESULTS["buses"][column].label, 30)


def voltage_chart(solution: Solution) -> Figure:
    """Each bus's voltage in its band. Of many buses, those nearest to a limit."""
    buses, v = table_of(solution.grid, "buses"), solution.buses["v"].to_numpy()
    live = (v > 0).nonzero()[0]
    room = np.nan_to_num(np.fmin(v - buses["v_min"], buses["v_max"] - v), nan=np.inf)
    rows = np.sort(live[top_rows(-room[live], _MOST_VOLTAGES)])
    ids = [buses.ids[at] for at in rows]
    dashes = {"color": RED, "width": 1.5, "dash": "dash", "shape": "hvh"}
    limit = {"type": "scatter", "mode": "lines", "line": dashes, "legendgroup": "limits"}
    traces = [
        bar_trace(ids, buses["v_min"][rows], "Limit", RED, **limit),
        bar_trace(ids, buses["v_max"][rows], "Limit", RED, **limit, showlegend=False),
        bar_trace(ids, v[rows], "Voltage", BLUE, **DOTS, marker={"color": BLUE, "size": 9}),
    ]
    ticks = row_axis(ids, "Bus", len(live))
    if len(rows) < len(live):
        ticks["title"]["text"] = label(f"Bus (the {len(rows)} of {len(live):,} nearest a limit)")
    return figure(traces, xaxis=ticks, yaxis=axis("Voltage (pu)", zeroline=False))
