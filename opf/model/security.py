"""N-1 security: a line's flow after the loss of another stays within its emergency rating.

The index c is such a pair. Of all pairs few ever bind, so only those that get broken are added.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, eye_array

from opf.model.distribution import islands
from opf.model.inputs import ByName, Expr, Model, ModelData, Pair
from opf.model.limit import Limit
from opf.model.optimum import Optimum, finite
from opf.network.edits import EMERGENCY_FACTOR
from opf.network.grid import is_secure, table_of
from opf.network.problems import InputError
from opf.network.table import Array

_BROKEN = 1e-7  # pu, as the solver's own tolerance
_REACHED = 1e-6  # pu
_NO_SHARE = 1e-9  # with less, a pair only repeats the line's own rating
_MOST_PAIRS = 200_000


def declare(m: Model) -> None:
    def flow(m: Model, n: str) -> Expr:
        """Halfway along, so that in AC it does not matter which end is the from end."""
        return (m.p_from[n] - m.p_to[n]) / 2

    def after_outage(m: Model, c: str) -> Expr:
        return flow(m, m.monitored[c]) + m.lodf[c] * flow(m, m.outaged[c])

    @m.Constraint(m.PAIRS)
    def secure_forward(m: Model, c: str) -> Expr:
        return after_outage(m, c) <= m.emergency[c] * m.rating[m.monitored[c]]

    @m.Constraint(m.PAIRS)
    def secure_backward(m: Model, c: str) -> Expr:
        return -after_outage(m, c) <= m.emergency[c] * m.rating[m.monitored[c]]


def with_pairs(data: ModelData, pairs: Iterable[Pair]) -> ModelData:
    """With those of the pairs that apply, for they may come from the grid before an edit."""
    position, live = table_of(data.grid, "lines").positions, data.topology.live["lines"]
    pairs = [
        pair for pair in pairs if is_secure(data.grid) and all(map(position.__contains__, pair))
    ]
    line, outage = np.array([[position[n] for n in pair] for pair in pairs], int).reshape(-1, 2).T
    lodf, applies = np.zeros(len(pairs)), np.zeros(len(pairs), bool)
    possible = live[line] & live[outage] & np.isfinite(data.params["rating"][line])
    for island in islands(data, outage[possible]) if pairs else ():
        own = possible & np.isin(line, island.lines) & np.isin(outage, island.lines[~island.splits])
        row, column = np.searchsorted(island.lines, np.array([line, outage]))
        for lost, factors in island.factors(np.unique(column[own])):
            now = own & np.isin(column, lost)
            lodf[now] = factors[row[now], np.searchsorted(lost, column[now])]
        applies |= own
    kept = tuple(pair for pair, keep in zip(pairs, applies, strict=True) if keep)
    data = replace(data.copy(), pairs=kept)
    data.add_set("PAIRS", [f"{line} without {outage}" for line, outage in kept])
    data.add_pointer("PAIRS", "monitored", "LINES", line[applies])
    data.add_pointer("PAIRS", "outaged", "LINES", outage[applies])
    factor = np.full(len(kept), data.grid.get(EMERGENCY_FACTOR))
    data.add_params("PAIRS", lodf=lodf[applies], emergency=factor)
    return data


def every_pair(data: ModelData) -> list[Pair]:
    """Each rated line with each other line. `with_pairs` drops those that do not apply."""
    ids, lines = data.ids["LINES"], data.sets["LINES"]
    rated = lines[np.isfinite(data.params["rating"][lines])]
    if len(rated) * len(lines) > _MOST_PAIRS:
        raise InputError(
            f"N-1 security has up to {len(rated) * len(lines):,} limits on this grid, and at most "
            f"{_MOST_PAIRS:,} are written out. Set grid.security to none."
        )
    return [(ids[line], ids[outage]) for line in rated for outage in lines if line != outage]


def new_pairs(data: ModelData, flow: Array, limit: Array) -> tuple[list[Pair], list[Pair]]:
    """For each line, the outage that takes it furthest over its `limit`. And the pairs that just
    reach that: they hold nothing back, but they would hold back one more unit of demand."""
    ids, broken, reached = data.ids["LINES"], [], []
    for island in islands(data):
        lines, every = island.lines, np.arange(len(island.lines))
        worst, cause = limit[lines] - _REACHED, np.full(len(lines), -1)
        for lost, factors in island.factors(every[~island.splits]):
            after = np.abs(flow[lines, None] + factors * flow[lines[lost]])
            at = after.argmax(axis=1)
            cause = np.where(after[every, at] > worst, lost[at], cause)
            worst = np.maximum(worst, after[every, at])
            near = (np.abs(after - limit[lines, None]) < _REACHED) & (np.abs(factors) > _NO_SHARE)
            reached += [
                (ids[lines[n]], ids[lines[lost[c]]]) for n, c in np.argwhere(near) if n != lost[c]
            ]
        for at in (cause >= 0).nonzero()[0]:
            pair = ids[lines[at]], ids[lines[cause[at]]]
            if worst[at] > limit[lines[at]] + _BROKEN:
                broken.append(pair)
            elif limit[lines[at]] < data.params["rating"][lines[at]]:
                reached.append(pair)  # even with no share of the lost flow
    known = set(data.pairs)
    return [n for n in broken if n not in known], [
        n for n in dict.fromkeys(reached) if n not in known
    ]


def rating_duals(optimum: Optimum, limits: Sequence[Limit]) -> Array:
    """A rating also sets the line's emergency rating, so its dual is that of both together."""
    data, params = optimum.data, optimum.data.params
    rated, blocked = (next(n for n in limits if n.rows == rows) for rows in ("RATED", "BLOCKED"))
    shape = len(data.ids["LINES"]), len(data.pairs)
    of_pairs = coo_array((-params["emergency"], (params["monitored"], np.arange(shape[1]))), shape)
    weights = dict.fromkeys(rated.multipliers, rated.factor * eye_array(shape[0], format="csr"))
    weights |= dict.fromkeys(LIMIT.multipliers, of_pairs.tocsr())
    return np.minimum(finite(optimum.joint_slope(weights)), 0) / data.base + blocked.dual(optimum)


def factor_slope(optimum: Optimum) -> float:
    """The change in cost for each unit that the emergency factor rises."""
    params = optimum.data.params
    weights = coo_array(-params["rating"][params["monitored"]][None, :]).tocsr()
    return float(finite(optimum.joint_slope(dict.fromkeys(LIMIT.multipliers, weights)))[0])


def through_factors(data: ModelData, by_parameter: ByName) -> ByName:
    """The slopes in reactances and taps, with what they do to the distribution factors."""
    params, by_factor = data.params, by_parameter["lodf"]
    by_logarithm = np.zeros(len(data.ids["LINES"]))
    for island in islands(data, params["outaged"][by_factor != 0]):
        for at in ((by_factor != 0) & np.isin(params["outaged"], island.lines)).nonzero()[0]:
            pair = np.searchsorted(island.lines, [params["monitored"][at], params["outaged"][at]])
            by_logarithm[island.lines] -= by_factor[at] * island.slopes(*pair) * island.susceptance
    return by_parameter | {
        name: by_parameter[name] + by_logarithm / np.where(by_logarithm, params[name], 1.0)
        for name in ("reactance", "tap")
    }


def flows_after(optimum: Optimum) -> Array:
    """For each pair, in the direction of its line."""
    params = optimum.data.params
    flow = (optimum.result("lines", "p_from") - optimum.result("lines", "p_to")) / 2
    return flow[params["monitored"]] + params["lodf"] * flow[params["outaged"]]


LIMIT = Limit(
    key="security", rows="PAIRS", side="max", unit="{P}",
    level=lambda o: o.data.params["emergency"] * o.param("rating")[o.data.params["monitored"]],
    value=lambda o: np.abs(flows_after(o)), multipliers=("secure_forward", "secure_backward"),
    factor=-1, table="lines", column="rating", kind="security", what="emergency rating",
)  # fmt: skip
