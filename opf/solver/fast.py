"""The first tries on a large grid, by our own interior point."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from opf.model.formulations import formulation_of
from opf.model.inputs import ModelData
from opf.model.optimum import Point
from opf.solver.nlp.interior import Manner
from opf.solver.nlp.kkt import has_qdldl
from opf.solver.nlp.program import Program
from opf.solver.nlp.run import Monitor, Run, run_interior
from opf.solver.search import screened

FAST_FROM = 100  # buses; below, a solve is quick either way, and Ipopt is surer
EXACT = Manner()
# With no cost, most of the elastic problem's dispatch is left open, and never settles further.
ROUGH = Manner(tolerance=1e-4, dual_tolerance=1e-2, gap=1e-6, softness=1e-9, correctors=0)
_WARM_ITERATIONS = 40
# A larger grid takes more steps, and handing it to Ipopt costs more. It gets one for 100 buses.
_MOST_MORE_STEPS = 60
_NEARLY_FEASIBLE = 1e-2  # pu


def is_fast(data: ModelData, monitor: Monitor) -> bool:
    size = len(data.sets["BUSES"]) // data.hours
    return size >= FAST_FROM and has_qdldl() and monitor.solver == "auto"


def fast_runs(whole: Program, start: Point | None, monitor: Monitor) -> Iterator[Run]:
    """From the start, without the limits that are far from binding there. Then from cold."""
    if start is not None:
        warm = replace(EXACT, iterations=_WARM_ITERATIONS)
        way, again = (
            partial(run_interior, manner=manner, monitor=monitor)
            for manner in (warm, replace(warm, start_gap=0.1))
        )
        yield screened(whole, start, way, again)
    yield cold_run(whole, monitor)


def cold_run(whole: Program, monitor: Monitor, manner: Manner = EXACT) -> Run:
    start = formulation_of(whole.data.grid).cold_start(whole.data)
    more = min(len(whole.data.sets["BUSES"]) // 100, _MOST_MORE_STEPS)
    manner = replace(manner, iterations=manner.iterations + more, patience=manner.patience + more)
    return run_interior(whole, start, manner, monitor)


def is_nearly_feasible(run: Run) -> bool:
    program = run.program
    with np.errstate(all="ignore"):
        off = program.constraints(program.columns.pack(run.point.x))
    return bool((np.where(program.is_equality, np.abs(off), off) < _NEARLY_FEASIBLE).all())
