"""OPF Planner: change a number in a power grid and see what it costs, and why.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from opf.formats.examples import examples
from opf.formats.files import load, load_study, replace_table, save
from opf.model.concrete import to_pyomo
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.study import Study
from opf.solver.solution import Solution
from opf.solver.solve import solve

__all__ = [
    "InputError",
    "Network",
    "Solution",
    "Study",
    "examples",
    "load",
    "load_study",
    "replace_table",
    "save",
    "solve",
    "to_pyomo",
]
