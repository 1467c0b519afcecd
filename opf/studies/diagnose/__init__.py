"""Why is this grid infeasible, and what would make it work?"""

from dataclasses import dataclass
from itertools import islice

from opf.network.grid import Network, table_of
from opf.solver.bounding import with_tighter_proof
from opf.solver.nlp.run import Monitor, Progress
from opf.solver.solution import Solution, Status, data_of
from opf.solver.solve import solve
from opf.studies.diagnose.conflicts import Shortfall
from opf.studies.diagnose.insecure import shortfall_of
from opf.studies.diagnose.repairs import Repair, repairs

MOST_REPAIRS = 3


@dataclass(frozen=True)
class Diagnosis:
    """`conflicts` pairs the address of each limit in conflict with a sentence on it.

    `buses` and `lines` are where to look on the map. Every repair has been solved.
    """

    status: Status
    summary: str
    proven: bool
    unserved: float | None = None
    conflicts: tuple[tuple[str, str], ...] = ()
    buses: tuple[str, ...] = ()
    lines: tuple[str, ...] = ()
    repairs: tuple[Repair, ...] = ()

    @property
    def marks(self) -> dict[str, str]:
        """A sentence for each `TABLE.ID` that is in conflict."""
        marks = {f"buses.{bus}": "" for bus in self.buses}
        marks |= {f"lines.{line}": "" for line in self.lines}
        for address, text in self.conflicts:
            element = address.rpartition(".")[0]
            marks[element] = f"{marks.get(element, '')} {text}.".strip()
        return marks


def diagnose(
    grid: Network, solution: Solution | None = None, *, progress: Progress = None
) -> Diagnosis:
    """The cause and up to three repairs. A grid that is not infeasible gets its status alone."""
    if solution is None or solution.grid != grid:
        solution = solve(grid, solution, progress=progress)
    if solution.status != "infeasible":
        return Diagnosis(solution.status, solution.summary, proven=False)
    if not solution.proven:
        solution = with_tighter_proof(data_of(solution), solution)
    monitor = Monitor.within(progress=progress, solver=solution._solver)
    shortfall = shortfall_of(solution, monitor)
    verdict = (
        "It is proven that no solution exists."
        if solution.proven
        else "No solution was found, but it is not proven that none exists."
    )
    lines = [
        n for each in shortfall.limits if each.table == "lines" for n in (each.row, each.outage)
    ]
    return Diagnosis(
        "infeasible",
        " ".join(filter(None, [shortfall.cause, shortfall.amount, verdict])),
        solution.proven,
        shortfall.unserved,
        tuple((limit.address, limit.said()) for limit in shortfall.limits),
        _buses(grid, shortfall),
        tuple(dict.fromkeys(filter(None, lines))),
        tuple(islice(repairs(grid, shortfall, monitor), MOST_REPAIRS)),
    )


def _buses(grid: Network, shortfall: Shortfall) -> tuple[str, ...]:
    generators = table_of(grid, "generators")
    held = [
        limit.row if limit.table == "buses" else generators["bus"][generators.position(limit.row)]
        for limit in shortfall.limits
        if limit.table in ("buses", "generators")
    ]
    return tuple(dict.fromkeys([*shortfall.buses, *held]))
