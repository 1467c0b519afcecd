"""What `solve` promises beyond the right optimum."""

import pickle
import signal
from dataclasses import replace

import numpy as np
import pytest

import opf
from opf.model.data import model_data
from opf.model.formulations.starts import cold_start
from opf.network.schema import RESULTS
from opf.network.topology import topology
from opf.solver import search
from opf.solver.checks import physics
from opf.solver.models import dispatch_program
from opf.solver.nlp.run import Monitor, run_ipopt
from opf.solver.results import NotOptimalError, checked_solution
from tests.support import CASES, random_grid


def two_buses(**line):
    return opf.Network(
        buses={"id": ["a", "b"], "v_min": [1, 0.9], "v_max": [1, 1.1]},
        generators={"id": ["G"], "bus": ["a"], "p_max": [200], "cost": [10]},
        loads={"id": ["D"], "bus": ["b"], "p": [100]},
        lines={"id": ["L"], "from_bus": ["a"], "to_bus": ["b"]}
        | {name: [value] for name, value in ({"r": 0.02, "x": 0} | line).items()},
    )


def test_a_resistor_obeys_ohms_law():
    solution = opf.solve(two_buses())
    v = (1 + np.sqrt(1 - 4 * 0.02)) / 2  # v (1 − v) / r = 1
    assert solution.buses.loc["b", "v"] == pytest.approx(v)
    assert solution.losses == pytest.approx(100 * 0.02 / v**2)
    assert solution.cost == pytest.approx(10 * (100 + solution.losses))
    assert solution.loads.loc["D", "payment"] == pytest.approx(100 * 10 / np.sqrt(1 - 4 * 0.02))


def test_a_length_factor_scales_impedance_and_charging():
    longer = opf.solve(two_buses(x=0.05, charging=0.1, length_factor=2))
    typed = opf.solve(two_buses(r=0.04, x=0.1, charging=0.2))
    np.testing.assert_allclose(longer.lines, typed.lines, atol=1e-7)


@pytest.mark.parametrize("ends", [{}, {"from_bus": "b", "to_bus": "a"}])
def test_transmission_cost_is_paid_on_what_is_sent_either_way(ends):
    solution = opf.solve(two_buses(cost=3, **ends))
    assert solution.cost == pytest.approx((10 + 3) * (100 + solution.losses))


@pytest.mark.parametrize(
    "edit",
    [
        "generators.G5.p_max=0.05",
        "lines.2-11.in_service=false",
        "loads.C1.row=",
        'generators.new.row={"bus": 6, "p_max": 0.1, "cost": 10, "q_ratio": 0.003}',
        "buses.3.id=three",
        "lines.1-2.rating=0.09",
        "demand=0.3",
    ],
)
def test_a_warm_answer_is_the_cold_one(edit):
    grid = opf.load("sweden11")
    edited = grid.apply([edit])
    warm, cold = opf.solve(edited, start=opf.solve(grid)), opf.solve(edited)
    assert warm.cost == pytest.approx(cold.cost, rel=1e-8)
    np.testing.assert_allclose(warm.buses["price"], cold.buses["price"], rtol=1e-5)


def test_a_warm_start_saves_iterations():
    grid = opf.load("pglib_opf_case118_ieee")
    base = opf.solve(grid)
    assert opf.solve(grid.edit("demand", 1.001), start=base).iterations < base.iterations / 3


def test_any_start_will_do():
    grid = opf.load("case30")
    for other in (opf.load("case9"), opf.load("sweden11").edit("demand", 5), random_grid(3)):
        assert opf.solve(grid, start=opf.solve(other)).cost == pytest.approx(576.8923362)


def test_a_limit_that_was_left_out_is_put_back():
    grid = opf.load("pglib_opf_case118_ieee")
    base = opf.solve(grid)
    edited = grid.edit("demand", 1.12)
    warm = opf.solve(edited, start=base)
    assert ((base.lines["loading"] < 0.8) & (warm.lines["dual_rating"] < 0)).any()
    assert warm.cost == pytest.approx(whole_run(edited)[1].objective, rel=1e-8)


def whole_run(grid, forgiving=False):
    data = model_data(grid)
    return data, run_ipopt(
        dispatch_program(data, forgiving), cold_start(data), search.CAREFUL, Monitor.within()
    )


def test_explicit_flows_give_the_same_answer():
    grid = random_grid(3)
    explicit = checked_solution(*whole_run(grid, forgiving=True), 0)
    np.testing.assert_allclose(explicit.lines, opf.solve(grid).lines, atol=1e-4)


@pytest.mark.parametrize("name", ["v", "angle", "p", "q", "dc_p", "dc_q_to"])
def test_a_point_that_breaks_the_physics_is_not_optimal(name):
    data, run = whole_run(random_grid(3))
    x = run.point.x | {name: run.point.x[name] + 1e-4}
    with pytest.raises(NotOptimalError, match="power balance"):
        checked_solution(data, replace(run, point=replace(run.point, x=x)), 0)


def test_a_wrong_cost_is_not_optimal():
    data, run = whole_run(random_grid(3))
    with pytest.raises(NotOptimalError, match="cost"):
        checked_solution(data, replace(run, objective=run.objective * 1.0001), 0)


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        ("lines.3-4.rating=1", "rating"),
        ("lines.3-4.angle_min_deg=80", "angle limit"),
        ("buses.4.v_min=1.03", "voltage band"),
        ("buses.2.reference_deg=6", "reference angle"),
        ("generators.G5.availability=0.1", "active range"),
        ("generators.G5.q_min=39", "reactive range"),
        ("generators.G7.q_per_p=5", "power factor"),
        ("generators.G1.capability=0 50 60; 9 50 60", "capability"),
        ("dc_lines.DC1.loss_fixed=2", "loss"),
        ("dc_lines.DC1.q_to_min=-2", ""),
    ],
)
def test_the_physics_check_knows_every_limit(edit, named):
    grid = random_grid(3).edit("lines.3-4.angle_max_deg", None)
    solution = opf.solve(grid)
    results = {
        name: {column: cells.to_numpy() for column, cells in getattr(solution, name).items()}
        for name in RESULTS
    }
    edited = grid.apply([edit])
    excess, where, _ = physics.check(edited, topology(edited), results, "ac")
    assert (excess > physics.TOLERANCE) == bool(named)
    assert named in where


def test_rows_out_of_service_keep_their_place_with_zeros():
    solution = opf.solve(random_grid(3))
    for table, row in (("generators", "G8"), ("loads", "D7"), ("lines", "1-4")):
        assert (getattr(solution, table).loc[row] == 0).all()


def test_each_island_has_its_own_reference():
    angle = opf.solve(random_grid(3)).buses["angle_deg"]
    assert (angle["2"], angle["7"]) == (pytest.approx(5), 0)


def test_idle_islands():
    lone = 'generators.X.row={"bus": 12, "p_max": 1, "cost": 50, "q_ratio": 0.1}'
    solution = opf.solve(opf.load("sweden11").apply(["buses.12.row={}", "buses.13.row={}", lone]))
    assert solution.cost == pytest.approx(186.29034)
    assert solution.buses.loc["12", "price"] == pytest.approx(50)
    dark = solution.buses.loc["13"]
    assert dark[["price", "price_q"]].isna().all()
    assert (dark.drop(["price", "price_q"]) == 0).all()
    assert "Bus 13 is cut off" in solution.notes[0]


def test_nothing_in_service_costs_nothing():
    grid = opf.load("sweden11").edit("buses.*.in_service", False)
    assert opf.solve(grid).cost == 0
    assert "no prices" in opf.prices(grid).summary


def test_a_prohibitive_cost_on_an_idle_unit_costs_no_accuracy():
    grid = opf.load("sweden11")
    barred = opf.solve(grid.edit("generators.G1.cost", 1e9))
    assert barred.cost == pytest.approx(
        opf.solve(grid.edit("generators.G1.cost", 1e4)).cost, rel=1e-7
    )


def test_no_numbers_without_an_optimum():
    solution = opf.solve(opf.load(CASES / "weak_line.m"))
    assert (solution.status, solution.cost, solution.losses) == ("infeasible", None, None)
    assert solution.generators.empty
    assert list(solution.generators) == list(RESULTS["generators"])
    with pytest.raises(opf.NoOptimumError, match="No dispatch"):
        opf.values(solution.grid)


def test_running_out_of_time_is_a_failure_and_proves_nothing():
    solution = opf.solve(opf.load("sweden11"), time_limit=0)
    assert (solution.status, solution.proven) == ("failed", False)
    assert "out of time" in solution.summary


def test_a_gain_with_no_limit_is_a_failure():
    sink = {"bus": "a", "p_min": "-inf", "p_max": 0, "cost": 99}
    grid = two_buses().apply([("generators.G.p_max", "inf"), ("generators.S.row", sink)])
    assert opf.solve(grid).status == "failed"


def test_progress_can_stop_a_solve():
    def stop_at_three(iterations):
        if iterations == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        opf.solve(opf.load("sweden11"), progress=stop_at_three)


def test_ctrl_c_waits_for_the_end_of_the_iteration():
    seen = []

    def press(iterations):
        signal.raise_signal(signal.SIGINT)
        seen.append(iterations)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            opf.solve(opf.load("sweden11"), progress=press)
    finally:
        after = signal.signal(signal.SIGINT, before)
    assert (seen, after) == ([0], signal.default_int_handler)


def test_an_options_file_in_the_working_folder_is_ignored(tmp_path, monkeypatch):
    (tmp_path / "ipopt.opt").write_text("max_iter 1\n")
    monkeypatch.chdir(tmp_path)
    assert opf.solve(opf.load("sweden11")).status == "optimal"


def test_a_solution_survives_pickling_as_a_start():
    base = pickle.loads(pickle.dumps(opf.solve(opf.load("sweden11"))))
    assert opf.solve(base.grid, start=base).iterations <= 2
