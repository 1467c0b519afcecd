"""What both builds of Ipopt must do alike. With OPF_IPOPT=pounce, these run on the second."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import opf
from opf.model.data import model_data
from opf.model.formulations.starts import cold_start
from opf.solver.models import dispatch_program
from opf.solver.nlp.ipopt import STUCK, ipopt
from opf.solver.nlp.run import WARM
from opf.solver.nlp.scaling import Scales
from opf.solver.nlp.task import Task
from tests.support import ROOT


def task_of(*edits, goes_on=lambda _: True):
    data = model_data(opf.load("case9").apply(edits))
    program = dispatch_program(data)
    x = np.clip(program.columns.pack(cold_start(data).x), program.lower, program.upper)
    rows = np.zeros(program.rows.size)
    return Task(program, Scales(0.01, np.ones_like(x), rows + 1, False), x, rows, 0 * x, goes_on)


def rescaled(task):
    rng = np.random.default_rng(0)
    variables, rows = (rng.uniform(0.1, 10, len(each)) for each in (task.x, task.multipliers))
    return task._replace(scales=Scales(0.3, variables, rows, False))


def counted(options, task):
    seen = []
    return ipopt(options, task._replace(goes_on=lambda at: seen.append(at) or True)), seen


@pytest.mark.parametrize("part", Scales._fields[:3])
def test_each_scale_changes_the_path_and_not_the_answer(part):
    task = task_of()
    scales = task.scales._replace(**{part: getattr(rescaled(task).scales, part)})
    tasks = task, task._replace(scales=scales)
    plain, scaled = (ipopt({"max_iter": 3}, each) for each in tasks)
    assert np.abs(plain.x - scaled.x).max() > 1e-6
    plain, scaled = (ipopt({}, each) for each in tasks)
    np.testing.assert_allclose(scaled.x, plain.x, atol=1e-5)
    np.testing.assert_allclose(scaled.multipliers, plain.multipliers, atol=1e-3)


def test_a_warm_start_takes_duals_that_are_not_scaled():
    task = rescaled(task_of())
    end = ipopt({}, task)
    duals = task.program.reduced_costs(end.x, end.multipliers)
    task = task._replace(x=end.x, multipliers=end.multipliers, bound_duals=duals)
    again, seen = counted(WARM, task)
    assert again.converged
    assert seen[-1] <= 2


def test_bounds_hold_exactly_and_a_fixed_variable_stays():
    task = task_of("generators.G1.p_min=50", "generators.G1.p_max=50", "generators.G2.p_max=90")
    end, program = ipopt({}, task), task.program
    assert end.converged
    assert ((program.lower <= end.x) & (end.x <= program.upper)).all()


def test_the_limit_on_iterations_is_for_the_whole_run():
    end, seen = counted({"max_iter": 3}, task_of())
    assert (end.converged, seen) == (False, [0, 1, 2, 3])
    assert "limit on iterations" in end.reason


def test_an_infeasible_run_is_stuck_and_does_not_start_again():
    end, seen = counted({}, task_of("demand=2.55"))
    assert (end.converged, end.reason, seen.count(0)) == (False, STUCK, 1)


def test_a_stop_is_heard_at_any_iteration():
    task = task_of("demand=2.55")  # its later iterations only seek a feasible point
    for last in counted({}, task)[1][::5]:
        seen = []

        def goes_on(at, seen=seen, last=last):
            seen.append(at)
            return at != last

        end = ipopt({}, task._replace(goes_on=goes_on))
        assert (end.converged, seen[-1], seen.count(last)) == (False, last, 1)
        assert (end.x.shape, end.multipliers.shape) == (task.x.shape, task.multipliers.shape)


@pytest.mark.parametrize("name", ["objective", "constraints", "jacobian", "hessian"])
def test_what_a_callback_raises_passes_through(name):
    def fail(*_):
        raise MemoryError

    task = task_of()
    setattr(task.program, name, fail)
    with pytest.raises(MemoryError):
        ipopt({}, task)


def test_threads_do_not_disturb_each_other():
    grids = [opf.load("case9").edit("demand", factor) for factor in (0.8, 0.9, 1, 1.1)]
    alone = [opf.solve(grid).cost for grid in grids]
    with ThreadPoolExecutor(4) as pool:
        assert [each.cost for each in pool.map(opf.solve, grids)] == pytest.approx(alone, rel=1e-9)


def test_nothing_is_printed():
    """POUNCE has remarks on this grid."""
    script = "import opf; opf.solve(opf.load('sweden11').edit('lines.1-11.rating', 0))"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True)
    assert done.stdout + done.stderr == b""
