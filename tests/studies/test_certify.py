"""`certify` gives the gap, and its words claim no more than is known."""

from dataclasses import replace

import pytest

import opf
from opf.studies.certify import bound_text, certify, gap_text
from tests.support import numbers_in

SWEDEN11 = opf.load("sweden11")


@pytest.mark.parametrize(
    ("name", "most"), [("sweden11", 1e-6), ("sweden11-wide", 2e-5), ("sweden11-2024", 2e-4)]
)
def test_gap_on_the_teaching_grids(name, most):
    found = certify(opf.load(name))
    assert found.status == "optimal"
    assert 0 < found.gap < most
    assert found.gap == pytest.approx(1 - found.lower_bound / found.cost)
    percent, bound = numbers_in(found.summary)
    assert found.gap <= percent / 100 <= 1.1 * found.gap + 1e-7
    assert found.lower_bound - 1e-4 <= bound <= found.lower_bound


def test_only_a_closed_gap_is_called_global():
    assert "global optimum" in certify(SWEDEN11).summary
    wide_open = certify(opf.load("pglib_opf_case5_pjm"), tight=False)
    assert wide_open.gap == pytest.approx(0.1455, abs=5e-4)
    assert "global" not in wide_open.summary
    assert "a cheaper optimum may exist" in wide_open.summary


def test_shown_numbers_are_rounded_the_safe_way():
    assert [gap_text(gap) for gap in (0.01201, 0.012, 4.01e-8)] == ["1.3%", "1.2%", "0.00001%"]
    assert bound_text(SWEDEN11, 186.29039) == "186.2903 SEK"
    assert bound_text(SWEDEN11, -186.29031) == "-186.2904 SEK"
    assert bound_text(SWEDEN11, 123456789.9) == "123,456,700 SEK"


@pytest.mark.parametrize(
    "edits", [["generators.*.cost=0"], ["generators.G2.cost=0", "grid.demand_factor=0.1"]]
)
def test_a_cost_of_nothing_has_no_gap(edits):
    found = certify(SWEDEN11.apply(edits))
    assert found.gap == 0
    assert found.lower_bound == pytest.approx(0, abs=1e-6)


def test_a_cost_of_nothing_above_its_bound_has_no_fraction():
    grid = opf.load("pglib_opf_case5_pjm")
    found = certify(grid.edit("generators.G1.cost_fixed", -opf.solve(grid).cost), tight=False)
    assert found.gap is None
    assert found.lower_bound == pytest.approx(-0.1455 * 17552, rel=1e-2)
    assert "global" not in found.summary


def test_a_negative_cost_has_a_positive_gap():
    found = certify(SWEDEN11.edit("generators.*.cost", -5))
    assert found.lower_bound < found.cost < 0
    assert found.gap == pytest.approx(found.lower_bound / found.cost - 1)


def test_a_curve_with_no_bound_is_named():
    edits = ["generators.G2.cost_quadratic=-0.01", "generators.G2.p_max=inf"]
    found = certify(SWEDEN11.apply(edits))
    assert (found.status, found.lower_bound, found.gap) == ("optimal", None, None)
    assert "generator G2" in found.summary


def test_an_infeasible_grid_has_no_numbers():
    found = certify(SWEDEN11.edit("loads.C2.p", 0.24))
    assert (found.status, found.cost, found.lower_bound, found.gap) == ("infeasible", *[None] * 3)
    assert "proven" in found.summary


def test_a_failed_solve_still_gets_what_can_be_proven():
    def after_failure(grid):
        return certify(grid, opf.Solution(grid=grid, status="failed", summary=""))

    found = after_failure(SWEDEN11)
    assert (found.status, found.cost, found.gap) == ("failed", None, None)
    assert found.lower_bound == pytest.approx(186.29, abs=0.005)
    assert "not proven" in found.summary
    assert "proves it" in after_failure(SWEDEN11.edit("loads.C2.p", 0.24)).summary


def test_a_cost_well_below_the_bound_is_not_certified():
    found = certify(SWEDEN11, replace(opf.solve(SWEDEN11), cost=180.0))
    assert (found.lower_bound, found.gap) == (None, None)


def test_a_solution_of_another_grid_is_refused():
    with pytest.raises(opf.InputError, match="another grid"):
        certify(opf.load("sweden11-wide"), opf.solve(SWEDEN11))
