"""The cheapest dispatch for one hour."""

import pyomo.core as pyo

from opf.model.components import parts
from opf.model.data import example_data
from opf.model.formulations.common import Formulation
from opf.model.inputs import Expr, Model, declare_inputs


def dispatch(formulation: Formulation, forgiving: bool = False) -> pyo.AbstractModel:
    m = pyo.AbstractModel(formulation.title)
    declare_inputs(m, example_data())
    ((forgiving and formulation.forgiving) or formulation.declare)(m)
    m.total_cost = pyo.Objective(rule=lambda m: running_cost(m, formulation))
    return m


def running_cost(m: Model, formulation: Formulation) -> Expr:
    total = 0
    for part in parts(formulation.powers):
        total += part.cost(m)
    return total
