"""The derived callbacks against finite differences, and against Pyomo's own evaluation."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.sparse import coo_array

import opf
from opf.model.data import model_data
from opf.model.problems.elastic import ELASTICS, Elastic, elastic_data
from opf.model.problems.hours import stacked
from opf.model.security import every_pair, with_pairs
from opf.solver.models import dispatch_program, elastic_program
from tests.support import random_grid


def every_feature(seed, model):
    store = {"bus": 4, "p_max": 9, "energy": 20, "charge_efficiency": 0.9}
    edits = [("storage.S.row", store), "generators.G1.ramp_limit=5", "lines.2-5.rating=0"]
    return random_grid(seed).apply([*edits, "grid.security=n-1", ("grid.model", model)])


def program_at_random_point(form, seed, hours=2):
    grid = every_feature(seed, "dc" if form == "dc" else "ac")
    data = stacked([grid] * hours) if hours > 1 else model_data(grid)
    data = with_pairs(data, every_pair(data)[: 4 if hours > 1 else None])
    program, rng = dispatch_program(data, form == "explicit"), np.random.default_rng(seed)
    if form == "elastic":
        elastics = dict.fromkeys(ELASTICS, Elastic(1.0, 2.0, 3.0))
        program = elastic_program(elastic_data(data, elastics, 1.0, budget=4.0))
    return program, rng.uniform(0.5, 1.1, program.columns.size), rng


def differences(function, x, step=1e-6):
    moves = np.eye(len(x)) * step
    return np.array([(function(x + move) - function(x - move)) / (2 * step) for move in moves]).T


def dense_jacobian(program, x):
    shape = (program.rows.size, program.columns.size)
    return coo_array((program.jacobian(x), program.jacobianstructure()), shape).toarray()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("form", ["compact", "explicit", "elastic", "dc"])
def test_first_and_second_derivatives(form, seed):
    program, x, rng = program_at_random_point(form, seed)
    close = {"rtol": 1e-6, "atol": 2e-5}
    np.testing.assert_allclose(program.gradient(x), differences(program.objective, x), **close)
    np.testing.assert_allclose(
        dense_jacobian(program, x), differences(program.constraints, x), **close
    )

    multipliers, weight = rng.normal(size=program.rows.size), 0.01
    rows, columns = program.hessianstructure()
    assert (rows >= columns).all()
    lower = coo_array((program.hessian(x, multipliers, weight), (rows, columns)), (len(x),) * 2)
    expected = differences(
        lambda x: weight * program.gradient(x) + multipliers @ dense_jacobian(program, x), x
    )
    np.testing.assert_allclose(lower.toarray(), np.tril(expected), **close)


def test_the_random_grid_fills_every_set():
    program, _, _ = program_at_random_point("compact", 0)
    assert all(len(members) for members in program.data.sets.values())


@pytest.mark.parametrize(("form", "seed"), [("compact", 0), ("compact", 1), ("dc", 2)])
def test_to_pyomo_is_the_model_that_is_solved(form, seed):
    program, x, _ = program_at_random_point(form, seed, hours=1)
    model = opf.to_pyomo(program.data.grid)
    assert isinstance(model, pyo.ConcreteModel)
    variables = list(model.component_data_objects(pyo.Var))
    for variable, value in zip(variables, x, strict=True):
        variable.set_value(value, skip_validation=True)
    assert [-np.inf if v.lb is None else v.lb for v in variables] == list(program.lower)
    assert [np.inf if v.ub is None else v.ub for v in variables] == list(program.upper)
    assert pyo.value(model.total_cost) == pytest.approx(program.objective(x), rel=1e-12)
    rows = list(model.component_data_objects(pyo.Constraint))
    assert [row.equality for row in rows] == list(program.is_equality)
    excess = np.array([-row.slack() for row in rows])
    ours = np.where(program.is_equality, np.abs(program.constraints(x)), program.constraints(x))
    np.testing.assert_allclose(ours, excess, atol=1e-10)


def test_the_pyomo_model_is_indexed_by_ids():
    model = opf.to_pyomo(opf.load("sweden11"))
    assert model.p["G5"].ub == 0.04
    assert model.q["G5"].lb == pytest.approx(-0.003 * 0.04)
    assert list(model.LINES_FROM["1"]) == ["1-2", "1-11"]
