"""A lesson's chart: one result column, before and after its edit."""

import pandas as pd

from opf.network.grid import units_of
from opf.network.result_schema import RESULTS
from opf.plots.bars import bar_chart
from opf.plots.charts import NOUNS
from opf.plots.style import Figure
from opf.solver.solution import Solution


def lesson_chart(address: str, solutions: dict[str, Solution]) -> Figure:
    """`address` is TABLE.COLUMN. Each solution that has numbers gives bars, under its name."""
    table, name = address.split(".")
    results = pd.DataFrame({key: getattr(each, table)[name] for key, each in solutions.items()})
    title = RESULTS[table][name].title(units_of(next(iter(solutions.values())).grid))
    series = {key: results[key].fillna(0.0) for key in results if results[key].notna().any()}
    return bar_chart(series or dict(results.items()), NOUNS.get(table, "Load"), title)
