"""One visitor's state. Pages get it from `current()`."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import streamlit as st

from opf.dashboard.jobs.pool import Job
from opf.dashboard.state.scenario import History, Scenario
from opf.dashboard.state.typed import TypedTable
from opf.network.grid import Network, table_of
from opf.network.problems import InputError
from opf.network.schema import TABLES
from opf.network.study import Study
from opf.network.words import listing, quoted
from opf.solver.solution import Solution

KEY = "session"


class Remark(str):
    """A notice that is no warning."""


@dataclass
class Session:
    """`selected` is an element as `TABLE.ID`, and `focus` the bus whose neighbourhood is mapped."""

    history: History
    notices: list[str] = field(default_factory=list)  # shown on every page until dismissed
    selected: str = ""
    focus: str = ""
    auto_solve: bool = True
    solve_asked: Network | None = None
    solution: Solution | None = None  # the latest, perhaps of an earlier grid
    last_optimum: Solution | None = None
    baseline_solution: Solution | None = None
    jobs: dict[str, Job] = field(default_factory=dict)
    sheet: TypedTable | None = None
    sheet_view: tuple[object, ...] = ()
    going_home: bool = False

    @property
    def scenario(self) -> Scenario:
        return self.history.now

    @property
    def grid(self) -> Network:
        return self.history.now.grid

    def apply(self, edits: Iterable[str | tuple[str, object]]) -> bool:
        """Add edits as one undoable step. Bad ones change nothing and leave a notice."""
        try:
            self.history.go(self.scenario.edited(edits))
        except InputError as error:
            self.notices = [f"Nothing was changed. {error}"]
            return False
        return True

    def apply_and_go_home(self, edits: Iterable[str | tuple[str, object]]) -> None:
        """For a button's `on_click`: `apply`, and show the result on the home page."""
        if self.apply(edits):
            self.going_home, self.solve_asked = True, self.grid

    def open(self, scenario: Scenario, notices: Iterable[str] = ()) -> None:
        """Change to another scenario or grid, as one undoable step, and go to the home page."""
        self.history.go(scenario)
        self.notices, self.selected, self.focus = list(notices), "", ""
        self.going_home, self.solve_asked = True, scenario.grid

    def open_study(self, study: Study) -> None:
        """`open` for what a file held, where it was left."""
        scenario, notices = Scenario.reopened(study)
        if scenario.saved and not scenario.edits:
            names = listing(map(quoted, scenario.saved))
            notices.append(
                Remark(f"This is the study's base grid. The page Scenarios has {names}.")
            )
        self.open(scenario, notices)

    def forget_missing_selection(self) -> None:
        table, _, row = self.selected.partition(".")
        if table not in TABLES or row not in table_of(self.grid, table).positions:
            self.selected = ""
        if self.focus not in table_of(self.grid, "buses").positions:
            self.focus = ""


def current() -> Session:
    return st.session_state[KEY]
