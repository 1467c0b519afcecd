"""The tighter bound reaches the known gaps, and never contradicts the AC model."""

import numpy as np
import pytest

import opf
from opf.model.data import model_data
from opf.proofs.cone import solve_cone
from opf.proofs.convex_costs import add_costs
from opf.proofs.duality import proven_bound, proves_empty
from opf.proofs.lifted import Lifted
from opf.proofs.relaxation import lower_bound, proves_infeasible
from opf.proofs.semidefinite import add_blocks
from tests.support import random_grid


@pytest.mark.parametrize(
    ("name", "percent"),
    [
        ("case30", 0.01),
        *((f"pglib_opf_case{n}", 0.01) for n in ("14_ieee", "24_ieee_rts", "30_ieee", "39_epri")),
        ("pglib_opf_case5_pjm", 5.23),
        ("pglib_opf_case118_ieee", 0.08),
        ("pglib_opf_case300_ieee", 0.14),
    ],
)
def test_gaps_on_meshed_grids(name, percent):
    found = opf.certify(opf.load(name))
    assert 0 < 100 * found.gap < percent
    assert found.relaxation == "semidefinite"
    assert "semidefinite" in found.summary


def test_the_cone_alone_is_used_where_it_is_enough(monkeypatch):
    monkeypatch.delattr("opf.proofs.relaxation.add_blocks")
    assert opf.certify(opf.load("sweden11")).relaxation == "cone"
    assert opf.solve(opf.load("case30")).status == "optimal"
    assert opf.certify(opf.load("pglib_opf_case500_goc")).relaxation == "cone"


@pytest.mark.parametrize("seed", [3, 5, 7, 9, 11])
def test_no_bound_is_above_a_solution_with_every_feature_on(seed):
    grid = random_grid(seed)
    cost, data = opf.solve(grid).cost, model_data(grid)
    assert lower_bound(data, tight=True).value <= cost + 1e-8 * abs(cost)
    assert not proves_infeasible(data, tight=True)


@pytest.mark.parametrize(
    "edit",
    [
        "generators.*.cost_points=0 0; 20 40; 40 100; 80 300",
        "generators.*.cost_higher=1e-4",
        "generators.*.p_max=inf",
        "lines.*.cost=0.1",
    ],
)
def test_other_kinds_of_cost_are_tightened_too(edit):
    grid = opf.load("case30").apply([edit])
    assert opf.certify(grid).gap < opf.certify(grid, tight=False).gap / 10


def test_spoiled_multipliers_prove_nothing_false():
    grid = opf.load("case9")
    lifted, cost = Lifted(model_data(grid)), opf.solve(grid).cost
    add_costs(lifted)
    assert add_blocks(lifted)
    program, rng = lifted.program(), np.random.default_rng(0)
    good = solve_cone(program, 60).multipliers
    assert proven_bound(program, good) == pytest.approx(cost, rel=1e-5)
    tries = [factor * good for factor in (-1, 0, 1.001, 1e300, np.nan)]
    tries += [good * (1 + size * rng.normal(size=len(good))) for size in np.logspace(-9, 2, 40)]
    # Unprojected, a block's multipliers that fall by the unit matrix would raise the bound.
    diagonal = np.concatenate([np.eye(n)[np.tril_indices(n)] for n in program.blocks])
    tries.append(good - np.pad(100 * diagonal, (len(good) - len(diagonal), 0)))
    for multipliers in tries:
        assert proven_bound(program, multipliers) <= cost * (1 + 1e-9)
        assert not proves_empty(program, multipliers)


def test_a_loop_that_overloads_a_line_is_proven_infeasible():
    # Two thirds of the 90 MW take the direct line, whatever the cone would like.
    lines = {"from_bus": [1, 1, 2], "to_bus": [3, 2, 3], "r": [0.001] * 3, "x": [0.1] * 3}
    grid = opf.Network(
        buses={"id": [1, 2, 3], "v_min": [0.99] * 3, "v_max": [1.01] * 3},
        generators={"id": ["A"], "bus": [1], "p_max": [200], "cost": [10]},
        loads={"id": ["D"], "bus": [3], "p": [90]},
        lines={"id": ["direct", "a", "b"], "rating": [55, 200, 200], **lines},
    )
    solution = opf.solve(grid)
    assert (solution.status, solution.proven) == ("infeasible", False)
    found = opf.certify(grid, solution)
    assert (found.proven, found.relaxation) == (True, "semidefinite")
    assert opf.diagnose(grid, solution).proven
    assert opf.solve(grid, best=True).proven
    assert not opf.certify(grid.edit("lines.direct.rating", 62)).proven


def test_progress_can_stop_the_tighter_bound():
    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lower_bound(model_data(opf.load("case30")), tight=True, progress=stop)
