"""The limits of the AC model, lifted to variables in which they are linear or conic.

Each bus has w = |V|². Each pair of joined buses has a lead line, its strongest, with voltage U past
the transformer and series current I. The pair's variables are current = |I|² and p + jq = U I*
(times the tap, so that the cone holds w itself). Every voltage and current on every line of the
pair is a U + b I for known a and b, so each product of two is linear in the variables. What is
relaxed is p² + q² = w × current, which becomes ≤.

This is Farivar and Low's "Branch Flow Model: Relaxations and Convexification" (2013). The cuts on
angles are from Coffrin, Hijazi and Van Hentenryck, "Strengthening the SDP Relaxation of AC Power
Flows With Convex Envelopes, Bound Tightening, and Valid Inequalities".
"""

import numpy as np

from opf.model.data import ModelData
from opf.network.table import Array
from opf.proofs.cone import FAR, Linear
from opf.proofs.statement import Statement


class Lifted(Statement):
    def __init__(self, data: ModelData) -> None:
        super().__init__(data)
        self.v_min, self.v_max = self.values("BUSES", "v_min v_max")
        self.w = self.builder.variables(self.v_min**2, self.v_max**2)
        self._pair_lines()
        self._line_flows()
        self._power_balances()
        self._ratings()
        self._angle_limits()
        self._generator_limits()
        self.secure_pairs()

    def most_sent(self, lines: Array) -> Array:
        rating, tap = self.values("LINES", "rating tap")
        across = self.v_max[self.start] / tap + self.v_max[self.end]
        return np.minimum(rating, np.abs(self.admittance) * across**2)[lines]

    def _pair_lines(self) -> None:
        g, b = self.values("LINES", "g b")
        self.admittance = g + 1j * b
        key = np.minimum(self.start, self.end) * len(self.w) + np.maximum(self.start, self.end)
        order = np.argsort(-np.abs(self.admittance), kind="stable")
        keys, first = np.unique(key[order], return_index=True)
        self.lead, self.pair = order[first], np.searchsorted(keys, key)
        self.forward = self.start == self.start[self.lead][self.pair]

    def _line_flows(self) -> None:
        tap, shift, charging = self.values("LINES", "tap shift charging")
        lead, pair, start, end = self.lead, self.pair, self.start, self.end
        near_max = self.v_max[start] / tap
        most = np.abs(self.admittance) * (near_max + self.v_max[end])
        free = np.full(len(lead), -np.inf)
        p, q = self.builder.variables(free), self.builder.variables(free)
        current = self.builder.variables(np.zeros(len(lead)), ceiling=most[lead] ** 2)
        w = self.w[start[lead]]
        self.flows = np.array([p.index, q.index, w.index, current.index])

        columns, lead_tap, lead_shift = self.flows.T[pair], tap[lead][pair], shift[lead][pair]
        one, zero = np.ones(len(pair)), np.zeros(len(pair))
        unit = np.array([1 / lead_tap, 1 / lead_tap, lead_tap**-2, one]).T

        def product(first: Array, second: Array) -> Linear:
            """first × conjugate(second), where each is a pair (a, b) that stands for a U + b I."""
            (a, b), (c, d) = first, second.conj()
            weights = np.array([a * d + b * c, 1j * (a * d - b * c), a * c, b * d]).T
            return Linear(columns, weights * unit, zero)

        behind, beyond = np.array([one, zero]), np.array([one, -1 / self.admittance[lead][pair]])
        # Ratios of taps come first, so that equal taps cancel exactly.
        near = np.where(
            self.forward,
            behind * (lead_tap / tap) * np.exp(1j * (lead_shift - shift)),
            beyond / tap * np.exp(-1j * shift),
        )
        far = np.where(self.forward, beyond, behind * lead_tap * np.exp(1j * lead_shift))
        series = self.admittance * (near - far)
        into_near, into_far = series + 0.5j * charging * near, 0.5j * charging * far - series

        self.s_from, self.s_to = product(near, into_near), product(far, into_far)
        self._currents = (
            tap**-2 * product(into_near, into_near).real,
            product(into_far, into_far).real,
        )
        self.voltage_product = (tap * np.exp(1j * shift) * product(near, far))[lead]
        self.builder.zero(product(far, far).real[lead] - self.w[end[lead]])

    def _power_balances(self) -> None:
        every, (shunt_g, shunt_b) = np.arange(len(self.w)), self.values("BUSES", "shunt_g shunt_b")
        given = [*self.injections(), (every, (1j * shunt_b - shunt_g) * self.w)]
        self.builder.sums_to_zero(len(every), [(at, part.real) for at, part in given])
        self.builder.sums_to_zero(len(every), [(at, part.imag) for at, part in given])

    def _ratings(self) -> None:
        (rating,) = self.values("LINES", "rating")
        rated, blocked = (rating > 0) & (rating < FAR), rating == 0
        ends = zip((self.s_from, self.s_to), self._currents, (self.start, self.end), strict=True)
        for flow, current, bus in ends:
            size = np.maximum(rating[rated], 1)
            self.builder.in_disc((1 / size) * flow[rated], rating[rated] / size)
            self.builder.zero(flow[blocked].real)
            self.builder.zero(flow[blocked].imag)
            # |I| ≤ rating / v_min follows in the AC model, but here it must be said.
            limited = (rated | blocked) & (self.v_min[bus] > 0)
            most = (rating[limited] / self.v_min[bus[limited]]) ** 2
            self.builder.not_negative((1 / np.maximum(most, 1)) * (-current[limited] + most))

    def _angle_ranges(self) -> tuple[Array, Array]:
        """The least and most angle across each pair, in its lead line's direction."""
        least, most = self.values("LINES", "difference_min difference_max")
        angle = np.full(len(self.w), np.nan)
        angle[self.places("REFERENCES", "BUSES")] = self.values("REFERENCES", "reference_angle")[0]
        held = (angle[self.start] - angle[self.end])[self.lead]
        low, high = np.fmax(held, -np.inf), np.fmin(held, np.inf)
        np.maximum.at(low, self.pair, np.where(self.forward, least, -most))
        np.minimum.at(high, self.pair, np.where(self.forward, most, -least))
        return low, high

    def _angle_limits(self) -> None:
        low, high = self._angle_ranges()
        width = high - low
        self.builder.not_negative(Linear.fixed(np.sign(width[width < -1e-9])))  # limits that cross
        # A wider range, or a limit on one side, leaves a set whose convex hull has every angle.
        narrow = np.abs(width) <= np.pi
        if not narrow.any():
            return
        middle, half = (low[narrow] + high[narrow]) / 2, np.abs(width[narrow]) / 2
        centred = np.exp(-1j * middle) * self.voltage_product[narrow]
        for side in (np.cos(half), -np.cos(half)):
            self.builder.not_negative(np.sin(half) * centred.real + side * centred.imag)

        # Lifted cuts: Re ≥ cos(half) v_i v_j, with v_i v_j bounded below by planes in w_i and w_j.
        i, j = self.start[self.lead[narrow]], self.end[self.lead[narrow]]
        capped = self.v_max[i] + self.v_max[j] < FAR
        i, j, along, cosine = i[capped], j[capped], centred.real[capped], np.cos(half[capped])
        v_i, v_j = (self._under_voltage(bus) for bus in (i, j))
        for corner in (self.v_min, self.v_max):
            plane = corner[j] * v_i + corner[i] * v_j - corner[i] * corner[j]
            self.builder.not_negative(along - cosine * plane)

    def _under_voltage(self, bus: Array) -> Linear:
        """The chord of √w between the voltage limits, which is never above the voltage."""
        least, most = self.v_min[bus], self.v_max[bus]
        return (1 / (least + most)) * (self.w[bus] + least * most)

    def _generator_limits(self) -> None:
        p, q = self.power["p"], self.power["q"]
        at = self.places("FIXED_POWER_FACTOR", "GENERATORS")
        self.builder.zero(self.values("FIXED_POWER_FACTOR", "q_per_p")[0] * p[at] - q[at])
        at = self.places("CAPABILITY_LIMITED", "GENERATORS")
        for side, sign in (("floor", -1), ("ceiling", 1)):
            slope, intercept = self.values("CAPABILITY_LIMITED", f"{side}_slope {side}_intercept")
            self.builder.not_negative(sign * (slope * p[at] + intercept - q[at]))
