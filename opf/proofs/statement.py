"""What the convex statements of the AC and the DC model share: all but how power flows."""

import numpy as np

from opf.model.data import ModelData
from opf.model.formulations import formulation_of
from opf.network.grid import refuse_unknown
from opf.network.table import Array
from opf.proofs.cone import Builder, ConeProgram, Linear

_KNOWN = ("buses", "generators", "loads", "lines", "dc_lines", "storage")
# Each bounded power of the model, and the set that indexes it.
POWERS = {
    "p": "GENERATORS",
    "q": "GENERATORS",
    "dc_p": "DC_LINES",
    "dc_q_from": "DC_LINES",
    "dc_q_to": "DC_LINES",
    "charge": "STORAGE",
    "discharge": "STORAGE",
}
_REACTIVE = ("q", "dc_q_from", "dc_q_to")


class Statement:
    """Arrays and expressions have an entry for each row in service, in the order of its set.

    `s_from` and `s_to` are the complex power that enters each line, and `flows` as in ConeProgram.
    """

    s_from: Linear
    s_to: Linear

    def __init__(self, data: ModelData) -> None:
        refuse_unknown(data.grid, _KNOWN, "The relaxation")
        self.data, self.builder, self.flows = data, Builder(), np.zeros((4, 0), int)
        is_ac = "reactive" in formulation_of(data.grid).powers
        self.power = {
            name: self.builder.variables(*self.values(index, f"{name}_min {name}_max"))
            for name, index in POWERS.items()
            if is_ac or name not in _REACTIVE
        }
        self.start, self.end = self.buses("LINES", "from_bus"), self.buses("LINES", "to_bus")
        self._couple_hours()

    def program(self) -> ConeProgram:
        return self.builder.program(self.flows)

    def most_sent(self, lines: Array) -> Array:
        """A limit that the active power into these lines keeps anyway."""
        raise NotImplementedError

    def values(self, index: str, names: str) -> list[Array]:
        return [self.data.params[name][self.data.sets[index]] for name in names.split()]

    def places(self, subset: str, whole: str) -> Array:
        return np.searchsorted(self.data.sets[whole], self.data.sets[subset])

    def buses(self, index: str, pointer: str) -> Array:
        return self._pointed(index, pointer, "BUSES")

    def injections(self, with_lines: bool = True) -> list[tuple[Array, Linear]]:
        """The buses of each component's rows, and the complex power that they put in there."""
        power = self.power
        p_demand, q_demand = self.values("LOADS", "p_demand q_demand")
        loss_rate, loss_fixed = self.values("DC_LINES", "dc_loss_rate dc_loss_fixed")
        arriving = (1 - loss_rate) * power["dc_p"] - loss_fixed

        def with_reactive(active: Linear, name: str) -> Linear:
            return active + 1j * power[name] if name in power else active

        given = [
            (self.buses("GENERATORS", "generator_bus"), with_reactive(power["p"], "q")),
            (self.buses("DC_LINES", "dc_from_bus"), with_reactive(-power["dc_p"], "dc_q_from")),
            (self.buses("DC_LINES", "dc_to_bus"), with_reactive(arriving, "dc_q_to")),
            (self.buses("LOADS", "load_bus"), -Linear.fixed(p_demand + 1j * q_demand)),
            (self.buses("STORAGE", "store_bus"), power["discharge"] - power["charge"]),
        ]
        return given + ([(self.start, -self.s_from), (self.end, -self.s_to)] if with_lines else [])

    def secure_pairs(self) -> None:
        """The limits of N-1 security that the data states. Leaving out the rest is a relaxation."""
        line, outage = (self._pointed("PAIRS", name, "LINES") for name in ("monitored", "outaged"))
        lodf, emergency = self.values("PAIRS", "lodf emergency")
        flow = 0.5 * (self.s_from - self.s_to).real
        after, (rating,) = flow[line] + lodf * flow[outage], self.values("LINES", "rating")
        for sign in (1.0, -1.0):
            self.builder.not_negative(sign * after + emergency * rating[line])

    def _couple_hours(self) -> None:
        p, charge, discharge = (self.power[name] for name in ("p", "charge", "discharge"))
        before = self._pointed("RAMPED", "generator_before", "GENERATORS")
        change = p[self.places("RAMPED", "GENERATORS")] - p[before]
        for sign in (1.0, -1.0):
            self.builder.not_negative(sign * change + self.values("RAMPED", "ramp_max")[0])
        level = self.builder.variables(*self.values("STORAGE", "level_min level_max"))
        kept, given = self.values("STORAGE", "charge_efficiency discharge_efficiency")
        rise = level - level[self._pointed("STORAGE", "store_before", "STORAGE")]
        self.builder.zero(kept * charge - (1 / given) * discharge - rise)

    def _pointed(self, index: str, pointer: str, target: str) -> Array:
        return np.searchsorted(self.data.sets[target], self.values(index, pointer)[0])
