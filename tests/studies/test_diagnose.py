"""Infeasible grids get their cause, and repairs that work."""

from collections import Counter

import numpy as np
import pytest

import opf
from opf.solver import solve as solve_module
from opf.studies.diagnose.conflicts import least_shedding
from tests.support import CASES


def diagnosed(grid):
    diagnosis = opf.diagnose(grid)
    assert diagnosis.status == "infeasible"
    kinds = [repair.kind for repair in diagnosis.repairs]
    assert 1 <= len(kinds) == len(set(kinds)) <= 3
    for repair in diagnosis.repairs:
        assert opf.solve(grid.apply(repair.edits)).cost == pytest.approx(repair.cost)
    return diagnosis


def test_short_capacity():
    diagnosis = diagnosed(opf.load(CASES / "short_capacity.m"))
    assert diagnosis.proven
    assert "Demand is 160 MW, but capacity is only 100 MW" in diagnosis.summary
    assert {repair.kind for repair in diagnosis.repairs} == {"capacity", "demand"}


def test_weak_line():
    diagnosis = diagnosed(opf.load(CASES / "weak_line.m"))
    assert diagnosis.proven
    assert "line 4-30 is at its rating, 25 MVA" in diagnosis.summary
    assert "bus 30 gets 24.98 of its 40 MW" in diagnosis.summary
    assert (diagnosis.buses, diagnosis.lines) == (("30",), ("4-30",))
    assert diagnosis.repairs[0].edits == ("lines.4-30.rating=40.1",)


def test_stranded_load():
    diagnosis = diagnosed(opf.load(CASES / "stranded_load.m"))
    assert (diagnosis.proven, diagnosis.unserved) == (True, 40)
    assert "Bus 30 is cut off from the rest of the grid, with 40 MW of demand" in diagnosis.summary
    assert diagnosis.repairs[0].edits == ("lines.4-30.in_service=true",)


def test_the_teaching_grid_runs_out_of_reactive_power_not_capacity():
    diagnosis = diagnosed(opf.load("sweden11").edit("loads.C2.p", 0.24))
    assert diagnosis.proven
    assert diagnosis.summary.startswith("The cause is the reactive limits")
    assert "C2 at bus 4 gets 0.2386 of its 0.24 pu" in diagnosis.summary
    assert not any(address.endswith("p_max") for address, _ in diagnosis.conflicts)
    assert ("loads.C2.p=0.238",) in [repair.edits for repair in diagnosis.repairs]


@pytest.mark.parametrize(
    ("case", "edit", "cause", "kind"),
    [
        ("sweden11", "buses.4.v_min=1.02", "bus 4 is at its lower voltage limit", "voltage"),
        ("sweden11", "lines.1-11.rating=0", "line 1-11 is at its rating", "rating"),
        ("sweden11", "lines.1-2.tap=1.1", "Less demand alone does not cure it", "shunt"),
        ("sweden11", "loads.C2.p=0.23866", "too little to measure", "demand"),
        ("case9", "lines.5-6.rating=0", "The cause is a line's rating", "rating"),
        ("sweden11", "generators.G8.in_service=0", "because all generators are at", "service"),
        ("sweden11", "demand=2", "0.57 pu short", "demand"),
        ("sweden11", "generators.*.in_service=false", "capacity is only 0 pu", "demand"),
        ("sweden11-wide", "demand=1.278", "not the losses", "capacity"),
        ("sweden11-wide", "lines.*.angle_max_deg=0.05", "angle limit", "angle"),
        ("case9", "demand=0.05", "must give more than the grid can take", "minimum"),
    ],
)
def test_each_kind_of_cause(case, edit, cause, kind):
    diagnosis = diagnosed(opf.load(case).apply([edit]))
    assert cause in diagnosis.summary
    assert kind in [repair.kind for repair in diagnosis.repairs]


def test_no_more_is_claimed_than_is_known(monkeypatch):
    grid = opf.load("case30").edit("demand", 1.1)
    solution = opf.solve(grid)
    assert not solution.proven
    assert "It is proven" in opf.diagnose(grid, solution).summary
    monkeypatch.setattr("opf.solver.bounding.TIGHT_UNASKED", 29)
    diagnosis = diagnosed(grid)
    assert not diagnosis.proven
    assert "not proven" in diagnosis.summary


def test_a_grid_that_solves_needs_no_repair():
    grid = opf.load("sweden11")
    assert (opf.diagnose(grid).status, opf.diagnose(grid).repairs) == ("optimal", ())
    assert least_shedding(grid).unserved == 0


def random_edits(grid, rng):
    def one():
        table, column, low, high = [
            ("loads", "p", 0, 2.5),
            ("generators", "p_max", 0, 1.5),
            ("generators", "cost", 0, 3),
            ("generators", "in_service", 0, 0),
            ("lines", "in_service", 0, 0),
            ("lines", "length_factor", 0.3, 4),
            ("lines", "rating", 0.01, 0.2),
            ("buses", "v_min", 1, 1.04),
            ("grid", "demand_factor", 0.4, 1.4),
        ][rng.integers(9)]
        row = "" if table == "grid" else f"{rng.choice(getattr(grid, table).index)}."
        address = f"{table}.{row}{column}"
        scale = grid.loads["p"].sum() if column == "rating" else grid.get(address)
        return address, scale * rng.uniform(low, high)

    return [one() for _ in range(rng.integers(1, 4))]


@pytest.mark.parametrize("batch", range(3))
@pytest.mark.parametrize("case", ["sweden11", "case30"])
def test_300_random_edits_end_optimal_or_repaired(case, batch, monkeypatch):
    base, rng, ends = opf.solve(opf.load(case)), np.random.default_rng(batch), Counter()
    for _ in range(50):
        edits = random_edits(base.grid, rng)
        grid = base.grid.apply(edits)
        solution = opf.solve(grid, start=base)
        ends[solution.status] += 1
        if solution.status == "optimal":
            continue
        repairs = opf.diagnose(grid, solution).repairs
        assert repairs, edits
        assert all(opf.solve(grid.apply(r.edits)).status == "optimal" for r in repairs), edits
        if solution.proven and batch == 0:  # the search with no proof to stop it is slow
            with monkeypatch.context() as patch:
                patch.setattr(solve_module, "proves_infeasible", lambda *_: False)
                patch.setattr(solve_module, "shortages", lambda _: [])
                assert opf.solve(grid).status != "optimal", edits
    assert set(ends) == {"optimal", "infeasible"}


def test_a_stranded_generator_can_be_tripped():
    diagnosis = diagnosed(opf.load("case9").edit("lines.1-4.in_service", False))
    assert diagnosis.summary.startswith("G1 is cut off from all demand.")
    (trip,) = (repair for repair in diagnosis.repairs if repair.kind == "trip")
    assert trip.edits == ("generators.G1.in_service=false",)
    assert trip.cost == pytest.approx(6532.61, abs=0.005)


def test_a_small_feasible_region_is_found():
    grid = opf.load("case9").apply(["demand=0.55", "generators.*.q_min=-3"])
    assert opf.solve(grid).cost == pytest.approx(4344.78, abs=0.005)
    assert opf.optima(grid, starts=2).rows["current"].any()
    (edge,) = opf.sweep(grid, "demand", 0.5, 0.6, 3).edges.itertuples()
    assert edge.value < 0.55
    assert "not proven" in edge.text


def test_power_to_spare_is_what_is_left_once_all_demand_is_counted():
    grid = opf.load("textbook3").apply(["lines.*.rating=20"])
    spare = opf.diagnose(grid).summary.partition("to spare: ")[2]
    assert float(spare.split()[0]) == pytest.approx(300 - 150, abs=1)
