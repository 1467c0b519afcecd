"""Each limit's share of the gap between two prices."""

import numpy as np
import pytest
from pypower.api import case30, ppoption, runpf

import opf
from opf.plots.charts.explanations import gap_marks
from opf.plots.charts.rankings import gap_chart
from opf.studies.prices.conditions import PARTS
from tests.support import CASES, central_difference, random_grid


def shares(found):
    return dict(zip(found.causes["cause"], found.causes["share"], strict=True))


def towns(**links):
    """Three towns in a row, with power at 10, 20 and 50 and all demand in the last."""
    return opf.Network(
        buses={"id": [1, 2, 3]},
        generators={"id": [*"ABC"], "bus": [1, 2, 3], "p_max": [500] * 3, "cost": [10, 20, 50]},
        loads={"id": ["D"], "bus": [3], "p": [300]},
        **links,
    )


ROW = {"id": ["a", "b"], "from_bus": [1, 3], "to_bus": [2, 2]}


@pytest.mark.parametrize("reference", [None, "1", "2", "3"])
def test_two_full_lines_each_take_the_step_in_cost_across_them(reference):
    grid = towns(lines=ROW | {"r": [0, 0], "x": [0.01, 0.01], "rating": [50, 120]})
    found = opf.prices(grid, reference=reference)
    assert found.between == ("3", "1")
    assert shares(found) == pytest.approx({"the rating of line b": 30, "the rating of line a": 10})
    assert "30 $/MWh comes from the rating of line b and 10 $/MWh from the" in found.summary
    other = opf.prices(grid, between=("1", "2"))
    assert shares(other) == pytest.approx({"the rating of line a": -10})
    assert "10 $/MWh comes from the rating of line a." in other.summary


def test_full_links_between_islands_are_named():
    limits = {"p_min": [0, -120], "p_max": [50, 0], "cost": [1, 0]}
    found = opf.prices(towns(dc_lines=ROW | limits))
    assert found.causes["share"].tolist() == pytest.approx([30, 9, 1])
    assert found.causes["elements"].tolist() == [("dc_lines.b",), ("dc_lines.a",), ()]


def test_a_share_is_the_worth_of_the_rating_times_the_flow_that_a_transfer_adds():
    """The worth comes from solving again, and the flow from PYPOWER's power flow."""
    grid = opf.load("case30")
    solution = opf.solve(grid)
    case = case30()
    case["gen"][:, 1] = solution.generators["p"]
    case["gen"][:, 5] = solution.buses["v"][grid.generators["bus"]]

    def loading(more):
        buses = case["bus"].copy()
        buses[7, 2] += more  # at bus 8, and it comes from the slack, bus 1
        flows = runpf(case | {"bus": buses}, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-12))[0]
        p, q, p_back, q_back = flows["branch"][grid.lines.index.get_loc("6-8"), 13:17]
        return max(np.hypot(p, q), np.hypot(p_back, q_back))

    worth = -central_difference(grid, "lines.6-8.rating", 1e-3, solution)
    found = opf.prices(grid, solution, reference="1", between=("8", "1"))
    expected = worth * (loading(0.01) - loading(-0.01)) / 0.02
    assert shares(found)["the rating of line 6-8"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("case", ["sweden11", "case30Q", CASES / "two_islands.m", 0, 3, 5])
def test_the_shares_add_up_to_the_gap_with_none_left_unnamed(case):
    grid = random_grid(case) if isinstance(case, int) else opf.load(case)
    solution = opf.solve(grid)
    for bus in solution.buses["price"].dropna().index[:6]:
        found = opf.prices(grid, solution, between=(bus, None))
        first, second = (found.rows.loc[each] for each in found.between)
        noise = 1e-5 * first["price"]
        gap = first["price"] - second["price"]
        assert found.causes["share"].sum() == pytest.approx(gap, abs=noise)
        assert not found.causes["cause"].str.startswith("other").any()
        assert found.causes["share"].abs().is_monotonic_decreasing
        if first["reference"] == second["reference"]:
            by_part = found.causes.groupby("part")["share"].sum().reindex(PARTS, fill_value=0)
            parts = first[list(PARTS)] - second[list(PARTS)]
            assert by_part.tolist() == pytest.approx(parts.tolist(), abs=noise)


def test_a_congested_line_among_many_binding_limits_comes_first_and_alone_is_marked():
    found = opf.prices(opf.load("case118").edit("lines.8-9.rating", 200))
    assert "comes from the rating of line 8-9." in found.summary
    assert list(gap_marks(found.causes, "$/MWh", 6).marks) == ["lines.8-9"]


def test_a_limit_after_an_outage_shows_both_its_lines_and_which_is_which():
    found = opf.prices(
        opf.load("pglib_opf_case5_pjm").apply(["grid.model=dc", "grid.security=n-1"])
    )
    first = found.causes.iloc[0]
    line, outage = (element.removeprefix("lines.") for element in first["elements"])
    assert first["cause"].endswith(f"of line {line} after the loss of line {outage}")
    ticks = gap_chart(found.causes, "$/MWh", 6)["layout"]["yaxis"]["ticktext"]
    assert ticks[0] == f"Line {line} after the loss of line {outage}"
    tags = gap_marks(found.causes[:1], "$/MWh", 6).tags
    assert tags == {f"lines.{line}": "would be full", f"lines.{outage}": "critical outage"}


def test_reactive_limits_that_only_trade_with_each_other_are_one_cause():
    found = opf.prices(opf.load("sweden11"))
    cause, _, share, elements = found.causes.iloc[0]
    assert (cause, len(elements)) == ("the reactive limits of G1, G2 and 7 more", 6)
    # With ten times the range they are slack, and next to nothing is left of the gap.
    wide = opf.solve(opf.load("sweden11-wide")).buses["price"]
    assert np.ptp(wide) < 0.01 * share and share == pytest.approx(482.6 - 175, rel=0.01)


def test_buses_that_cannot_be_compared():
    for between, cause in ((("4", "99"), "no bus '99'"), ("42", "Give two buses")):
        with pytest.raises(opf.InputError, match=cause):
            opf.prices(opf.load("sweden11"), between=between)
    assert opf.prices(opf.load("sweden11"), between=(4, 4)).causes.empty
