"""The chart of what capacity is worth, and the reason beside each generator."""

import json

import numpy as np
import plotly.graph_objects as go
import pytest

import opf
from opf.plots.charts.capacity import (
    CAPACITY_PARTS,
    capacity_advice,
    capacity_chart,
    capacity_parts,
)
from opf.solver.noise import without_noise
from opf.studies.running import reasons
from tests.support import CASES, random_grid

SWEDEN, TEXTBOOK = opf.load("sweden11"), opf.load("textbook3")


def why(grid):
    return dict(zip(grid.generators.index, reasons(opf.solve(grid)), strict=True))


def test_the_dual_and_the_reactive_range_are_parts_of_one_bar():
    figure = capacity_chart(opf.solve(SWEDEN))
    at = figure["layout"]["yaxis"]["ticktext"].index("G5")
    bars = {each["name"]: each["x"][at] for each in figure["data"] if each["type"] == "bar"}
    assert bars == pytest.approx(dict(zip(CAPACITY_PARTS, [170.68, 39.69], strict=True)), abs=0.01)
    assert figure["layout"]["barmode"] == "relative"


def test_each_part_is_what_solving_again_saves():
    grid, step = SWEDEN.apply(["generators.G5.availability=0.9"]), 1e-5
    cost = opf.solve(grid).cost
    dual, reactive = (part[4] for part in capacity_parts(opf.solve(grid)))
    grown = 1 + step / 0.04
    active = grid.edit("generators.G5.availability", 0.9 * grown)
    assert (cost - opf.solve(active).cost) / step == pytest.approx(dual, rel=2e-3)
    wider = grid.edit("generators.G5.q_ratio", 0.003 * grown)
    assert (cost - opf.solve(wider).cost) / step == pytest.approx(reactive, rel=2e-3)


@pytest.mark.parametrize(
    "case, start",
    [("sweden11", "G5 is most"), ("sweden11-wide", "G2 is most"), ("case9", "No generator")],
)
def test_the_advice_names_the_generator_to_enlarge(case, start):
    assert capacity_advice(opf.solve(opf.load(case))).startswith(start)


def test_a_generator_that_is_held_back_gives_more_once_those_limits_go():
    for grid, generator, words, freed in (
        (SWEDEN, "G1", "reactive", "q_ratio=0.03"),
        (TEXTBOOK, "G1", "line limits", "lines.1-3.rating="),
    ):
        assert why(grid)[generator].startswith(f"held back by the {words}")
        before, after = (
            opf.solve(g).generators.at[generator, "p"] for g in (grid, grid.apply([freed]))
        )
        assert after > 1.5 * before
        assert "held back" not in why(grid.apply([freed]))[generator]


@pytest.mark.parametrize(
    "edits, generator, reason",
    [
        ([], "G5", "full: cheaper than the price at bus 4"),
        ([], "G7", "part-loaded: sets the price at bus 7"),
        (["q_ratio=0.03"], "G7", "idle: dearer than the price at bus 7"),
        (["q_ratio=0.03", "generators.G7.p_min=0.01"], "G7", "at its minimum: dearer than"),
        (["generators.G1.in_service=false"], "G1", "out of service"),
        (["generators.G1.availability=0"], "G1", "not available"),
        (["generators.G1.p_min=0.02"], "G1", "fixed"),
    ],
)
def test_the_reason_fits_the_state(edits, generator, reason):
    assert why(SWEDEN.apply(edits))[generator].startswith(reason)


@pytest.mark.parametrize("name", ["sweden11", "case30", "case30pwl", "pglib_opf_case5_pjm"])
@pytest.mark.parametrize("demand", [0.9, 0.96, 1.0])
def test_none_is_called_held_back_that_gives_less_without_the_limits(name, demand):
    grid = opf.load(name).edit("demand", demand)
    free = ["q_ratio=", "generators.*.q_min=", "generators.*.q_max=", "lines.*.rating="]
    gain = opf.solve(grid.apply(free)).generators["p"] - opf.solve(grid).generators["p"]
    assert [row for row, text in why(grid).items() if "held back" in text and gain[row] <= 0] == []


def test_curves_and_flexible_loads_have_reasons_of_their_own():
    assert why(opf.load("case30pwl"))["G1"] == "at a corner of its cost curve"
    flexible = opf.load(CASES / "flexible_load.m")
    load = flexible.generators["p_min"].idxmin()
    eager = flexible.edit(f"generators.{load}.cost", 500)
    assert why(eager)[load].startswith("takes all it can: worth more than the price")


def test_the_chart_is_valid_keeps_text_as_text_and_says_when_it_leaves_rows_out():
    grid = random_grid(0).apply(["generators.G1.id=<i>", "buses.1.id=<i>", "grid.currency=<i>"])
    figure = capacity_chart(opf.solve(grid), most=3)
    assert "(top 3 of 8)" in go.Figure(figure).layout.xaxis2.title.text
    assert "<i>" not in json.dumps([each | {"customdata": 0} for each in figure["data"]])
    assert "<i>" not in json.dumps(figure["layout"])


def test_noise_is_zero_and_small_true_numbers_stay():
    noisy = opf.solve(opf.load("case14"))
    sizes = np.abs(without_noise(noisy).generators["q"])
    assert noisy.generators["q"].all() and not sizes.all() and sizes[sizes > 0].min() > 1
    small = opf.solve(SWEDEN)
    assert without_noise(small).generators["q"].equals(small.generators["q"])
