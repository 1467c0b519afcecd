"""Each component's data, variables, injections, cost and limits, and their sums."""

from collections.abc import Sequence

from opf.model.components import bus, dc_line, generator, line, load, storage
from opf.model.components.common import Power, group_name
from opf.model.inputs import Expr, Model

MODELS = {each.MODEL.table: each.MODEL for each in (bus, generator, load, line, dc_line, storage)}


def parts(powers: Sequence[str]) -> list[Power]:
    return [getattr(component, power) for component in MODELS.values() for power in powers]


def injected(m: Model, k: str, power: str) -> Expr:
    """The "active" or "reactive" power that all components together put in at bus k."""
    total = 0
    for table, component in MODELS.items():
        for column, rule in getattr(component, power).injects.items():
            total += sum(rule(m, i) for i in m.component(group_name(table, column))[k])
    return total
