"""Which limits of N-1 security a run has broken or reached, though they were not stated."""

import numpy as np

from opf.model.formulations import formulation_of
from opf.model.inputs import ModelData
from opf.model.security import new_pairs, with_pairs
from opf.network.edits import EMERGENCY_FACTOR
from opf.network.grid import is_secure
from opf.solver.nlp.run import Run


def with_broken_pairs(data: ModelData, run: Run) -> ModelData | None:
    """None if there are none. In the elastic problem, the limits count as far as they gave."""
    if not (run.converged and is_secure(data.grid)):
        return None
    x = run.point.x
    factor = data.grid.get(EMERGENCY_FACTOR) + x.get("added_emergency", 0.0)
    limit = factor * (data.params["rating"] + np.nan_to_num(x.get("added_rating", 0.0)))
    broken, reached = new_pairs(data, formulation_of(data.grid).midway_flows(data, x), limit)
    added = broken or ([] if "added_rating" in x else reached)
    return with_pairs(data, [*data.pairs, *added]) if added else None
