"""A lesson's figures, before and after its edit."""

import pandas as pd

from opf.network.grid import units_of
from opf.network.schema import RESULTS, ROW_NOUNS
from opf.network.words import capitalised
from opf.plots.charts.bars import bar_chart
from opf.plots.map.grid_map import grid_map
from opf.plots.map.layout import Places, places_of
from opf.plots.map.scene import MapOptions
from opf.plots.style import Figure
from opf.solver.noise import without_noise
from opf.solver.solution import Solution


def lesson_map(view: str, solutions: dict[str, Solution], known: Places) -> Figure:
    """The map of one solution, on the scales of the first."""
    solution, options = solutions[view], MapOptions(baseline=next(iter(solutions.values())))
    return grid_map(solution.grid, solution, places_of(solution.grid, known), options)


def lesson_chart(address: str, solutions: dict[str, Solution]) -> Figure:
    """`address` is TABLE.COLUMN. Each solution that has numbers gives bars, under its name."""
    table, name = address.split(".")
    results = pd.DataFrame(
        {key: getattr(without_noise(each), table)[name] for key, each in solutions.items()}
    )
    title = RESULTS[table][name].title(units_of(next(iter(solutions.values())).grid))
    series = {key: results[key] for key in results if results[key].notna().any()}
    return bar_chart(series or dict(results.items()), capitalised(ROW_NOUNS[table]), title)
