"""A cheaper optimum is found, offered and kept."""

import json

import numpy as np
import pytest

import opf
from opf.cli import main
from opf.model.data import model_data
from opf.network.changes import changes
from opf.proofs.relaxation import lower_bound
from opf.studies.optima import from_random_start
from tests.support import CASES

PATH = CASES.parent / "imports" / "local_optimum.m"
GRID = opf.load(PATH)
FIRST, BEST = pytest.approx(8816.44, abs=0.01), pytest.approx(6271.38, abs=0.01)


def test_best_finds_the_cheaper_optimum():
    first = opf.solve(GRID)
    assert first.cost == FIRST
    assert opf.solve(GRID, best=True).cost == BEST
    assert opf.solve(GRID, first, best=True).cost == BEST


def test_best_leaves_a_poor_optimum_of_case9_at_night():
    night = opf.load("case9").apply(["demand=0.6", "generators.*.q_min=-5"])
    poor = from_random_start(night, 0, 8)
    assert opf.solve(night, poor).cost == pytest.approx(4265.15, abs=0.01)
    assert opf.solve(night, poor, best=True).cost == pytest.approx(3087.84, abs=0.01)


def test_an_exact_relaxation_gives_the_optimum_as_its_start():
    grid = opf.load("pglib_opf_case14_ieee")
    solution, start = opf.solve(grid), lower_bound(model_data(grid), tight=True).start().x
    np.testing.assert_allclose(start["v"], solution.buses["v"], atol=1e-3)
    np.testing.assert_allclose(np.degrees(start["angle"]), solution.buses["angle_deg"], atol=0.05)
    np.testing.assert_allclose(100 * start["p"], solution.generators["p"], atol=0.05)


def test_the_command_warns_without_best(capsys):
    main(["solve", str(PATH)])
    assert "Warning: A cheaper optimum exists: 6,271.38 $/h" in capsys.readouterr().out
    main(["solve", str(PATH), "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert (printed["cost"], printed["cheaper_cost"]) == (FIRST, BEST)
    main(["solve", str(PATH), "--best", "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert (printed["cost"], printed["cheaper_cost"]) == (BEST, None)


def test_the_setting_decides_and_not_the_start():
    best = GRID.edit("grid.optimum", "best")
    assert opf.solve(best, opf.solve(GRID)).cost == BEST
    assert opf.solve(GRID, opf.solve(best)).cost == FIRST
    assert best.apply(changes(best, GRID)) == GRID
    with pytest.raises(opf.InputError, match="first or best"):
        GRID.edit("grid.optimum", "worst")


def test_the_setting_follows_the_best_optimum_from_one_valley_to_another():
    best = GRID.edit("grid.optimum", "best")
    rows = opf.sweep(best, "generators.G2.p_max", 20, 400, points=3, workers=1).rows
    assert rows["cost"].iloc[-1] == BEST
    dear = ("generators.G2.cost", 60)
    light = opf.solve(GRID.edit(*dear)).cost
    assert opf.solve(GRID.edit(*dear), opf.solve(GRID, best=True)).cost > 1.5 * light
    assert opf.solve(best.edit(*dear), opf.solve(best)).cost <= light * (1 + 1e-6)


@pytest.mark.parametrize("ending", [".json", ".xlsx", ".zip"])
def test_files_keep_the_choice(ending, tmp_path):
    opf.save(GRID.edit("grid.optimum", "best"), path := tmp_path / f"grid{ending}")
    assert opf.solve(opf.load(path)).cost == BEST
