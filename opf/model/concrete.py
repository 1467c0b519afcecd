"""The model with every row written out: an ordinary Pyomo ConcreteModel."""

from typing import Any

import pyomo.core as pyo

from opf.model.data import ModelData, model_data
from opf.model.formulations import formulation_of
from opf.model.problems.dispatch import dispatch
from opf.model.security import every_pair, with_pairs
from opf.network.grid import Network, is_secure


def to_pyomo(grid: Network) -> pyo.ConcreteModel:
    """The model that `solve` solves, in per unit, indexed by the grid's ids, at a flat start."""
    data = model_data(grid)
    data = with_pairs(data, every_pair(data)) if is_secure(grid) else data
    model = instance(dispatch(formulation_of(grid)), data)
    for variable in model.component_data_objects(pyo.Var):
        flat = 1.0 if variable.parent_component().name == "v" else 0.0
        lower, upper = variable.bounds
        above = flat if lower is None else max(flat, lower)
        variable.value = above if upper is None else min(above, upper)
    return model


def instance(abstract: pyo.AbstractModel, data: ModelData) -> pyo.ConcreteModel:
    def names(set_name: str, positions: Any) -> list[str]:
        return [data.ids[set_name][at] for at in positions]

    members = {name: names(name, positions) for name, positions in data.sets.items()}
    given: dict[str, Any] = {name: {None: ids} for name, ids in members.items()}
    for parameter in abstract.component_objects(pyo.Param):
        name, index = parameter.name, parameter.index_set().name
        values = data.params[name][data.sets[index]].tolist()
        if name in data.points_to:
            values = names(data.points_to[name], values)
        given[name] = dict(zip(members[index], values, strict=True))
    for name, key in data.groups.items():
        given[name] = {bus: [] for bus in members["BUSES"]}
        for member, bus in given[key].items():
            given[name][bus].append(member)
    return abstract.create_instance({None: given})


def one_member_instance(abstract: pyo.AbstractModel) -> pyo.ConcreteModel:
    """The model with one member in every set: enough for Pyomo to read its rules as templates."""
    given: dict[str, Any] = {
        each.name: {"any": "any"}
        for each in abstract.component_objects(pyo.Param)
        if not each.mutable
    }
    for each in abstract.component_objects(pyo.Set):
        given[each.name] = {"any" if each.is_indexed() else None: ["any"]}
    return abstract.create_instance({None: given})
