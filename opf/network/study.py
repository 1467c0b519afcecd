"""Study: a base grid and its named scenarios."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from opf.network.edits import Address, Edit
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.words import quoted, suggestion

UNNAMED = "Latest edits"


class LeftAt(NamedTuple):
    """Where a study was left in the dashboard. `named` are the scenarios that had a name there."""

    named: Mapping[str, tuple[str, ...]]
    edits: tuple[str, ...]
    baseline: tuple[str, ...]


@dataclass(frozen=True)
class Study:
    """Each scenario is a list of edits to `base`, kept as 'ADDRESS=VALUE'."""

    base: Network
    scenarios: Mapping[str, Iterable[str | tuple[str, Any]]] = field(default_factory=dict)
    _left_at: LeftAt | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        as_text = {
            name: tuple(_as_text(edit) for edit in edits) for name, edits in self.scenarios.items()
        }
        object.__setattr__(self, "scenarios", as_text)

    def grid(self, scenario: str) -> Network:
        if scenario not in self.scenarios:
            hint = suggestion(scenario, self.scenarios)
            raise InputError(f"There is no scenario {quoted(scenario)}. {hint}")
        return self.base.apply(self.scenarios[scenario])


def left_study(
    base: Network,
    named: Mapping[str, Iterable[str]],
    edits: Iterable[str],
    baseline: Iterable[str],
) -> Study:
    """A study that reopens with these edits and this baseline.

    Edits with no name yet are among its scenarios too, where Python and the commands find them.
    """
    left = LeftAt({name: tuple(each) for name, each in named.items()}, (*edits,), (*baseline,))
    scenarios = dict(left.named)
    if left.edits and left.edits not in scenarios.values():
        names = (f"{UNNAMED} {n}" if n > 1 else UNNAMED for n in range(1, len(scenarios) + 2))
        scenarios[next(name for name in names if name not in scenarios)] = left.edits
    study = Study(base, scenarios)
    if left.edits or left.baseline:
        object.__setattr__(study, "_left_at", left)
    return study


def left_at(study: Study) -> LeftAt | None:
    return study._left_at


def _as_text(edit: str | tuple[str, Any]) -> str:
    address, value = Edit.parse(edit) if isinstance(edit, str) else edit
    return str(Edit(str(Address.parse(address)), value))
