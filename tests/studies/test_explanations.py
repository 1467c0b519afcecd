"""Prices in parts, upgrades, binding limits and other optima."""

import numpy as np
import pytest

import opf
from opf.plots.charts.capacity import capacity_advice
from opf.studies.optima import from_random_start
from opf.studies.prices.conditions import PARTS
from tests.support import CASES, random_grid


@pytest.mark.parametrize("case", ["sweden11", "pglib_opf_case300_ieee", 0, 3, 5])
def test_the_parts_add_up_to_the_price(case):
    rows = opf.prices(opf.load(case) if isinstance(case, str) else random_grid(case)).rows
    np.testing.assert_allclose(rows[list(PARTS)].sum(axis=1), rows["price"], rtol=1e-6, atol=1e-5)


def test_losses_are_what_the_reference_must_add():
    grid = opf.load(CASES / "plain.m").apply(["buses.1.v_max=1.05", "buses.2.v_max=1.05"])
    held = grid.apply(["buses.1.v_min=1.05", "buses.2.v_min=1.05"])
    explained = opf.prices(held)
    assert explained.marginal == ("G2",)
    more, less = (opf.solve(held.edit("loads.D3.p", 90 + step)).losses for step in (0.01, -0.01))
    row = explained.rows.loc["3"]
    assert row["losses"] == pytest.approx(row["energy"] * (more - less) / 0.02, rel=1e-4)
    assert (row["congestion"], row["transmission"], row["reference"]) == (0, 0, "2")


def test_the_main_cause_is_named():
    congested = opf.prices(opf.load(CASES / "congested.m"), reference="1")
    assert "mostly because of congestion" in congested.summary
    assert congested.rows["energy"].tolist() == pytest.approx([19.55593] * 4)
    assert congested.binding.loc["lines.1-3.rating", "dual"] == pytest.approx(-72.47138)
    assert "voltage and reactive limits" in opf.prices(opf.load("sweden11")).summary


def test_merit_order_of_the_teaching_grid():
    cheapest_first = [(0.15, 100), (0.15, 150), (0.02, 175), (0.05, 200), (0.3, 300), (0.12, 350)]
    explained = opf.prices(opf.load("sweden11"))
    assert explained.merit_order_cost == pytest.approx(sum(p * c for p, c in cheapest_first))
    assert set(explained.marginal) == {"G1", "G6", "G7", "G8"}


def test_upgrades_explain_why_the_estimate_is_off():
    best = opf.upgrades(opf.load("sweden11"), 0.01).rows.iloc[0]
    assert best["id"] == "G5"
    assert (best["estimate"], best["saving"]) == pytest.approx((2.1037, 1.9295), abs=1e-4)
    assert "G7 reaches its minimum" in best["why"]


def test_a_condenser_is_no_plant_to_enlarge():
    solution = opf.solve(opf.load("pglib_opf_case14_ieee"))
    assert solution.generators["capacity_value"].idxmax() == "G3"  # its power would be free
    assert set(opf.upgrades(solution.grid).rows["id"]) == {"G1", "G2"}
    assert capacity_advice(solution).startswith("No generator")


def test_upgrades_of_ratings():
    grid = opf.load(CASES / "congested.m")
    (row,) = opf.upgrades(grid, 5, table="lines").rows.itertuples()
    assert row.estimate == pytest.approx(5 * 72.47138)
    assert row.saving == pytest.approx(4644.57506 - opf.solve(grid.apply([row.edit])).cost)
    assert "none is worth raising" in opf.upgrades(opf.load("sweden11"), table="lines").summary


@pytest.mark.parametrize("step", [0, -1, float("nan"), float("inf")])
def test_a_bad_step_is_refused(step):
    with pytest.raises(opf.InputError, match="above 0"):
        opf.upgrades(opf.load("sweden11"), step)


def test_many_starts_find_the_published_local_optima():
    # The modified 9-bus case of Bukhsh, Grothey, McKinnon and Trodden (2013).
    grid = opf.load("case9").apply(["demand=0.6", "generators.*.q_min=-5"])
    found = opf.optima(grid, starts=12)
    assert found.rows["cost"].tolist() == pytest.approx(
        [3087.84, 3398.03, 4246.48, 4265.15], abs=0.01
    )

    worse = from_random_start(grid, 0, found.rows["start"][1])
    assert opf.solve(grid, start=worse).cost == pytest.approx(3398.03, abs=0.01)
    again = opf.optima(grid, worse, starts=12)
    assert again.rows["current"].tolist()[:2] == [False, True]
    assert "310.2 less" in again.summary


def test_a_generator_at_a_corner_of_its_curve_is_not_marginal():
    grid = opf.load("case30pwl")
    base, explained = opf.solve(grid), opf.prices(grid)
    moved = opf.solve(grid.edit("demand", 1.0001)).generators["p"] - base.generators["p"]
    assert set(explained.marginal) == set(moved.index[moved.abs() > 1e-5]) == {"G2", "G3", "G5"}
    assert "G1, G4 and G6 sit at a corner" in explained.summary


def test_one_percent_more_is_confirmed_by_solving_again():
    grid = opf.load("sweden11")
    result = opf.values(grid)
    row = result.rows.set_index("address").loc["buses.2.v_max"]
    assert (row["one_percent"], row["true_change"]) == pytest.approx((-0.806, -0.041), abs=5e-4)
    assert row["check"] == "does not hold"
    top = result.rows.head(20)
    assert set(top["check"]) <= {"holds", "does not hold", "no solution found"}
    for each in top.dropna().itertuples():
        cost = opf.solve(grid.edit(each.address, 1.01 * each.value)).cost
        assert result.cost + each.true_change == pytest.approx(cost, rel=1e-7)
    assert top["true_change"].dropna().abs().is_monotonic_decreasing


def test_a_lossy_link_that_runs_backwards_is_warned_of():
    link = {"from_bus": 3, "to_bus": 1, "p_min": -100, "p_max": 100, "loss_rate": 0.05}
    grid = opf.load("case14").edit("dc_lines.L.row", link)
    solution = opf.solve(grid)
    assert solution.dc_lines.loc["L", "loss"] == pytest.approx(-5)
    assert "makes 5 MW from nothing" in solution.notes[-1]
    assert (
        opf.sweep(grid, "demand", 1, 1.1, 2, locate=False)
        .rows["message"]
        .str.contains("5 MW")
        .all()
    )
    back = link | {"from_bus": 1, "to_bus": 3, "p_min": 0}
    mended = opf.solve(grid.apply([("dc_lines.L.p_min", 0), ("dc_lines.M.row", back)]))
    assert (mended.dc_lines["loss"] >= 0).all()
    assert not any("from nothing" in note for note in mended.notes)
