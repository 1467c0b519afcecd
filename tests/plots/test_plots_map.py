"""The layout and the map."""

import json

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import opf
from opf.plots.charts.optimum import dispatch_change
from opf.plots.map import layout, stress
from opf.plots.map.grid_map import grid_map
from opf.plots.map.layout import automatic_places, neighbourhood, places_of
from opf.plots.map.scene import MapOptions, Shading
from opf.plots.map.stress import crossings
from tests.support import random_grid

SWEDEN = opf.load("sweden11")
PLACES = automatic_places(SWEDEN)


def named(figure, name):
    return next(trace for trace in figure["data"] if trace.get("name") == name)


def hover(figure, element):
    trace = next(each for each in figure["data"] if element in each.get("customdata", ()))
    return trace["hovertext"][trace["customdata"].index(element)]


def test_no_lines_cross_on_sweden11():
    start, end = (SWEDEN.buses.index.get_indexer(SWEDEN.lines[n]) for n in ("from_bus", "to_bus"))
    assert crossings(np.array(list(PLACES.values())), start, end) == 0
    assert crossings(np.array([0, 1 + 1j, 1, 1j]), np.array([0, 2]), np.array([1, 3])) == 1


def test_edits_move_no_bus():
    line = {"from_bus": "new", "to_bus": "1", "r": 0, "x": 1}
    edits = ["lines.3-9.row=", "buses.4.id=Malmö", "buses.new.row={}", ("lines.n.row", line)]
    places = places_of(SWEDEN.apply(edits), PLACES)
    assert 0.3 < abs(places.pop("new") - PLACES["1"]) < 1.5
    assert list(places.values()) == list(PLACES.values())


def test_given_coordinates_are_used_and_the_others_fit_in():
    edits = ["buses.1.x=100", "buses.1.y=0", "buses.6.x=100", "buses.6.y=50"]
    places = places_of(SWEDEN.apply(edits), PLACES)
    assert (places["1"], places["6"]) == (100, 100 + 50j)
    assert abs(places["3"] - (100 + 25j)) < 25


def test_a_large_layout_keeps_lines_short_and_a_neighbourhood_has_the_neighbours():
    grid = opf.load("pglib_opf_case1354_pegase")
    places, lines = pd.Series(automatic_places(grid)), grid.lines
    lengths = np.abs(places[lines.from_bus].to_numpy() - places[lines.to_bus].to_numpy())
    assert np.median(lengths) < 0.2 * np.abs(places).mean()
    hub = lines.from_bus.mode()[0]
    assert set(lines.to_bus[lines.from_bus == hub]) < set(neighbourhood(grid, hub))
    figure = grid_map(grid, None, places.to_dict())
    assert len(figure["data"]) < 20


@pytest.mark.parametrize("flow, column", [("active", "p"), ("reactive", "q")])
def test_arrows_point_along_the_flow_and_grow_with_it(flow, column):
    solution = opf.solve(SWEDEN)
    figure = grid_map(SWEDEN, solution, PLACES, MapOptions(flow=flow))
    marker = named(figure, f"{flow.capitalize()} flow")["marker"]
    sent = solution.lines[f"{column}_from"] - solution.lines[f"{column}_to"]
    ends = SWEDEN.lines[["from_bus", "to_bus"]].to_numpy()
    towards = np.array([PLACES[to] - PLACES[start] for start, to in ends]) * np.sign(sent.values)
    # Plotly turns a marker clockwise from north.
    pointing = 1j * np.exp(-1j * np.radians(marker["angle"]))
    assert pointing == pytest.approx(towards / np.abs(towards), abs=0.01)
    assert (np.diff(np.array(marker["size"])[np.argsort(sent.abs())]) >= 0).all()
    assert max(marker["size"]) > 1.3 * min(marker["size"])


def test_limits_outages_and_marks_stand_out():
    grid = SWEDEN.apply(["lines.2-11.rating=0.06", "lines.7-8.in_service=false"])
    options = MapOptions(marks={"generators.G5": "too <small>"}, marks_title="Conflict")
    figure = grid_map(grid, opf.solve(grid), PLACES, options)
    assert named(figure, "At its limit")["x"] == [PLACES["2"].real, PLACES["11"].real, None]
    assert named(figure, "Out of service")["x"] == [PLACES["7"].real, PLACES["8"].real, None]
    assert named(figure, "Conflict")["x"] == [PLACES["4"].real]
    assert "too &lt;small&gt;" in hover(figure, "buses.4")
    for fact in ("In at bus 2: active 0.06 pu", "In at bus 11: active −0.0599", "Loss:", "100%"):
        assert fact in hover(figure, "lines.2-11")


def test_the_change_from_the_same_solution_has_no_arrows():
    solution = opf.solve(SWEDEN)
    figure = grid_map(SWEDEN, solution, PLACES, MapOptions(change_from=opf.solve(SWEDEN)))
    assert named(figure, "Change in active flow")["x"] == []


@pytest.mark.parametrize(
    "grid",
    [
        random_grid(0).apply(["buses.1.id=<i>x</i>", "lines.2-3.id=<i>", "grid.currency=<i>"]),
        opf.Network(
            buses={"id": [1]}, generators={"id": ["G"], "bus": [1], "p_max": [1], "cost": [1]}
        ),
        SWEDEN.edit("demand", 2),
        SWEDEN.edit("buses.10.in_service", False),
        opf.load("case57"),
    ],
    ids=["every feature", "one bus", "infeasible", "bus out", "unlabelled"],
)
def test_every_option_gives_a_valid_figure_in_which_text_stays_text(grid):
    solution = opf.solve(grid)
    lines = Shading(pd.Series(np.arange(len(grid.lines)), grid.lines.index, float), "<i>")
    buses = Shading(pd.Series(1.0, grid.buses.index[:1]), "<i>")
    for options in (
        MapOptions(flow="both", colour="v", selected="lines.1-2"),
        MapOptions(colour=buses, line_colour=lines, change_from=opf.solve(SWEDEN)),
        MapOptions(),
    ):
        figure = grid_map(grid, solution, options=options)
        go.Figure(figure)
        assert "<i>" not in json.dumps([each | {"customdata": 0} for each in figure["data"]])
        json.dumps(figure, allow_nan=False)


def test_the_layout_gives_scipy_the_indices_that_its_oldest_version_takes():
    graph = stress._joined(4, np.array([0, 1]), np.array([1, 2]))
    assert graph.indices.dtype == graph.indptr.dtype == np.int32


def test_many_new_buses_are_laid_out_together(monkeypatch):
    monkeypatch.setattr(layout, "_MOST_NEWCOMERS", 2)
    grid = opf.load("case30")
    grown = grid.apply([(f"buses.N{n}.row", {}) for n in range(3)])
    assert layout.places_of(grown, layout.automatic_places(grid)) == layout.automatic_places(grown)


def bus_colours(figure):
    return named(figure, "Buses")["marker"]


def width_of(figure, line):
    x = [PLACES[bus].real for bus in line.split("-")]
    strands = [
        each for each in figure["data"] if "42, 140" in each.get("line", {}).get("color", "")
    ]
    return next(
        each["line"]["width"]
        for each in strands
        if any(each["x"][at : at + 2] == x for at in range(0, len(each["x"]), 3))
    )


def test_scales_hold_to_the_baseline():
    before, after = opf.solve(SWEDEN), opf.solve(SWEDEN.edit("q_ratio", 0.03))
    assert before.lines.at["3-4", "p_from"] < 0.1 < after.lines.at["3-4", "p_from"]
    old, new = (grid_map(s.grid, s, PLACES, MapOptions(baseline=before)) for s in (before, after))
    assert width_of(new, "3-4") > width_of(old, "3-4")
    for end in ("cmin", "cmax"):
        assert bus_colours(new)[end] == bus_colours(old)[end]
    # With no baseline either, prices from 349 to 350.4 are all but one colour.
    alone = bus_colours(grid_map(after.grid, after, PLACES))
    assert np.ptp(alone["color"]) < 0.05 * (alone["cmax"] - alone["cmin"])
    widened = bus_colours(grid_map(SWEDEN, before, PLACES, MapOptions(baseline=after)))
    assert (widened["cmin"], widened["cmax"]) == (min(widened["color"]), max(widened["color"]))


def test_a_clipped_colour_bar_says_so_and_a_selection_leaves_the_red_band_in_view():
    grid = opf.load("case118").edit("lines.8-9.rating", 200)
    figure = grid_map(grid, opf.solve(grid), options=MapOptions(selected="lines.8-9"))
    colours = bus_colours(figure)
    assert min(colours["color"]) < colours["cmin"] - 1
    assert colours["colorbar"]["ticktext"][0].startswith("≤")
    selection, band = figure["data"][:2]
    assert band["name"] == "At its limit" and band["x"] == selection["x"]
    assert selection["line"]["width"] > band["line"]["width"] + 4


def test_a_dragged_bus_moves_alone_and_a_new_one_keeps_to_given_coordinates():
    places = places_of(SWEDEN.apply(["buses.8.x=0.5", "buses.8.y=1.5"]), PLACES)
    assert places == PLACES | {"8": 0.5 + 1.5j}
    far = opf.load("textbook3").apply(["buses.1.x=-900", "buses.2.x=900", "buses.3.y=-900"])
    grown = places_of(far.edit("buses.4.row", {}), places_of(far))
    assert min(abs(grown["4"] - grown[bus]) for bus in "123") > 300


def test_a_line_just_below_its_rating_does_not_read_100_per_cent():
    grid = opf.load("case30")
    solution = opf.solve(grid)
    assert 0.995 < solution.lines.loc["21-22", "loading"] < 0.999
    assert "Loading: 99%" in hover(grid_map(grid, solution), "lines.21-22")


def test_labels_show_what_is_asked_for_and_no_noise():
    grid = opf.load("textbook3")
    options = MapOptions(labels=("prices", "names", "loading"))
    figure = grid_map(grid, opf.solve(grid), options=options)
    assert named(figure, "Bus labels")["text"][0] == "<b>10</b><br>▲ G1: 89.9"
    assert named(figure, "Line labels")["text"] == ["7%", "100%", "47%"]
    idle = opf.load("case14")
    texts = named(grid_map(idle, opf.solve(idle), options=MapOptions(flow="both")), "Line labels")
    assert not any("0.0000" in text or "e-" in text for text in texts["text"])


@pytest.mark.parametrize("name", ["case30", "case14", "case24_ieee_rts", "in a row"])
def test_no_line_runs_through_a_bus_that_is_not_its_own(name):
    in_a_row = opf.load("textbook3").apply(["buses.*.y=0"])
    grid = in_a_row if name == "in a row" else opf.load(name)
    places = places_of(grid)
    size = np.ptp(np.real(list(places.values())))
    for x0, y0, x1, y1, _, at in named(grid_map(grid, None, places), "Line labels")["meta"][
        "lines"
    ]:
        along = np.linspace(complex(x0, y0), complex(x1, y1))
        others = places.keys() - set(grid.lines.iloc[at][["from_bus", "to_bus"]])
        assert min(np.abs(along - places[bus]).min() for bus in others) > 0.025 * size


def test_a_new_name_is_no_change_in_flow_or_dispatch():
    before = opf.solve(SWEDEN)
    after = opf.solve(SWEDEN.apply(["generators.G5.id=Hydro", "lines.3-4.id=N", "buses.4.id=x"]))
    figure = grid_map(after.grid, after, options=MapOptions(change_from=before))
    assert named(figure, "Change in active flow")["x"] == []
    assert not dispatch_change(after, before).any()
