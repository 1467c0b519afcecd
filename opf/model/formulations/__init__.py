"""The models of how power flows."""

from opf.model.formulations import ac, dc
from opf.model.formulations.common import Formulation
from opf.network.edits import MODEL
from opf.network.grid import Network

FORMULATIONS = {each.FORMULATION.name: each.FORMULATION for each in (ac, dc)}


def formulation_of(grid: Network) -> Formulation:
    return FORMULATIONS[grid.get(MODEL)]
