"""The model's data for one grid."""

from collections.abc import Iterable

from opf.model.components import MODELS
from opf.model.components.common import group_name
from opf.model.inputs import ModelData, Pair
from opf.model.security import with_pairs
from opf.network.grid import Network, refuse_unknown, table_of
from opf.network.topology import topology


def model_data(
    grid: Network, base: float | None = None, hours: int = 1, pairs: Iterable[Pair] = ()
) -> ModelData:
    """In per unit of `base`, by default the grid's own base power."""
    refuse_unknown(grid, MODELS, "The model")
    data = ModelData(grid, topology(grid), base or grid.settings["base_power"], hours)
    for table, live in data.topology.live.items():
        data.add_set(table.upper(), table_of(grid, table).ids, live.nonzero()[0])
    for table, component in MODELS.items():
        for column, pointer in component.buses.items():
            data.add_pointer(table.upper(), pointer, "BUSES", data.topology.bus[table, column])
            data.groups[group_name(table, column)] = pointer
        component.fill(data)
    return with_pairs(data, pairs)


def example_data() -> ModelData:
    """That of a single bus, which has every set and parameter that any grid's has."""
    return model_data(Network(buses={"id": ["any"]}))
