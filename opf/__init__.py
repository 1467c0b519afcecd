"""OPF Planner: change a number in a power grid and see what it costs, and why.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from opf.formats.examples import examples
from opf.formats.examples import load_example as load
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.study import Study

__all__ = ["InputError", "Network", "Study", "examples", "load"]
