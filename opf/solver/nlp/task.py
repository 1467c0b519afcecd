"""What any solver is given, and what it gives back."""

from collections.abc import Callable
from typing import NamedTuple

from opf.network.table import Array
from opf.solver.nlp.program import Program
from opf.solver.nlp.scaling import Scales


class Task(NamedTuple):
    """The start is not scaled. Its `bound_duals` are positive at a lower bound.

    The solver calls `goes_on` with the number of each iteration, and stops if that gives False.
    What it raises must pass through.
    """

    program: Program
    scales: Scales
    x: Array
    multipliers: Array
    bound_duals: Array
    goes_on: Callable[[int], bool]


class Ending(NamedTuple):
    """`reason` says, as a clause, why it did not converge."""

    converged: bool
    reason: str
    x: Array
    multipliers: Array
