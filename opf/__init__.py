"""OPF Planner: change a number in a power grid and see what it costs, and why.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from opf.starting import quick_imports

with quick_imports():
    from opf.formats.examples import examples
    from opf.formats.files import load, load_study, replace_table, save
    from opf.model.concrete import to_pyomo
    from opf.network.grid import Network
    from opf.network.problems import InputError
    from opf.network.study import Study
    from opf.reports.files import report
    from opf.solver.solution import NoOptimumError, Solution
    from opf.solver.solve import solve
    from opf.studies.certify import certify
    from opf.studies.compare import compare
    from opf.studies.day import day
    from opf.studies.diagnose import diagnose
    from opf.studies.invest import invest
    from opf.studies.optima import optima
    from opf.studies.outages import outages
    from opf.studies.prices import prices
    from opf.studies.security import security
    from opf.studies.sweep import sweep
    from opf.studies.upgrades import upgrades
    from opf.studies.values import values

__all__ = [
    "InputError",
    "Network",
    "NoOptimumError",
    "Solution",
    "Study",
    "certify",
    "compare",
    "day",
    "diagnose",
    "examples",
    "invest",
    "load",
    "load_study",
    "optima",
    "outages",
    "prices",
    "replace_table",
    "report",
    "save",
    "security",
    "solve",
    "sweep",
    "to_pyomo",
    "upgrades",
    "values",
]
