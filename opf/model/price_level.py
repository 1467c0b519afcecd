"""The order of size of a grid's prices, which every scale and tolerance on money is taken from.

The dearest or the median cost will not do: a load-shedding unit may cost a million times the rest
and never run.
"""

import numpy as np

from opf.model.inputs import ModelData
from opf.network.table import Array

# A cost of more than this many times the price level is prohibitive.
PROHIBITIVE = 100.0


def price_level(data: ModelData, prices: Array | None = None) -> float:
    """The size of a middling price, of those that are neither 0 nor blank. Never 0."""
    sizes = np.abs(prices[data.sets["BUSES"]]) if prices is not None else np.zeros(0)
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return float(np.median(sizes)) if sizes.size else merit_order_price(data) or 1.0


def merit_order_price(data: ModelData) -> float:
    """The price level before there is a solution: the cost of the last unit that demand needs.

    If that is free, it is the least cost of anything else, and 0 only when nothing has a cost.
    """
    params, live = data.params, data.sets["GENERATORS"]
    slopes = first_slopes(data)[live]
    least, most = (bound[live] for bound in usable_range(data))
    order = np.argsort(slopes)
    wanted = params["p_demand"][data.sets["LOADS"]].sum() - least.sum()
    needed = order[: np.searchsorted((most - least)[order].cumsum(), wanted * (1 - 1e-9)) + 1]
    needed = needed[most[needed] > least[needed]]
    if needed.size and slopes[needed[-1]]:
        return float(abs(slopes[needed[-1]]))
    others = {
        "GENERATORS": ("q_cost_linear", "q_cost_quadratic"),
        "LINES": ("toll",),
        "DC_LINES": ("dc_cost_linear", "dc_cost_quadratic"),
    }
    costs = [params[name][data.sets[index]] for index, names in others.items() for name in names]
    sizes = np.abs(np.concatenate([slopes, params["p_slope"], params["q_slope"], *costs]))
    return float(sizes[sizes > 0].min()) if sizes.any() else 0.0


def usable_range(data: ModelData) -> tuple[Array, Array]:
    """Each generator's least and most output, with a finite stand-in where it has no limit."""
    far = max(1e3, 2 * np.abs(data.params["p_demand"][data.sets["LOADS"]]).sum())
    return np.clip(data.params["p_min"], -far, far), np.clip(data.params["p_max"], -far, far)


def first_slopes(data: ModelData) -> Array:
    """Each generator's marginal cost a little above its minimum, where even a square has one."""
    least, most = usable_range(data)
    demand = np.abs(data.params["p_demand"][data.sets["LOADS"]]).sum()
    return slopes_at(data, least + 0.1 * np.minimum(most - least, demand or 1.0))


def slopes_at(data: ModelData, p: Array) -> Array:
    """Each generator's marginal cost at the outputs `p`."""
    params, slopes = data.params, polynomial_slopes(data, p)
    owner = params["p_piece_of"]
    rising = np.argsort(params["p_slope"] * p[owner] + params["p_intercept"])
    on_curve = np.zeros(len(p))
    on_curve[owner[rising]] = params["p_slope"][rising]  # the highest piece is written last
    return slopes + on_curve


def polynomial_slopes(data: ModelData, x: Array, output: str = "p") -> Array:
    """The slope of each generator's cost at the outputs `x`, without its cost curve."""
    params, cost = data.params, cost_name(output)
    slopes = params[f"{cost}_linear"] + 2 * params[f"{cost}_quadratic"] * x
    owner, degree = params[f"{output}_term_of"], params[f"{output}_degree"]
    np.add.at(slopes, owner, degree * params[f"{output}_coefficient"] * x[owner] ** (degree - 1))
    return slopes


def cost_name(output: str) -> str:
    return "cost" if output == "p" else "q_cost"


def prohibitive(data: ModelData, level: float) -> Array:
    """Which generators are so dear that they stay at their minimum unless nothing else will do."""
    return first_slopes(data) > PROHIBITIVE * level
