"""Each problem in each formulation, read once at import, and filled for a grid."""

from opf.model.data import example_data
from opf.model.formulations import FORMULATIONS, formulation_of
from opf.model.inputs import ModelData
from opf.model.problems.dispatch import dispatch
from opf.model.problems.elastic import elastic
from opf.solver.nlp.program import Program
from opf.solver.nlp.templates import Templates

_EXAMPLE = example_data()
_COMPACT, _ELASTIC = (
    {each: Templates(problem(each), _EXAMPLE) for each in FORMULATIONS.values()}
    for problem in (dispatch, elastic)
)
_FORGIVING = _COMPACT | {
    each: Templates(dispatch(each, forgiving=True), _EXAMPLE)
    for each in FORMULATIONS.values()
    if each.forgiving
}


def dispatch_program(data: ModelData, forgiving: bool = False) -> Program:
    return Program((_FORGIVING if forgiving else _COMPACT)[formulation_of(data.grid)], data)


def elastic_program(data: ModelData) -> Program:
    return Program(_ELASTIC[formulation_of(data.grid)], data)
