"""Our own interior point against Ipopt, on seeded edits. Some of them leave no solution.

python -m benchmarks.agreement
"""

from collections import Counter
from itertools import islice

import numpy as np

import opf
from benchmarks.solving import seeded_edits

CASES = "118_ieee 162_ieee_dtc 179_goc 200_activ 240_pserc 300_ieee 500_goc 588_sdet"
EDITS = 12


def main() -> None:
    verdicts, costs, prices = Counter[str](), [0.0], [0.0]
    for name in CASES.split():
        grid, rng = opf.load(f"pglib_opf_case{name}"), np.random.default_rng(0)
        base, cells = opf.solve(grid), seeded_edits(grid)
        for number in range(EDITS):
            edited = grid.apply([*islice(cells, 5), ("demand", rng.uniform(0.85, 1.05))])
            start = base if number % 2 else None
            ours, theirs = opf.solve(edited, start), opf.solve(edited, start, solver="ipopt")
            verdict: str = ours.status
            if ours.status != theirs.status:
                verdict = f"{ours.status} where Ipopt is {theirs.status}"
            elif ours.cost and theirs.cost:
                cost, price = abs(ours.cost / theirs.cost - 1), theirs.buses["price"].abs()
                off = (ours.buses["price"] - theirs.buses["price"]).abs()
                if cost > 1e-6:
                    verdict = "another optimum"
                else:
                    costs.append(cost)
                    prices.append((off / price.clip(lower=price.median())).max())
            verdicts[verdict] += 1
            if (
                verdict not in ("optimal", "infeasible")
                or max(costs[-1] / 1e-8, prices[-1] / 1e-5) > 1
            ):
                print(f"{name}, edit {number}: {verdict}, {costs[-1]:.0e} and {prices[-1]:.0e}")
    print(dict(verdicts), f"Costs agree within {max(costs):.0e}, prices within {max(prices):.0e}.")


if __name__ == "__main__":
    main()
