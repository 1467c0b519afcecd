"""The bar charts and the voltage profile."""

import json

import plotly.graph_objects as go

import opf
from opf.plots.charts import optimum as charts
from tests.support import random_grid


def every_chart(solution):
    return [
        charts.dispatch_chart(solution, solution),
        charts.cost_share_chart(solution),
        charts.price_chart(solution),
        charts.voltage_chart(solution),
        *charts.bound_charts(solution)[0].values(),
    ]


def test_the_bounds_that_do_not_bind_are_named():
    assert "line ratings" in charts.bound_charts(opf.solve(opf.load("sweden11")))[1]


def test_a_large_grid_shows_its_top_entries_and_says_so():
    solution = opf.solve(opf.load("case118"))
    axis = charts.dispatch_chart(solution)["layout"]["xaxis"]
    assert axis["ticktext"] == solution.generators["p"].nlargest(20).index.tolist()
    assert axis["title"]["text"] == "Generator (top 20 of 54)"


def test_every_chart_is_valid_has_a_unit_and_keeps_text_as_text():
    grid = random_grid(0).apply(["generators.G1.id=<i>", "buses.1.id=<i>", "grid.currency=<i>"])
    for figure in every_chart(opf.solve(grid)):
        assert go.Figure(figure).layout.yaxis.title.text.endswith(")")
        assert "<i>" not in json.dumps(figure)
