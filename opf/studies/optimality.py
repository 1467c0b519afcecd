"""The optimality conditions of each generator's two outputs, with an optimum's numbers."""

import pandas as pd

from opf.model.data import model_data
from opf.solver.models import COMPACT
from opf.solver.program import Program
from opf.solver.solution import Solution, optimal_point
from opf.studies.constraints import tie_duals

PARTS = ["price", "dual_min", "dual_max", "tie"]


def stationarity(solution: Solution) -> dict[str, pd.DataFrame]:
    """For "p" and "q", a row for each generator in service, whose PARTS add up to `marginal_cost`.

    `tie` is from a power factor or a capability curve, by which one output moves the other's limit.
    """
    data, point = model_data(solution.grid), optimal_point(solution)
    params, generators, duals = data.params, solution.generators, tie_duals(data, point)
    slopes = {
        "power_factor": params["q_per_p"],
        "capability_floor": params["floor_slope"],
        "capability_ceiling": params["ceiling_slope"],
    }
    program = Program(COMPACT, data)
    smooth = program.columns.unpack(program.gradient(program.columns.pack(point.x)))["q"]
    # At a corner of a curve, the multipliers say how the two slopes mix.
    pieces = pd.Series(point.multipliers["q_piece"] * params["q_slope"])
    curved = pieces.groupby(params["q_piece_of"]).sum().reindex(range(len(smooth)), fill_value=0)
    at_bus = solution.buses.iloc[params["generator_bus"]]

    def rows(kind: str, price: str, tie: object, marginal_cost: object) -> pd.DataFrame:
        columns = {
            "bus": at_bus.index,
            "price": at_bus[price].to_numpy(),
            "dual_min": generators[f"dual_{kind}_min"],
            "dual_max": generators[f"dual_{kind}_max"],
            "tie": tie,
            "marginal_cost": marginal_cost,
        }
        return pd.DataFrame(columns, generators.index).iloc[data.sets["GENERATORS"]]

    pull = sum(-slopes[name] * dual for name, dual in duals.items())
    return {
        "p": rows("p", "price", pull, generators["marginal_cost"]),
        "q": rows("q", "price_q", sum(duals.values()), (smooth + curved.to_numpy()) / data.base),
    }
