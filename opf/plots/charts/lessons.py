"""A lesson's figures, before and after its edit."""

import pandas as pd

from opf.network.grid import Network, units_of
from opf.network.schema import RESULTS, ROW_NOUNS
from opf.network.words import capitalised
from opf.plots.charts.bars import bar_chart
from opf.plots.charts.points import Along, price_lines, stacked_dispatch
from opf.plots.charts.storage import with_stores
from opf.plots.map.grid_map import grid_map
from opf.plots.map.layout import Places, places_of
from opf.plots.map.scene import MapOptions
from opf.plots.map.security import with_security
from opf.plots.style import Figure
from opf.solver.noise import without_noise
from opf.solver.solution import Solution
from opf.studies.day import Day
from opf.studies.security import Security


def lesson_map(
    view: str, solutions: dict[str, Solution], known: Places, secure: Security | None = None
) -> Figure:
    """The map of one solution, on the scales of the first."""
    solution, first = solutions[view], next(iter(solutions.values()))
    options = with_security(MapOptions(baseline=first), secure)
    return grid_map(solution.grid, solution, places_of(solution.grid, known), options)


def lesson_day(grid: Network, day: Day) -> dict[str, Figure]:
    along = Along(day.rows["hour"], day.rows["status"], "Hour")
    return {
        "output": stacked_dispatch(grid, along, with_stores(day)),
        "prices": price_lines(grid, along, day.prices),
    }


def lesson_chart(address: str, solutions: dict[str, Solution]) -> Figure:
    """`address` is TABLE.COLUMN. Each solution that has numbers gives bars, under its name."""
    table, name = address.split(".")
    results = pd.DataFrame(
        {key: getattr(without_noise(each), table)[name] for key, each in solutions.items()}
    )
    title = RESULTS[table][name].title(units_of(next(iter(solutions.values())).grid))
    series = {key: results[key] for key in results if results[key].notna().any()}
    figure = bar_chart(series or dict(results.items()), capitalised(ROW_NOUNS[table]), title)
    for bars in figure["data"]:
        if "text" in bars and figure["layout"]["barmode"] == "group":
            # A bare gap would read as no value, and a 0 can be the lesson's point.
            bars["text"] = [
                "0" if abs(y) < 1e-6 else text
                for text, y in zip(bars["text"], bars["y"], strict=True)
            ]
    return figure
