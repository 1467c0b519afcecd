"""Solve with elastic limits, for the least that they must give."""

from collections.abc import Iterator

import numpy as np

from opf.model.formulations import formulation_of
from opf.model.inputs import ModelData
from opf.model.optimum import Point
from opf.model.problems.elastic import Elastic, elastic_data
from opf.model.problems.reliefs import Relief, any_relief, shedding_first
from opf.solver.models import elastic_program
from opf.solver.nlp.run import Monitor, run_ipopt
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
        run = next((run for run in runs(program, start, monitor) if run.converged), None)
        if run is None:
            return None
        if not (wider := with_broken_pairs(data, run)):
            return Relief(run.point)
        data, start = wider, Point(run.point.x)


def reliefs(data: ModelData, monitor: Monitor) -> Iterator[Relief | None]:
    """Searches for a point that needs no relief. Each is local, so they differ in way and start."""
    yield least_relief(data, any_relief(data), monitor)
    yield least_relief(data, shedding_first(data), monitor)
    program = elastic_program(elastic_data(data, any_relief(data), 0.0))
    for seed in range(min(_MOST_STARTS, _BUSES_IN_ALL_STARTS // len(data.sets["BUSES"]))):
        start = formulation_of(data.grid).random_start(data, np.random.default_rng([0, seed]))
        run = run_ipopt(program, start, CAREFUL, monitor)
        yield Relief(run.point) if run.converged else None
