"""A row for each generator: what it gives, why, and what more capacity there would save."""

from collections.abc import Sequence

import numpy as np

from opf.network.electrical import active_range, is_plant, times
from opf.network.grid import table_of, units_of
from opf.network.table import Array
from opf.network.words import amount, listing, money
from opf.plots.charts.bars import MOST_BARS
from opf.plots.colours import BLUE, FAINT, GREEN, ORANGE
from opf.plots.style import Figure, Trace, axis, bare_axis, figure, label, scatter
from opf.solver.noise import typical_price, without_noise
from opf.solver.solution import Solution
from opf.studies.running import reasons

CAPACITY_PARTS = ("Dual of capacity", "Worth of reactive range")
_TEXT_SHARE = 0.58  # of the width


def capacity_parts(solution: Solution) -> tuple[Array, Array]:
    """The two savings that add up to each plant's value of capacity."""
    results, generators = solution.generators, table_of(solution.grid, "generators")
    least, most = active_range(solution.grid)
    # Where availability caps the minimum, more capacity raises that too.
    caps_minimum = (generators["p_min"] > most) & (least == most)
    bound = results["dual_p_max"].to_numpy() + np.where(caps_minimum, results["dual_p_min"], 0.0)
    dual = -times(generators["availability"], bound)
    parts = np.array([dual, results["capacity_value"].to_numpy() - dual])
    noise = np.abs(parts) < 1e-6 * typical_price(solution)
    dual, reactive = np.where(noise | ~is_plant(solution.grid), 0.0, parts)
    return dual, reactive


def capacity_advice(solution: Solution) -> str:
    """One plain sentence on which generator is worth enlarging."""
    values = np.nan_to_num(np.add(*capacity_parts(solution)))
    best = values.max(initial=0.0)
    if best <= 0:
        return "No generator is worth enlarging: more capacity at any one would save nothing."
    tied = solution.generators.index[values >= best * (1 - 1e-6)].tolist()
    return (
        f"{listing(tied, 4)} {'is' if len(tied) == 1 else 'are'} most worth enlarging: the first "
        f"bit added saves at a rate of {amount(best, 5)} {units_of(solution.grid)('{price}')}."
    )


def capacity_chart(
    solution: Solution,
    most: int = MOST_BARS,
    baseline: Solution | None = None,
    why: Sequence[str] | None = None,
) -> Figure:
    """Where no capacity is worth anything, the bars show output against capacity instead.

    The scale is the `baseline`'s, or wider. `why` saves working out the `reasons` here.
    """
    why, units = reasons(solution) if why is None else why, units_of(solution.grid)
    output = without_noise(solution).generators["p"].to_numpy()
    dual, reactive = capacity_parts(solution)
    rows = np.arange(len(output))
    if len(rows) > most:
        rows = np.lexsort((-np.abs(output), -np.abs(np.nan_to_num(dual + reactive))))[:most]
    ids = solution.generators.index[rows].tolist()
    if dual.any() or reactive.any():
        title = units("Value of capacity ({price})")
        bars, span = _value_bars(ids, dual[rows], reactive[rows], units("{price}"), baseline)
    else:
        title = units("Output ({P}): no capacity has a dual")
        bars, span = _output_bars(solution, ids, rows, output)
    places, top = list(range(len(ids))), f" (top {len(ids)} of {len(output):,})"
    text = {"xaxis": "x2", "showlegend": False, "textfont": {"size": 12.5}}
    columns = [
        scatter("text", [x] * len(ids), places, text=cells, textposition=side, **text)
        for x, side, cells in (
            (0.15, "middle left", [f"<b>{amount(p, 3)}</b>" for p in output[rows].tolist()]),
            (0.175, "middle right", [label(why[at], 48) for at in rows.tolist()]),
        )
    ]
    ticks = {"tickvals": places, "ticktext": [label(each, 12) for each in ids]}
    heading = units("Output ({P}), and why") + (top if len(ids) < len(output) else "")
    return figure(
        [*bars, *columns],
        xaxis=axis(title, domain=[_TEXT_SHARE, 1], range=span, showticklabels=False)
        | {"showgrid": False, "automargin": False, "side": "top"},
        xaxis2=bare_axis(heading, domain=[0, _TEXT_SHARE], range=[0, 1], showticklabels=False)
        | {"anchor": "y", "automargin": False, "side": "top"},
        yaxis=bare_axis("", range=[max(len(ids), 5) - 0.5, -0.5], anchor="x2", **ticks),
        legend={"orientation": "h", "x": 1, "xanchor": "right", "y": 0, "yanchor": "top"}
        | {"traceorder": "normal", "itemclick": False, "itemdoubleclick": False},
        margin={"l": 8, "r": 0, "t": 24, "b": 26},
        meta={"phone": {"share": 0.2, "title": "Output"}},  # for chart.js, which drops the reasons
        barmode="relative",
        showlegend=True,
    )


def _value_bars(
    ids: list[str], dual: Array, reactive: Array, unit: str, baseline: Solution | None
) -> tuple[list[Trace], list[float]]:
    hovers, sums = [], []
    for row, first, second in zip(ids, dual.tolist(), reactive.tolist(), strict=True):
        hovers.append(
            f"<b>{label(row)}</b>: each unit added saves {amount(first + second, 5)} {label(unit)}"
            f"<br>{CAPACITY_PARTS[0]}: {amount(first, 5)}, by giving more active power"
            f"<br>{CAPACITY_PARTS[1]}: {amount(second, 5)}, as that grows with the capacity"
        )
        terms = [money(x) if abs(x) >= 1 else amount(x, 2) for x in (first, second) if x]
        sums.append(" " + (" + ".join(terms) or "0"))
    bars = [
        _bar(ids, name, part, colour, hovers)
        for name, part, colour in zip(CAPACITY_PARTS, (dual, reactive), (BLUE, ORANGE), strict=True)
        if part.any() or part is dual
    ]
    ends = np.fmax(dual, 0) + np.fmax(reactive, 0)
    top = ends.max()
    if baseline and baseline.status == "optimal":
        top = max(top, np.nan_to_num(np.add(*capacity_parts(baseline))).max(initial=0.0))
    low = np.fmin(dual, 0).min()
    return [*bars, _numbers(ends, sums)], [low, top + (top - low) * (0.7 if len(bars) > 1 else 0.3)]


def _output_bars(
    solution: Solution, ids: list[str], rows: Array, output: Array
) -> tuple[list[Trace], list[float]]:
    on = table_of(solution.grid, "generators")["in_service"][rows]
    most, given = times(on * 1.0, active_range(solution.grid)[1][rows]), output[rows]
    ends = np.maximum(np.where(np.isfinite(most), most, given), 0)
    texts = [f" of {amount(x)}" if np.isfinite(x) else " no limit" for x in most.tolist()]
    hovers = [
        f"<b>{label(row)}</b>: {amount(p)}{text}"
        for row, p, text in zip(ids, given.tolist(), texts, strict=True)
    ]
    bars = [
        _bar(ids, "Output", given, GREEN, hovers),
        _bar(ids, "Spare capacity", ends - np.maximum(given, 0), FAINT, hovers),
    ]
    low, top = given.min(initial=0.0), ends.max(initial=0.0)
    return [*bars, _numbers(ends, texts)], [low, top + 0.3 * (top - low) or 1.0]


def _bar(ids: list[str], name: str, values: Array, colour: str, hovers: list[str]) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "x": np.nan_to_num(values).tolist(),
        "y": list(range(len(ids))),
        "width": 0.72,
        "marker": {"color": colour},
        "customdata": [f"generators.{row}" for row in ids],
        "hovertext": hovers,
        "hoverinfo": "text",
    }


def _numbers(ends: Array, texts: list[str]) -> Trace:
    style = {"textposition": "middle right", "textfont": {"size": 12}, "cliponaxis": False}
    places = list(range(len(texts)))
    return scatter("text", ends.tolist(), places, text=texts, showlegend=False, **style)
