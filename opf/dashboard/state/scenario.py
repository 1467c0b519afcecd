"""A scenario, and the history of them that gives undo and redo."""

import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from opf.formats.examples import NEW_GRIDS
from opf.network.changes import changes
from opf.network.edits import Edit
from opf.network.grid import Network, row_count, table_of
from opf.network.problems import InputError
from opf.network.study import Study, left_at

Edits = tuple[str, ...]  # each 'ADDRESS=VALUE'

_MOST_STEPS = 100
_MOST_GRIDS = 3  # opened grids that undo can reach
_TIDIED_UP_TO = 60  # edits
_ROWS_CHECKED = 3_000_000  # about a second's work
_ROWS_AN_EDIT = 100  # as many are checked in the time that one edit takes


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """`grid` is `base` with `edits`, and `baseline` is `base` with `baseline_edits`.

    `example` names the base, unless it was uploaded. `saved` holds the named scenarios.
    `work` is shared by all that come from one opening of a grid, which the browser keeps as one.
    """

    base: Network
    grid: Network
    baseline: Network
    example: str = ""
    edits: Edits = ()
    baseline_edits: Edits = ()
    saved: Mapping[str, Edits] = field(default_factory=dict)
    work: str = field(default_factory=secrets.token_hex, compare=False)

    @classmethod
    def of(cls, study: Study, example: str = "") -> "Scenario":
        saved = {name: tuple(map(str, edits)) for name, edits in study.scenarios.items()}
        base = study.base
        return cls(base=base, grid=base, baseline=base, example=example, saved=saved)

    @classmethod
    def reopened(cls, study: Study, example: str = "") -> tuple["Scenario", list[str]]:
        """Where the study was left, or else its base grid and a message that says why."""
        opened, left = cls.of(study, example), left_at(study)
        if not left:
            return opened, []
        try:
            scenario = opened.with_edits(left.baseline).as_baseline().with_edits(left.edits)
        except InputError as error:
            cause = "The edits that it was left with do not fit its grid, so they are not made."
            return opened, [f"{cause} {error}"]
        return replace(scenario, saved=left.named), []

    def edited(self, edits: Iterable[str | tuple[str, object]]) -> "Scenario":
        """With more edits. One that a new edit overrides or takes back leaves the list."""
        added = tuple(str(Edit.parse(e) if isinstance(e, str) else Edit(*e)) for e in edits)
        return self.extended(added, self.grid.apply(added))

    def extended(self, added: Edits, grid: Network) -> "Scenario":
        """`edited`, where a worker has applied the edits already and got `grid`."""
        if grid == self.grid:
            return self
        if len(self.edits + added) <= _TIDIED_UP_TO:
            addresses = {Edit.parse(edit).address for edit in added}
            others = tuple(e for e in self.edits if Edit.parse(e).address not in addresses)
            for shorter in (others, others + added) if others != self.edits else ():
                with suppress(InputError):
                    if self.base.apply(shorter) == grid:
                        return replace(self, edits=shorter, grid=grid)
        return replace(self, edits=self.edits + added, grid=grid)

    def with_edits(self, edits: Iterable[str]) -> "Scenario":
        """With these edits in place of its own."""
        edits = tuple(edits)
        return replace(self, edits=edits, grid=self.base.apply(edits))

    def branched(self) -> "Scenario":
        """As a new piece of work."""
        return replace(self, work=secrets.token_hex())

    @property
    def is_drawn(self) -> bool:
        """Whether it was built from nothing, so that its base is no grid to speak of."""
        return self.example in NEW_GRIDS

    def with_real_base(self) -> "Scenario":
        """For a file: a drawn grid's base becomes its baseline, or without one the grid itself."""
        if not self.is_drawn:
            return self
        base = self.grid if lacks_essentials(self.baseline) else self.baseline

        def edits_to(grid: Network) -> Edits:
            return tuple(map(str, changes(base, grid)))

        saved = {name: edits_to(self.base.apply(edits)) for name, edits in self.saved.items()}
        start = Scenario(base=base, grid=base, baseline=base, saved=saved)
        return start.with_edits(edits_to(self.grid))

    def as_baseline(self) -> "Scenario":
        return replace(self, baseline=self.grid, baseline_edits=self.edits)

    def reset(self) -> "Scenario":
        """Back to the baseline, and from there to the grid as it was opened."""
        if self.edits != self.baseline_edits:
            return replace(self, edits=self.baseline_edits, grid=self.baseline)
        return self.with_edits(()).as_baseline()


class History:
    def __init__(self, first: Scenario) -> None:
        self.now = first
        self._past: list[Scenario] = []
        self._future: list[Scenario] = []

    @property
    def can_undo(self) -> bool:
        return bool(self._past or self.now.edits)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def go(self, scenario: Scenario) -> None:
        """Take one step that can be undone."""
        if scenario == self.now:
            return
        self._past = [*self._past[1 - _MOST_STEPS :], self.now]
        self._future.clear()
        self.now = scenario
        while len({id(each.base) for each in (*self._past, scenario)}) > _MOST_GRIDS:
            del self._past[0]

    def undo(self) -> None:
        if self.can_undo:
            self._future.append(self.now)
            self.now = self._past.pop() if self._past else _without_last_edit(self.now)

    def redo(self) -> None:
        if self._future:
            self._past.append(self.now)
            self.now = self._future.pop()


def lacks_essentials(grid: Network) -> bool:
    return not (len(table_of(grid, "generators")) and len(table_of(grid, "loads")))


def tries_for(grid: Network, edits: int, *, least: int, most: int) -> int:
    """How often the server's own process can afford to apply that many edits, in a search."""
    work = row_count(grid) + _ROWS_AN_EDIT * edits
    return min(max(_ROWS_CHECKED // work, least), most)


def _without_last_edit(scenario: Scenario) -> Scenario:
    """A link brings edits but no history. Edits that only make sense together go together."""
    tries = tries_for(scenario.base, len(scenario.edits), least=2, most=_TIDIED_UP_TO)
    for count in range(len(scenario.edits) - 1, 0, -1)[:tries]:
        with suppress(InputError):
            return scenario.with_edits(scenario.edits[:count])
    return scenario.with_edits(())
