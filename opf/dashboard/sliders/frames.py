"""What the Plan page would show at each stop of a slider. Workers run this, without Streamlit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from opf.dashboard.plan.headline import headline
from opf.dashboard.widgets.text import tag
from opf.network.electrical import setting
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.plots.charts.capacity import capacity_advice, capacity_chart
from opf.plots.map.grid_map import grid_map
from opf.plots.map.layout import Places
from opf.plots.map.scene import MapOptions
from opf.plots.style import figure_json
from opf.solver.solution import Solution
from opf.solver.solve import solve

MOST_GENERATORS = 10  # in the Plan page's chart
_HASTY_ITERATIONS = 60  # enough for a warm start that fails and a cold one that does not
_SECONDS_EACH = 10.0

Frame = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Stage:
    """The page as it stands. The baseline is in `options`."""

    grid: Network
    solution: Solution | None
    places: Places
    options: MapOptions
    live: bool


class _TooSlowError(Exception):
    pass


def frames_at(
    stage: Stage,
    address: str,
    values: Sequence[float],
    hasty: bool,
    progress: Callable[[int], object] = lambda _: None,
) -> list[Frame]:
    """A `hasty` run ends at a stop that is slow to solve, and after the first with no solution."""

    def watch(iterations: int) -> None:
        if iterations % 20 == 0:
            progress(iterations)  # which ends a job that is no longer wanted
        if hasty and iterations > _HASTY_ITERATIONS:
            raise _TooSlowError

    frames: list[Frame] = []
    start = stage.solution
    for value in values:
        try:
            grid = stage.grid.apply(setting(stage.grid, address, value))
            solution = solve(grid, start, time_limit=_SECONDS_EACH, progress=watch)
        except InputError as error:
            text = tag("div", tag("b", "Not allowed. "), error.problems[0].text, css="opf-refusal")
            frames.append({"status": "refused", "headline": text})
            continue
        except _TooSlowError:
            break
        frames.append(_frame(stage, solution))
        if solution.status == "optimal":
            start = solution
        elif hasty:
            break
    return frames


def _frame(stage: Stage, solution: Solution) -> Frame:
    baseline, options = stage.options.baseline, replace(stage.options, hovers=False)
    frame = {
        "status": solution.status,
        "headline": headline(solution, baseline, "no baseline yet"),
        "map": figure_json(grid_map(solution.grid, solution, stage.places, options)),
    }
    if solution.status == "optimal":
        frame["bars"] = figure_json(capacity_chart(solution, MOST_GENERATORS, baseline))
        frame["advice"] = capacity_advice(solution)
    return frame


def warm_up() -> None:
    """Calling this makes a worker import all that frames need."""
