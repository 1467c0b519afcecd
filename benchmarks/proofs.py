"""How much is proven on seeded edits of six meshed grids: `python -m benchmarks.proofs [COUNT]`."""

import sys
from collections import Counter

import numpy as np

import opf
from opf.solver.bounding import CLOSED

_PGLIB = ("14_ieee", "30_ieee", "39_epri", "57_ieee")
GRIDS = ("case9", "case30", *(f"pglib_opf_case{name}" for name in _PGLIB))


def edited(seed: int) -> opf.Network:
    """Other demand, one capacity and one cost, and a rating near its line's flow."""
    grid, rng = opf.load(GRIDS[seed % len(GRIDS)]), np.random.default_rng(seed)
    line = rng.choice(grid.lines.index)
    flow = np.hypot(*opf.solve(grid).lines.loc[line, ["p_from", "q_from"]])
    edits = [
        ("demand", rng.uniform(0.8, 1.2)),
        (f"lines.{line}.rating", flow * rng.uniform(0.6, 1.4)),
    ]
    for column, change in (("p_max", rng.uniform(0.5, 1.5)), ("cost", rng.uniform(0.5, 2))):
        address = f"generators.{rng.choice(grid.generators.index)}.{column}"
        edits.append((address, grid.get(address) * change))
    return grid.apply(edits)


def main(count: int) -> None:
    tally: Counter[tuple[str, str]] = Counter()
    for seed in range(count):
        solution = opf.solve(grid := edited(seed))
        tally[solution.status, "all"] += 1
        for name, tight in (("cone", False), ("both", True)):
            found = opf.certify(grid, solution, tight=tight)
            if solution.cost is not None and found.lower_bound is None:
                raise RuntimeError(f"Seed {seed}: {found.summary}")
            is_closed = found.gap is not None and found.gap <= CLOSED
            tally[solution.status, name] += found.proven or is_closed
    for status in dict.fromkeys(status for status, _ in tally):
        total, cone, both = (tally[status, name] for name in ("all", "cone", "both"))
        print(f"{total} {status}: the cone proves {cone}, and both relaxations {both}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
