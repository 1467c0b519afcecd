"""Prices and duals where many multipliers fit the optimum, against one-sided re-solves."""

import json

import numpy as np
import pytest

import opf
from opf.cli import main
from opf.plots.colours import GREY
from opf.plots.map.grid_map import grid_map
from opf.studies.optimality import PARTS, stationarity
from opf.studies.values import slope
from tests.support import CASES


def merit_order(demand):
    return opf.Network(
        buses={"id": [1, 2]},
        generators={"id": ["A", "B"], "bus": [1, 1], "p_max": [60, 40], "cost": [10, 30]},
        loads={"id": ["D"], "bus": [2], "p": [demand]},
        lines={"id": ["L"], "from_bus": [1], "to_bus": [2], "r": [0], "x": [0.1]},
    )


def parallel(count):
    lines = {"from_bus": 1, "to_bus": 2, "r": 0.01, "x": 0.1, "rating": 20}
    return opf.Network(
        buses={"id": [1, 2]},
        generators={"id": ["A", "B"], "bus": [1, 2], "p_max": [200, 200], "cost": [10, 30]},
        loads={"id": ["D"], "bus": [2], "p": [100]},
        lines={"id": [f"L{n}" for n in range(count)]} | {k: [v] * count for k, v in lines.items()},
    )


def blocked(case, line, *edits):
    return opf.load(case).apply([f"lines.{line}.rating=0", *edits])


def idle_island():
    unit = {"bus": "a", "p_max": 50, "cost": 7}
    line = {"from_bus": "a", "to_bus": "b", "r": 0.02, "x": 0.1}
    rows = {"buses.a.row": {}, "buses.b.row": {}, "generators.X.row": unit, "lines.ab.row": line}
    return opf.load("case9").apply(rows.items())


GRIDS = {
    "a dead end behind a rating of 0": lambda: blocked("case30", "9-11"),
    "a generator behind a rating of 0": lambda: blocked("case14", "7-8"),
    "demand at a step of the merit order": lambda: merit_order(60),
    "demand at all the capacity": lambda: merit_order(100),
    "two like lines": lambda: parallel(2),
    "three like lines": lambda: parallel(3),
    "an idle island": idle_island,
    "an idle island with two units": lambda: idle_island().edit(
        "generators.S.row", {"bus": "a", "p_max": 5, "cost": 1e6}
    ),
    "demand at the minimum output": lambda: merit_order(20).apply(
        ["generators.A.p_min=20", "generators.B.cost=1e9"]
    ),
    "a corner before a prohibitive piece": lambda: merit_order(20).apply(
        ["generators.A.cost_points=0 0; 20 200; 60 400000200", "generators.B.row="]
    ),
    "a corner of a curve": lambda: merit_order(20).edit(
        "generators.A.cost_points", "0 0; 20 0; 60 200"
    ),
}


def rise(base, grid, step):
    cost = opf.solve(grid, base).cost
    return np.nan if cost is None else (cost - base.cost) / step


@pytest.mark.parametrize("name", GRIDS)
def test_each_price_and_dual_is_that_of_a_small_rise(name):
    grid, step = GRIDS[name](), 0.01
    base = opf.solve(grid)
    assert any("no single" in note or "no price" in note for note in base.notes)
    found, expected = {}, {}
    for bus in grid.buses.index[[0, 1, -2, -1]].union(grid.buses.index[6:11]):
        found[bus] = base.buses.loc[bus, "price"]
        expected[bus] = rise(base, grid.edit("loads.more.row", {"bus": bus, "p": step}), step)
    d_cost = opf.values(grid, base, confirm=0).rows.set_index("address")["d_cost"]
    limits = d_cost.filter(regex="p_max|p_min|demand_factor|" + r"(9-11|7-8|L\d)\.rating")
    for address in limits.index:
        size = step / 100 if "demand" in address else step
        found[address] = d_cost[address]
        expected[address] = rise(base, grid.edit(address, grid.get(address) + size), size)
    assert found == pytest.approx(expected, rel=5e-3, abs=5e-3, nan_ok=True)


@pytest.mark.parametrize("name", GRIDS)
def test_the_start_does_not_show_and_the_sums_still_add_up(name):
    grid = GRIDS[name]()
    cold = opf.solve(grid)
    warm = opf.solve(grid, opf.solve(grid.apply(["lines.*.rating=", "demand=0.9"])))
    for table, columns in (("buses", ["price"]), ("lines", ["dual_rating"])):
        np.testing.assert_allclose(
            getattr(warm, table)[columns], getattr(cold, table)[columns], rtol=1e-4, atol=1e-4
        )
    rows = stationarity(cold)["p"]
    np.testing.assert_allclose(rows[PARTS].sum(axis=1), rows["marginal_cost"], atol=1e-4)
    rows = opf.prices(grid, cold).rows
    parts = rows.drop(columns=["price", "reference"]).sum(axis=1, skipna=False)
    np.testing.assert_allclose(parts, rows["price"], atol=1e-4)


def test_reactive_limits_that_only_nearly_bind_leave_one_price():
    capacities = {"G8": 0.285382336, "G4": 0.0738075898, "G1": 0.0208609926, "G5": 0.043936612}
    costs = {"G9": 213.062194, "G7": 399.488224, "G8": 382.544811, "G5": 250.278806}
    before = opf.load("sweden11").apply(
        [(f"generators.{unit}.p_max", value) for unit, value in capacities.items()]
        + [(f"generators.{unit}.cost", value) for unit, value in costs.items()]
    )
    grid, step = before.edit("generators.G6.p_max", 0.18596482), 1e-5
    for base in (opf.solve(grid), opf.solve(grid, opf.solve(before))):
        for bus in ("4", "6", "7"):
            expected = rise(base, grid.edit("loads.more.row", {"bus": bus, "p": step}), step)
            assert base.buses.loc[bus, "price"] == pytest.approx(expected, rel=1e-5)
        assert not base.notes


def test_a_rating_of_0_on_a_dead_end_changes_no_cost():
    solution = opf.solve(blocked("case30", "9-11"))
    assert solution.cost == pytest.approx(opf.solve(opf.load("case30")).cost, rel=1e-9)
    assert solution.lines.loc["9-11", "dual_rating"] == 0
    assert solution.buses["price"].isna().to_dict() == {str(n): n == 11 for n in range(1, 31)}
    assert "Bus 11 has no price" in solution.notes[0]


def test_like_lines_are_worth_raising_only_together():
    grid = parallel(2)
    base = opf.solve(grid)
    both = rise(base, grid.edit("lines.*.rating", 20.01), 0.01)
    assert slope(base, "lines.*.rating") == pytest.approx(both, rel=1e-4)
    assert {"lines.L0.rating", "lines.L1.rating"} <= set(opf.prices(grid).binding.index)
    assert "raise several at once" in opf.upgrades(grid, table="lines").summary
    assert np.isnan(slope(base, "lines.L0.x"))


def test_a_bus_out_of_service_has_no_price_and_its_demand_is_named(capsys):
    path = CASES.parent / "imports" / "dead_bus_price.m"
    main(["solve", str(path), "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert printed["cost"] == pytest.approx(2360.894, rel=1e-6)
    assert [bus["price"] is None for bus in printed["buses"]] == [False] * 4 + [True]
    assert any("Bus 5 is out of service, so 22 MW" in note for note in printed["notes"])

    solution = opf.solve(opf.load(path))
    assert solution.loads.loc["D5", ["price", "payment"]].fillna(-1).tolist() == [-1, 0]
    assert opf.prices(solution.grid).rows.loc["5"].drop("reference").isna().all()
    traces = [t for t in grid_map(solution.grid, solution)["data"] if t.get("name") == "Buses"]
    assert [t["customdata"] for t in traces if t["marker"]["color"] == GREY] == [["buses.5"]]
    with pytest.raises(opf.InputError, match="has no price"):
        opf.prices(solution.grid, reference="5")
