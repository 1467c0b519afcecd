"""Ipopt: through cyipopt, or where that has no wheel, as POUNCE, its port to Rust."""

import os
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import splu

from opf.solver.nlp.task import Ending, Task

Options = Mapping[str, str | int | float]

# The variable lets the tests try POUNCE where both are installed.
BUILD = os.environ.get("OPF_IPOPT") or ("cyipopt" if find_spec("cyipopt") else "pounce")
if BUILD == "pounce":
    os.environ.setdefault("RUST_LOG", "off")  # its log ignores `print_level`, and starts at import
_library = import_module(BUILD)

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
}
_OF_BUILD: dict[str, Options] = {
    "cyipopt": {"mumps_pivot_order": 0, "mumps_mem_percent": 100},
    "pounce": {
        "dual_inf_scale_kappa": 0.0,  # or huge multipliers would loosen `dual_inf_tol`
        # It would run again by itself, past `max_iter` and from other starts. `solve` decides that.
        "mu_strategy_fallback": "no",
        "dual_divergence_retry": "no",
        "feral_increase_quality_retry": "no",
        "feral_infeasibility_scaling_retry": "no",
        "infeasibility_mu_strategy_retry": "no",
        "infeasibility_perturbed_start_retry": "no",
        "square_system_recovery": "no",
        "solve_quality_audit": "no",
    },
}
_CALLBACKS = "objective gradient constraints jacobian jacobianstructure hessian hessianstructure"
_CONVERGED = (0, 1)
STUCK = "it ended at a point that breaks the limits as little as any point near it"
_TOO_MANY = "the grid has more equations than free quantities"
_SLIVER = 1e-9  # pu
_STATIONARY = 1e-6  # scaled, where the steepest cost is 100
_REASONS = {
    2: STUCK,
    4: "the numbers grew without limit",
    5: "it ran out of time",
    -1: "it reached its limit on iterations",
    -10: _TOO_MANY,
}


def ipopt(options: Options, task: Task) -> Ending:
    ending = _solved(options, task, 0.0)
    # Equations that repeat each other are no fault, but Ipopt only counts them.
    if ending.reason == _TOO_MANY:
        return _solved(options, task, _SLIVER)
    return _with_exact_multipliers(task, ending) if ending.converged else ending


def _with_exact_multipliers(task: Task, ending: Ending) -> Ending:
    """Where the equations leave no choice, as on a feeder with one source, Ipopt stops once they
    hold. It then only estimates the multipliers, and badly if a line is very short.
    """
    program, scales = task.program, task.scales
    free, equations = program.lower < program.upper, program.is_equality
    if free.sum() != equations.sum():
        return ending
    off = program.reduced_costs(ending.x, ending.multipliers)
    if np.abs(off * scales.cost / scales.variables)[free].max(initial=0.0) < _STATIONARY:
        return ending
    shape = len(equations), len(free)
    jacobian = csr_matrix((program.jacobian(ending.x), program.jacobianstructure()), shape)
    multipliers = ending.multipliers.copy()
    try:
        multipliers[equations] -= splu(jacobian[equations][:, free].T).solve(off[free])
    except RuntimeError:  # equations that repeat each other
        return ending
    return ending._replace(multipliers=multipliers)


def _solved(options: Options, task: Task, room: float) -> Ending:
    """Each equation may be off by `room`."""
    raised: list[BaseException] = []  # POUNCE would only print these, and report a failure

    def intermediate(_mode: int, iteration: int, *_: Any) -> bool:
        try:
            return not raised and task.goes_on(iteration)
        except BaseException as error:
            raised.append(error)
            return False

    def watched(callback: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            try:
                return callback(*arguments)
            except BaseException as error:
                raised.append(error)
                raise

        return call

    program, scale, duals = task.program, task.scales, task.bound_duals
    callbacks = {name: watched(getattr(program, name)) for name in _CALLBACKS.split()}
    problem = _library.Problem(
        n=program.columns.size,
        m=program.rows.size,
        problem_obj=SimpleNamespace(**callbacks, intermediate=intermediate),
        lb=program.lower,
        ub=program.upper,
        cl=np.where(program.is_equality, -room, -np.inf),
        cu=room * program.is_equality,
    )
    for name, value in {**_ALWAYS, **_OF_BUILD[BUILD], **options}.items():
        problem.add_option(name, value)
    problem.set_problem_scaling(scale.cost, scale.variables, scale.rows)
    x, info = problem.solve(task.x, task.multipliers, np.maximum(duals, 0), np.maximum(-duals, 0))
    if raised:
        raise raised[0]
    reason = _REASONS.get(info["status"], "it could not make further progress")
    return Ending(info["status"] in _CONVERGED, reason, x, info["mult_g"])
