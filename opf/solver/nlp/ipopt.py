"""Ipopt, through cyipopt."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import cyipopt
import numpy as np

from opf.solver.nlp.task import Ending, Task

Options = Mapping[str, str | int | float]

_ALWAYS: Options = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # an ipopt.opt in the working folder must not change the answer
    "tol": 1e-8,
    "constr_viol_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-7,
    "acceptable_iter": 5,
    # Ipopt's default widens each bound by 1e-8, which shows when prices are high.
    "bound_relax_factor": 0.0,
    "nlp_scaling_method": "user-scaling",
    "mumps_pivot_order": 0,
    "mumps_mem_percent": 100,
}
_CALLBACKS = "objective gradient constraints jacobian jacobianstructure hessian hessianstructure"
_CONVERGED = (0, 1)
STUCK = "it ended at a point that breaks the limits as little as any point near it"
_REASONS = {
    2: STUCK,
    4: "the numbers grew without limit",
    5: "it ran out of time",
    -1: "it reached its limit on iterations",
    -10: "the grid has more equations than free quantities",
}


def ipopt(options: Options, task: Task) -> Ending:
    def intermediate(_mode: int, iteration: int, *_: Any) -> bool:
        return task.goes_on(iteration)

    program, scale, duals = task.program, task.scales, task.bound_duals
    callbacks = {name: getattr(program, name) for name in _CALLBACKS.split()}
    problem = cyipopt.Problem(
        n=program.columns.size,
        m=program.rows.size,
        problem_obj=SimpleNamespace(**callbacks, intermediate=intermediate),
        lb=program.lower,
        ub=program.upper,
        cl=np.where(program.is_equality, 0.0, -np.inf),
        cu=np.zeros(program.rows.size),
    )
    for name, value in {**_ALWAYS, **options}.items():
        problem.add_option(name, value)
    problem.set_problem_scaling(scale.cost, scale.variables, scale.rows)
    x, info = problem.solve(task.x, task.multipliers, np.maximum(duals, 0), np.maximum(-duals, 0))
    reason = _REASONS.get(info["status"], "it could not make further progress")
    return Ending(info["status"] in _CONVERGED, reason, x, info["mult_g"])
