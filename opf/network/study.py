"""Study: a base grid and its named scenarios."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from opf.network.edits import Address, Edit
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.words import quoted, suggestion


@dataclass(frozen=True)
class Study:
    """Each scenario is a list of edits to `base`, kept as 'ADDRESS=VALUE'."""

    base: Network
    scenarios: Mapping[str, Iterable[str | tuple[str, Any]]] = field(default_factory=dict)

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


def _as_text(edit: str | tuple[str, Any]) -> str:
    address, value = Edit.parse(edit) if isinstance(edit, str) else edit
    return str(Edit(str(Address.parse(address)), value))
