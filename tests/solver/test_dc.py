import numpy as np
import pytest

import opf
from tests.support.planning import DC, PLANNING, bridge, case

REFERENCE = PLANNING["dc"]["cases"]


@pytest.mark.parametrize("name", REFERENCE)
def test_dc_matches_matpower_and_is_proven(name):
    grid, expected = case(name).apply([DC]), REFERENCE[name]
    solution = opf.solve(grid)
    if expected == "infeasible":
        assert (solution.status, solution.proven) == ("infeasible", True)
        return
    assert solution.cost == pytest.approx(expected["cost"], rel=1e-5)
    buses = [str(int(bus)) for bus in expected.get("bus", [])]
    assert solution.buses["price"][buses].tolist() == pytest.approx(
        expected.get("price", []), rel=1e-5
    )
    proof = opf.certify(grid, solution)
    assert (proof.relaxation, proof.gap < 1e-6) == ("linear", True)


def test_what_dc_has_no_value_for_is_blank():
    grid = opf.load("case30").edit("grid.model", "DC")
    solution = opf.solve(grid)
    assert (solution.formulation, solution.losses) == ("dc", None)
    for table, columns in {
        "buses": ["v", "price_q", "dual_v_min", "dual_v_max"],
        "generators": ["q", "dual_q_min", "dual_q_max"],
        "loads": ["q"],
        "lines": ["q_from", "q_to", "loss"],
    }.items():
        results = getattr(solution, table)
        assert results[columns].isna().all(axis=None)
        assert results.drop(columns=columns).notna().all(axis=None)
    assert opf.prices(grid).rows[["losses", "voltage_reactive"]].isna().all(axis=None)


def test_three_equal_lines_share_a_flow_two_to_one():
    solution = opf.solve(opf.load("textbook3").apply([DC]))
    # Line 1-3 carries 2/3 of G1 and 1/3 of G2, and is full at 80 of the 150 MW.
    np.testing.assert_allclose(solution.generators["p"], [90, 60], rtol=1e-7)
    np.testing.assert_allclose(solution.buses["price"], [10, 30, 50], rtol=1e-7)


def test_equations_that_repeat_each_other_are_solved():
    solution = opf.solve(bridge())
    assert solution.cost == pytest.approx(500)
    # One more unit at bus 2 or 3 would have to cross the line that is rated 0.
    np.testing.assert_allclose(solution.buses["price"], [10, np.nan, np.nan, 10])


@pytest.mark.parametrize("setting", [DC, "grid.security=n-1"])
def test_a_line_with_no_reactance_is_named(setting):
    with pytest.raises(opf.InputError, match=r"1-2.*no reactance"):
        opf.load("textbook3").apply(["lines.1-2.x=0", setting])


def test_the_comparison_says_what_dc_misses():
    grid = opf.load("case30")
    summary = opf.compare({"DC": grid.apply([DC]), "AC": grid}).summary
    # MATPOWER gives 576.89 in AC with 2.86 MW of losses, and 565.21 in DC.
    assert "565.21 $/h, which is 11.69 $/h (2.0%) too low. It leaves out 2.86 MW" in summary
    heavy = grid.edit("demand", 1.1)
    assert "none was found in AC" in opf.compare({"AC": heavy, "DC": heavy.apply([DC])}).summary
