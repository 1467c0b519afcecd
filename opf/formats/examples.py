"""The grids that open by name."""

import json
from functools import cache
from importlib.resources import files

from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.words import quoted, suggestion

_TEACHING = {
    "sweden11": ("The 11-bus teaching grid, with reactive output within 0.3% of capacity.", []),
    "sweden11-wide": ("The same with a reactive range of 3%.", ["q_ratio=0.03"]),
    "sweden11-2024": (
        "The same with a reactive range of 3% and a lossier line 8-9.",
        ["q_ratio=0.03", "lines.8-9.g=4.41", "lines.8-9.b=-7.7"],
    ),
}


def examples() -> dict[str, str]:
    """The name and a description of each grid that `load` opens by name."""
    return {name: description for name, (description, _) in _TEACHING.items()}


@cache
def load_example(name: str) -> Network:
    """Open a grid by name. The name is never used as a path."""
    if name not in _TEACHING:
        raise InputError(f"There is no example {quoted(name)}. {suggestion(name, examples())}")
    tables = json.loads(files("opf.formats").joinpath("grids/sweden11.json").read_text("utf-8"))
    return Network(**tables).apply([*_TEACHING[name][1], ("grid.name", name)])
