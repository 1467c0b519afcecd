"""The outside results for DC, security and a coupled day, and grids to try them on."""

import json

import opf
from tests.support import CASES, DATA, random_grid

PLANNING = json.loads((DATA / "reference" / "planning.json").read_text())
DC, SECURE = "grid.model=dc", "grid.security=n-1"


def case(name):
    return opf.load(name if name in opf.examples() else CASES / f"{name}.m")


def bridge():
    """In DC. Line c is rated 0, and carries nothing while the two like paths beside it balance."""
    ends = {"from_bus": list("11223"), "to_bus": list("23344"), "r": [0] * 5, "x": [0.1] * 5}
    return opf.Network(
        buses={"id": list("1234")},
        generators={"id": ["G"], "bus": ["1"], "p_max": [99], "cost": [10]},
        loads={"id": ["D"], "bus": ["4"], "p": [50]},
        lines={"id": list("abcde"), "rating": [99, 99, 0, 99, 99], **ends},
        model="dc",
    )


def planning_grid(seed, model):
    """The random grid with carbon, and with N-1 security just wide enough to have a solution."""
    grid = random_grid(seed, convex_costs=True).apply(
        [
            f"grid.model={model}",
            "grid.carbon_price=12",
            *(f"generators.G{n}.emissions={0.1 * n}" for n in range(1, 6)),
            "lines.6-1.rating=70",
            "lines.2-3.rating=35",
            SECURE,
        ]
    )
    factors = (grid.edit("grid.emergency_factor", 1 + step / 10) for step in range(12))
    return next(each for each in factors if opf.solve(each.apply([DC])).cost is not None).edit(
        "demand", 0.97 * grid.get("demand")
    )
