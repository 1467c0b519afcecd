"""Our own interior point beside Ipopt."""

import importlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import opf
from opf.model.data import model_data
from opf.solver import fast
from opf.solver.models import dispatch_program
from opf.solver.nlp import kkt, run
from tests.support import random_grid
from tests.support.planning import planning_grid

pytest.importorskip("qdldl")
GRID = opf.load("pglib_opf_case118_ieee")
EDITS = ["demand=1.05", "generators.G30.p_max=400", "lines.26-30.in_service=0", "lines.49-69.row="]


@pytest.fixture
def without_ipopt(monkeypatch):
    """`without_ipopt(call)` fails the test if the call needs Ipopt."""

    def call(work):
        with monkeypatch.context() as patch:
            patch.setattr(run, "ipopt", lambda *_: pytest.fail("Ipopt was needed."))
            return work()

    return call


def assert_agree(ours, theirs):
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-8)
    size = theirs.buses["price"].abs().median()
    np.testing.assert_allclose(ours.buses["price"], theirs.buses["price"], 1e-5, 1e-5 * size)


@pytest.mark.parametrize("model", ["ac", "dc"])
@pytest.mark.parametrize("name", ["118_ieee", "118_ieee__api", "200_activ__sad", "300_ieee"])
def test_a_cold_solve_agrees_with_ipopt(name, model, without_ipopt):
    grid = opf.load(f"pglib_opf_case{name}").edit("grid.model", model)
    theirs = opf.solve(grid, solver="ipopt")
    ours = without_ipopt(lambda: opf.solve(grid))
    assert (ours.status, ours.proven) == (theirs.status, theirs.proven)
    if theirs.cost:
        assert_agree(ours, theirs)


@pytest.mark.parametrize("edit", EDITS)
def test_a_warm_solve_agrees_with_ipopt(edit, without_ipopt):
    grid, start = GRID.apply([edit]), opf.solve(GRID)
    assert_agree(without_ipopt(lambda: opf.solve(grid, start)), opf.solve(grid, solver="ipopt"))


@pytest.mark.parametrize("x", [1e-5, 1e-6])
@pytest.mark.parametrize("line", ["49-69", "100-103"])
def test_a_very_short_line_at_its_rating_does_not_stall_it(line, x, without_ipopt):
    grid = GRID.apply([(f"lines.{line}.x", x), (f"lines.{line}.r", x / 10)])
    ours = without_ipopt(lambda: opf.solve(grid))
    assert ours.lines.at[line, "dual_rating"] != 0
    assert ours.iterations < 30
    assert_agree(ours, opf.solve(grid, solver="ipopt"))


def test_refinement_takes_out_small_terms_that_spoil_a_few_rows():
    program = dispatch_program(model_data(opf.load("case30")))
    system, rng = kkt.Kkt(program), np.random.default_rng(0)
    sizes = program.columns.size, program.rows.size
    jacobian = rng.normal(size=len(program.jacobianstructure()[0]))
    diagonal, small = np.repeat([1.0, -0.01], sizes), np.zeros(sum(sizes))
    small[sizes[0] : sizes[0] + 4] = -1e3
    side = rng.normal(size=sum(sizes))
    assert system.factorise(0.0, jacobian, diagonal, 0.0)
    exact = system.solve(side, 0)
    assert system.factorise(0.0, jacobian, diagonal, small)
    assert np.abs(system.solve(side, 0) - exact).max() > 0.01
    np.testing.assert_allclose(system.solve(side, 6, 1e-9), exact, atol=1e-6)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_every_feature_of_the_model_agrees_with_ipopt(seed, monkeypatch, without_ipopt):
    for grid in (random_grid(seed), planning_grid(1, "ac" if seed else "dc")):
        theirs = opf.solve(grid)
        with monkeypatch.context() as patch:
            patch.setattr(fast, "FAST_FROM", 1)
            assert_agree(without_ipopt(lambda grid=grid: opf.solve(grid)), theirs)


def test_the_shortfall_is_that_which_ipopt_finds(monkeypatch):
    grid = GRID.edit("lines.8-5.in_service", False)
    ours = opf.outages(GRID, "lines.8-5").rows.iloc[0]
    monkeypatch.setattr(kkt, "qdldl", None)
    theirs = opf.outages(GRID, "lines.8-5").rows.iloc[0]
    assert ours["status"] == theirs["status"] == opf.solve(grid).status == "infeasible"
    assert ours["unserved"] == pytest.approx(theirs["unserved"], rel=1e-3)


@pytest.mark.parametrize("iterations", [2, 12])
def test_ipopt_takes_over_after_a_stall(iterations, monkeypatch):
    def cut_short(whole, _start, monitor):
        yield fast.cold_run(whole, monitor, replace(fast.EXACT, iterations=iterations))

    monkeypatch.setattr(importlib.import_module("opf.solver.solve"), "fast_runs", cut_short)
    assert opf.solve(GRID).cost == pytest.approx(97_214, rel=1e-4)  # as PGLib publishes it


def test_small_grids_and_solver_ipopt_never_use_it(monkeypatch):
    monkeypatch.setattr(run, "interior_point", lambda *_: pytest.fail("It was used."))
    assert opf.solve(opf.load("case57")).status == "optimal"
    heavy = GRID.apply(["grid.model=dc", "demand=1.45"])
    assert opf.diagnose(heavy, opf.solve(heavy, solver="ipopt")).repairs
    with pytest.raises(opf.InputError, match="Choose auto or ipopt"):
        opf.solve(GRID, solver="fast")


def test_it_honours_the_time_limit_and_progress():
    assert "ran out of time" in opf.solve(GRID, time_limit=0).summary

    def stop(iterations):
        if iterations == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        opf.solve(GRID, progress=stop)
    assert opf.solve(GRID).status == "optimal"


def test_threads_do_not_share_factors():
    grids = [GRID.edit("demand", factor) for factor in (0.9, 0.95, 1.0, 1.05)]
    with ThreadPoolExecutor(4) as threads:
        costs = [each.cost for each in threads.map(opf.solve, grids)]
    assert costs == pytest.approx([opf.solve(grid).cost for grid in grids], rel=1e-12)
