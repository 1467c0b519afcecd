"""OPF Planner: change a number in a power grid and see what it costs, and why.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from opf.formats.examples import examples
from opf.formats.files import load, load_study, replace_table, save
from opf.model.concrete import to_pyomo
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.study import Study
from opf.solver.solution import NoOptimumError, Solution
from opf.solver.solve import solve
from opf.studies.certify import certify
from opf.studies.diagnose import diagnose
from opf.studies.optima import optima
from opf.studies.prices import prices
from opf.studies.upgrades import upgrades
from opf.studies.values import values

__all__ = [
    "InputError",
    "Network",
    "NoOptimumError",
    "Solution",
    "Study",
    "certify",
    "diagnose",
    "examples",
    "load",
    "load_study",
    "optima",
    "prices",
    "replace_table",
    "save",
    "solve",
    "to_pyomo",
    "upgrades",
    "values",
]
