"""What a formulation, a model of how power flows, gives the problems and the solver."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from opf.model.components import parts
from opf.model.inputs import ByName, Model, ModelData
from opf.model.limit import Limit
from opf.model.optimum import Optimum, Point
from opf.network.table import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Formulation:
    """`declare` states the lines' flows `p_from` and `p_to`, the components' parts in `powers`,
    and for each of those a `POWER_balance`. `forgiving` may state it in a slower, surer form.

    `states` names, for each power, the variable of a bus that a power flow solves its balance for.
    `screened` has the sets of limits that may be left out while they are far from binding, each
    with its families of rows and the margin that counts as near.
    `midway_flows` gives the active flow halfway along each line, from the variables' values.
    """

    name: str
    title: str
    powers: tuple[str, ...]
    declare: Callable[[Model], None]
    forgiving: Callable[[Model], None] | None = None
    own_limits: Sequence[Limit]
    screened: Mapping[str, tuple[tuple[str, ...], Callable[[ModelData], Any]]]
    states: Mapping[str, str]
    voltages: Callable[[Optimum], ByName]
    midway_flows: Callable[[ModelData, ByName], Array]
    cold_start: Callable[[ModelData], Point]
    random_start: Callable[[ModelData, np.random.Generator], Point]

    @cached_property
    def limits(self) -> list[Limit]:
        """The catalogue of limits."""
        return [*(limit for part in parts(self.powers) for limit in part.limits), *self.own_limits]
