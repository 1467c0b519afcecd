"""The limits of the DC model. They are linear already, so nothing is relaxed."""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from opf.model.data import ModelData
from opf.network.table import Array
from opf.proofs.cone import FAR, Linear
from opf.proofs.statement import Statement

_AT_ONCE = 256  # buses


class Linearised(Statement):
    def __init__(self, data: ModelData) -> None:
        super().__init__(data)
        reactance, tap, shift = self.values("LINES", "reactance tap shift")
        susceptance = 1 / (reactance * tap)
        angle = self.builder.variables(*self._angle_range(susceptance, susceptance * shift))
        across = angle[self.start] - angle[self.end]
        self.s_from = susceptance * (across - shift)
        self.s_to = -self.s_from
        (shunt,) = self.values("BUSES", "shunt_g")
        given = [*self.injections(), (np.arange(len(shunt)), Linear.fixed(-shunt))]
        self.builder.sums_to_zero(len(shunt), [(at, part.real) for at, part in given])
        rating, least, most = self.values("LINES", "rating difference_min difference_max")
        for value, limit in (
            (self.s_from, rating),
            (self.s_to, rating),
            (across, most),
            (-across, -least),
        ):
            self.builder.not_negative(-value[limit < FAR] + limit[limit < FAR])
        self.secure_pairs()

    def most_sent(self, lines: Array) -> Array:
        (rating,) = self.values("LINES", "rating")
        flow = self.s_from[lines]
        farthest = np.abs(self.builder.ranges()[:2]).max(axis=0)[flow.columns]
        most = (np.abs(flow.weights) * farthest).sum(axis=1) + np.abs(flow.constant)
        return np.minimum(rating[lines], most)

    def _angle_range(self, susceptance: Array, shifted: Array) -> tuple[Array, Array]:
        """The check of a bound needs a range for each variable. Every dispatch keeps this one.

        An angle is a weighted sum of what the buses put in, so the largest weight bounds it.
        """
        count, lines = len(self.data.sets["BUSES"]), np.arange(len(susceptance))
        held, fixed = self.places("REFERENCES", "BUSES"), np.zeros(count)
        fixed[held] = self.values("REFERENCES", "reference_angle")[0]
        ends = np.concatenate([self.start, self.end])
        entries = np.repeat([1.0, -1.0], len(lines)), (ends, np.tile(lines, 2))
        incidence = coo_array(entries, (count, len(lines))).tocsr()
        matrix = (incidence @ diags_array(susceptance) @ incidence.T).tocsr()
        free, reach = np.setdiff1d(np.arange(count), held), np.zeros(count)
        total = self._most_power() + np.abs(incidence @ shifted - matrix @ fixed).sum()
        try:
            solve = splu(matrix[free][:, free].tocsc(), "MMD_AT_PLUS_A").solve
        except RuntimeError:  # reactances of opposite sign cancel
            reach[free] = np.inf
        else:
            for first in range(0, len(free), _AT_ONCE):
                chosen = free[first : first + _AT_ONCE]
                weight = np.abs(solve((free[:, None] == chosen) * 1.0)).max(axis=0)
                reach[chosen] = 2 * weight * total  # twice, against rounding
        return fixed - reach, fixed + reach

    def _most_power(self) -> float:
        """What the buses can put in and take out together. Lines lose nothing, so those match."""
        lower, upper = self.builder.ranges()[:2]
        gives = takes = float(np.abs(self.values("BUSES", "shunt_g")[0]).sum())
        for _, part in self.injections(with_lines=False):
            weights, fixed = part.weights.real, part.constant.real
            with np.errstate(invalid="ignore"):
                ends = [np.where(weights, weights * end[part.columns], 0) for end in (lower, upper)]
            gives += np.maximum(np.maximum(*ends).sum(axis=1) + fixed, 0).sum()
            takes -= np.minimum(np.minimum(*ends).sum(axis=1) + fixed, 0).sum()
        return 2 * min(gives, takes)
