import numpy as np
import pyomo.environ as pyo
import pytest

import opf
from opf.model import distribution
from opf.studies.values import slope
from tests.support import central_difference
from tests.support.planning import DC, PLANNING, SECURE, bridge, case, planning_grid

REFERENCE = PLANNING["secure"]["cases"]
PJM = opf.load("pglib_opf_case5_pjm").apply([DC, SECURE])


@pytest.mark.parametrize("name", REFERENCE)
def test_secure_costs_match_pypsa(name):
    grid, expected = case(name.split(",")[0]).apply([DC, SECURE]), REFERENCE[name]
    if "x 0.8" in name:
        grid = grid.apply([(f"lines.{n}.rating", 0.8 * s) for n, s in grid.lines["rating"].items()])
    for factor, cost in expected["cost_by_emergency_factor"].items():
        solution = opf.solve(edited := grid.edit("grid.emergency_factor", factor))
        if cost == "infeasible":
            assert (solution.status, solution.proven) == ("infeasible", True)
            continue
        found = opf.security(edited, solution)
        assert found.cost == pytest.approx(cost, rel=1e-5)
        plain = found.cost - found.extra_cost
        assert plain == pytest.approx(expected["cost_without_outages"], rel=1e-5)
        rows = [grid.lines.index.get_loc(line) + 1 for line in found.splitting]
        assert rows == expected["branch_rows_that_split"]
        assert opf.certify(edited, solution).gap < 1e-6


@pytest.mark.parametrize("seed", range(2))
def test_a_secure_dc_dispatch_survives_each_outage_in_a_power_flow(seed):
    grid = planning_grid(seed, "dc")
    solution, found = opf.solve(grid), opf.security(grid)
    held = [
        f"{n}.*.{side}="
        for n in ("lines",)
        for side in ("rating", "angle_min_deg", "angle_max_deg")
    ]
    held += ["grid.security=none", "generators.*.availability=1"]
    for side, margin in (("p_min", -1e-5), ("p_max", 1e-5)):
        held += [
            (f"generators.{n}.{side}", p + margin) for n, p in solution.generators["p"].items()
        ]
    limit, worst = grid.lines["rating"] * grid.get("grid.emergency_factor"), {}
    for line in grid.lines.index.drop(list(found.splitting)):
        flows = opf.solve(grid.apply([*held, f"lines.{line}.in_service=0"])).lines["p_from"]
        assert not (flows.abs() > limit + 1e-3).any()
        worst[line] = flows
    assert len(found.rows)
    for row in found.rows.itertuples():
        assert worst[row.outage][row.line] == pytest.approx(row.flow, abs=1e-3)


@pytest.mark.parametrize("model", ["ac", "dc"])
def test_values_with_security_and_carbon_match_finite_differences(model):
    grid = planning_grid(1, model)
    solution = opf.solve(grid)
    line = opf.security(grid, solution).rows["line"][0]
    addresses = ["grid.emergency_factor", "grid.carbon_price", "generators.G2.emissions"]
    addresses += [f"lines.{line}.rating", "lines.2-3.x", "lines.3-4.r", "lines.1-2.b"]
    addresses += ["lines.4-5.g", "lines.3-2.tap", "lines.2-5.length_factor", "lines.5-6.shift_deg"]
    addresses += ["buses.3.shunt_g", "loads.D2.p", "loads.D2.q", "demand"]
    for address in addresses:
        expected = central_difference(grid, address, 1e-3 * abs(grid.get(address)), solution)
        assert slope(solution, address) == pytest.approx(expected, rel=2e-3, abs=2e-3), address
    assert solution.lines["dual_rating"][line] == pytest.approx(slope(solution, addresses[3]))
    parts = opf.prices(grid, solution).rows.drop(columns="reference")
    np.testing.assert_allclose(parts.drop(columns="price").sum(axis=1), parts["price"], rtol=1e-7)
    assert opf.certify(grid, solution).lower_bound <= solution.cost


def twins():
    twin = {"from_bus": ["1", "1"], "to_bus": ["2", "2"], "r": [0, 0], "x": [0.1, 0.1]}
    return opf.Network(
        buses={"id": ["1", "2"]},
        generators={"id": ["A", "B"], "bus": ["1", "2"], "p_max": [200, 200], "cost": [10, 40]},
        loads={"id": ["D"], "bus": ["2"], "p": [100]},
        lines={"id": ["a", "b"], "rating": [60, 60], **twin},
        model="dc",
        security="n-1",
    )


@pytest.mark.parametrize("model", ["ac", "dc"])
@pytest.mark.parametrize("factor", [1, 0.5])
def test_a_limit_that_is_just_reached_sets_the_price_of_one_more(model, factor):
    edits = [("loads.D.p", 60 * factor), ("grid.emergency_factor", factor), ("grid.model", model)]
    assert opf.solve(twins().apply(edits)).buses["price"].tolist() == pytest.approx([10, 40])


def test_outages_say_what_security_no_longer_covers():
    rows = opf.outages(twins(), "lines.a").rows
    assert "After it, security cannot cover line b" in rows["cause"][0]
    assert "covers no outage" in opf.security(twins().edit("lines.a.in_service", False)).summary


def test_a_rating_of_0_is_named_where_no_factor_helps():
    assert "Power would flow on line c after" in opf.diagnose(bridge().apply([SECURE])).summary


def test_twin_lines_are_worth_nothing_one_by_one():
    solution = opf.solve(twins())
    assert solution.cost == pytest.approx(60 * 10 + 40 * 40)
    assert solution.lines["dual_rating"].tolist() == pytest.approx([0, 0], abs=1e-6)
    assert slope(solution, "grid.emergency_factor") == pytest.approx(-60 * 30)


def test_the_price_gap_names_the_outage_and_the_line():
    found = opf.prices(PJM)
    assert found.causes["share"].sum() == pytest.approx(40 - 10)
    assert found.causes["elements"][0] == ("lines.4-5", "lines.1-4")
    assert set(found.causes["part"]) == {"security"}


def test_no_secure_dispatch_names_the_pair_and_the_least_factor():
    found = opf.diagnose(opf.load("textbook3").apply([DC, SECURE]))
    # Without 2-3, all 150 MW take line 1-3, whose rating is 80.
    assert "After the loss of line 2-3, line 1-3 carries 150 MW, where 80 is" in found.summary
    assert found.repairs[0].edits == ("grid.emergency_factor=1.88",)
    assert (found.proven, set(found.lines)) == (True, {"1-3", "2-3"})


def test_ac_says_that_it_is_an_estimate():
    estimated = [
        any("estimate" in n for n in opf.solve(PJM.edit("grid.model", model)).notes)
        for model in ("ac", "dc")
    ]
    assert estimated == [True, False]


def test_a_warm_start_gives_the_cold_answer_after_any_edit():
    start = opf.solve(PJM)
    for edit in ("grid.security=none", "lines.1-4.row=", "lines.4-5.rating=", "lines.1-2.x=0.1"):
        grid = PJM.apply([edit, "grid.emergency_factor=1.6"])
        assert opf.solve(grid, start).cost == pytest.approx(opf.solve(grid).cost, rel=1e-8)


def test_the_physics_check_does_not_trust_the_distribution_factors(monkeypatch):
    right = distribution.Island.factors

    def too_small(self, outages):
        return ((lost, 0.9 * shares) for lost, shares in right(self, outages))

    monkeypatch.setattr(distribution.Island, "factors", too_small)
    assert "the emergency rating of lines.4-5" in opf.solve(PJM).summary


def test_to_pyomo_states_every_pair():
    model = opf.to_pyomo(opf.load("textbook3").apply([DC, SECURE]))
    # In a triangle, all of a lost line's flow goes the other way round.
    assert [abs(pyo.value(model.lodf[pair])) for pair in model.PAIRS] == pytest.approx([1] * 6)


def test_the_cost_without_security_comes_from_the_solver_that_was_asked_for(monkeypatch):
    grid = opf.load("pglib_opf_case118_ieee").apply(["grid.model=dc", "grid.emergency_factor=1.6"])
    plain = opf.solve(grid, solver="ipopt")
    monkeypatch.setattr("opf.solver.nlp.run.interior_point", lambda *_: pytest.fail("It was used."))
    found = opf.security(grid, plain)
    assert found.extra_cost > 0
    assert found.cost - found.extra_cost == pytest.approx(plain.cost, rel=1e-8)


@pytest.mark.parametrize("model", ["ac", "dc"])
def test_a_study_says_that_security_is_an_estimate_only_in_ac(model):
    grid = opf.load("pglib_opf_case5_pjm").apply([f"grid.model={model}", "grid.security=n-1"])
    assert ("is an estimate" in opf.sweep(grid, "demand", 0.9, 1.0, 2).summary) == (model == "ac")
