"""What a map is asked to show, and the part of the grid that is in view."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from opf.network.changes import renames
from opf.network.grid import Network, is_dc, table_of, units_of
from opf.network.schema import LINKS, TABLES
from opf.network.table import Array
from opf.plots.map.layout import Places
from opf.plots.style import Trace, label, scatter
from opf.solver.noise import without_noise
from opf.solver.solution import Solution

Flow = Literal["active", "reactive", "both"]
LABELS = {
    "power": "Generation and demand",
    "names": "Generator names",
    "prices": "Prices",
    "flows": "Flows",
    "loading": "Loading (%)",
}
LABELLED_UP_TO = 32  # buses
_FLOWS_LABELLED_UP_TO = 24  # lines, unless asked for


class Shading(NamedTuple):
    """Values by id to colour with. `title` holds their unit. Ids with no value stay grey."""

    values: pd.Series
    title: str


@dataclass(frozen=True, kw_only=True)
class MapOptions:
    """Elements are named `TABLE.ID`, as in "lines.3-4". A generator or load stands for its bus.

    `marks` rings elements, each with a note for its hover, under the legend entry `marks_title`.
    `tags` are a few words to write beside lines.
    With `change_from`, arrows show the change in flows from that solution.
    Widths and colours keep to the scales of `baseline`, which widen only where they must.
    The scale of colours also takes in the solutions `coloured_like`.
    `labels` are keys of LABELS. The view takes in the places `around`, bus or no bus.
    """

    flow: Flow = "active"
    colour: Literal["price", "v"] | Shading | None = "price"
    line_colour: Shading | None = None
    change_from: Solution | None = None
    marks: Mapping[str, str] = field(default_factory=dict)
    marks_title: str = "Marked"
    tags: Mapping[str, str] = field(default_factory=dict)
    selected: str = ""
    baseline: Solution | None = None
    coloured_like: tuple[Solution, ...] = ()
    labels: tuple[str, ...] | None = None
    around: tuple[complex, ...] = ()
    hovers: bool = True


class Scene:
    """Arrays over the buses that have a place, and over the lines and HVDC links between them."""

    def __init__(
        self, grid: Network, places: Places, solution: Solution | None, options: MapOptions
    ) -> None:
        before = options.change_from
        if is_dc(grid) or (before and is_dc(before.grid)):
            options = replace(options, flow="active")
        if is_dc(grid) and options.colour == "v":
            options = replace(options, colour="price")
        self.grid, self.options, self.units = grid, options, units_of(grid)
        self.solution, self.baseline = _for_reading(solution), _for_reading(options.baseline)
        buses = table_of(grid, "buses")
        self.bus_ids = list(places)
        self.bus_rows = np.array([buses.positions[bus] for bus in places], dtype=int)
        self.places = np.array(list(places.values()), dtype=complex)
        self.index = {bus: at for at, bus in enumerate(places)}
        start, end = (
            np.array([self.index.get(bus, -1) for bus in self._input(column)], dtype=int)
            for column in ("from_bus", "to_bus")
        )
        self._shown = ((start >= 0) & (end >= 0)).nonzero()[0]
        self.start, self.end = start[self._shown], end[self._shown]
        names = [f"{name}.{row}" for name in LINKS for row in table_of(grid, name).ids]
        self.line_names = [names[at] for at in self._shown]
        bus_on = buses["in_service"][self.bus_rows]
        ends_on = bus_on[self.start] & bus_on[self.end]
        self.line_on = self._input("in_service")[self._shown] & ends_on
        self.labelled = len(places) <= LABELLED_UP_TO
        usual = usual_labels(len(self.line_names))
        self.labels = (usual if options.labels is None else options.labels) if self.labelled else ()
        self.marks = self._marks_by_element()

    def line_result(self, column: str, solution: Solution | None = None) -> Array:
        """A result for each line in view: 0 where the solution has no such line or column."""
        solution = solution or self.solution
        parts, other = [], solution.grid if solution else self.grid
        for name in LINKS:
            table, results = table_of(self.grid, name), getattr(solution, name, None)
            if results is None or not len(table) or column not in results:
                parts.append(np.zeros(len(table)))
            elif solution is self.solution:
                parts.append(results[column].to_numpy())
            else:
                earlier = results[column].rename(renames(other, self.grid, name))
                parts.append(earlier.reindex(table.index, fill_value=0.0).to_numpy())
        return np.concatenate(parts)[self._shown]

    def flow(self, kind: str, solution: Solution | None = None) -> Array:
        """Active ("p") or reactive ("q") flow towards the to bus: the mean of the two ends."""
        ends = [self.line_result(f"{kind}_{end}", solution) for end in ("from", "to")]
        return (ends[0] - ends[1]) / 2

    def note(self, element: str) -> str:
        """The end of an element's hover text."""
        return f"<br><b>{self.marks[element]}</b>" if self.marks.get(element) else ""

    def _input(self, column: str) -> Array:
        return np.concatenate([table_of(self.grid, name)[column] for name in LINKS])

    def _marks_by_element(self) -> dict[str, str]:
        notes: dict[str, list[str]] = {}
        for element, note in self.options.marks.items():
            name, _, row = element.partition(".")
            if "bus" in TABLES.get(name, ()):
                table = table_of(self.grid, name)
                element = f"buses.{table['bus'][table.position(row)]}"
            notes.setdefault(element, []).append(label(note, 100))
        return {element: "<br>".join(each[:6]) for element, each in notes.items()}


def usual_labels(lines: int) -> tuple[str, ...]:
    return ("power", "flows") if lines <= _FLOWS_LABELLED_UP_TO else ("power",)


def _for_reading(solution: Solution | None) -> Solution | None:
    return without_noise(solution) if solution and solution.status == "optimal" else None


def points(mode: str, places: Array, hover: Any = None, **more: Any) -> Trace:
    """A scatter trace, which has no entry in the legend unless `more` says so."""
    x, y = places.real.tolist(), places.imag.tolist()
    return scatter(mode, x, y, hover, showlegend=False) | more


def labels(places: Array, texts: list[str], meta: dict[str, Any], **font: Any) -> Trace:
    """Texts on their places, which labels.js moves aside to where there is room."""
    kept = [at for at, text in enumerate(texts) if text]
    more = {name: np.asarray(each)[kept].tolist() for name, each in meta.items()}
    text = [texts[at] for at in kept]
    return points("text", places[kept], text=text, textfont=font, meta={"labels": more})
