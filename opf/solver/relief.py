"""Solve with elastic limits, for the least that they must give."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from opf.model.formulations import formulation_of
from opf.model.inputs import ModelData
from opf.model.optimum import Point
from opf.model.problems.elastic import Elastic, elastic_data
from opf.model.problems.reliefs import LAST_RESORT, Relief, any_relief, shedding_first
from opf.solver.fast import ROUGH, cold_run, is_fast
from opf.solver.models import elastic_program
from opf.solver.nlp.program import Program
from opf.solver.nlp.run import Monitor, Run, run_ipopt
from opf.solver.search import CAREFUL, runs
from opf.solver.security import with_broken_pairs

_MOST_STARTS = 10
_BUSES_IN_ALL_STARTS = 100  # a larger grid gets fewer, since each takes longer


def least_relief(
    data: ModelData,
    elastics: dict[str, Elastic],
    monitor: Monitor,
    *,
    cost_weight: float = 0.0,
    budget: float | None = None,
) -> Relief | None:
    """None if no solution was found even so."""
    start = None
    while True:
        program = elastic_program(elastic_data(data, elastics, cost_weight, budget))
        run = _fast_run(program, elastics, monitor) if not cost_weight else None
        if not (run and _is_clear(run)):
            run = next((run for run in runs(program, start, monitor) if run.converged), None)
        if run is None:
            return None
        if not (wider := with_broken_pairs(data, run)):
            return Relief(run.point)
        data, start = wider, Point(run.point.x)


def clear_relief(data: ModelData, elastics: dict[str, Elastic], monitor: Monitor) -> Relief | None:
    """A quick look on a large grid. None unless the limits clearly must give."""
    run = _fast_run(elastic_program(elastic_data(data, elastics, 0.0)), elastics, monitor)
    return Relief(run.point) if run and _is_clear(run) else None


def _fast_run(program: Program, elastics: dict[str, Elastic], monitor: Monitor) -> Run | None:
    if not is_fast(program.data, monitor):
        return None
    # The scale goes by the largest penalty, and the last resorts would drown the others.
    has_last_resort = any(
        np.max(each.penalty, initial=0) >= LAST_RESORT for each in elastics.values()
    )
    return cold_run(program, monitor, replace(ROUGH, emphasis=100 if has_last_resort else 1))


def _is_clear(run: Run) -> bool:
    """A rough run cannot tell a little relief from none, in pu or beside the demand."""
    demand = np.abs(run.program.data.params["p_demand_given"]).sum()
    return run.converged and run.objective > ROUGH.tolerance * max(10, demand / 10)


def reliefs(data: ModelData, monitor: Monitor) -> Iterator[Relief | None]:
    """Searches for a point that needs no relief. Each is local, so they differ in way and start."""
    yield least_relief(data, any_relief(data), monitor)
    yield least_relief(data, shedding_first(data), monitor)
    program = elastic_program(elastic_data(data, any_relief(data), 0.0))
    for seed in range(min(_MOST_STARTS, _BUSES_IN_ALL_STARTS // len(data.sets["BUSES"]))):
        start = formulation_of(data.grid).random_start(data, np.random.default_rng([0, seed]))
        run = run_ipopt(program, start, CAREFUL, monitor)
        yield Relief(run.point) if run.converged else None
