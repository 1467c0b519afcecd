"""What a reader of a solution should know beside its numbers."""

import numpy as np

from opf.model.data import ModelData
from opf.model.distribution import splitting_lines
from opf.model.formulations import formulation_of
from opf.model.optimum import Optimum
from opf.network.edits import CARBON_PRICE
from opf.network.electrical import demand, has_emissions, has_ramp_limits, has_storage
from opf.network.grid import Network, is_dc, is_secure, table_of, units_of
from opf.network.names import row_name, subject
from opf.network.schema import ROW_NOUNS
from opf.network.table import Array
from opf.network.words import listing, number
from opf.solver.checks.physics import TOLERANCE

_SAME = 1e-6  # of the price level
_IN_DC = "This is the DC model, with no losses, voltages or reactive power."
_AN_ESTIMATE = (
    "In AC, N-1 security is an estimate: it limits the active flow after an outage as the DC "
    "model shares it out, and does not check voltages or reactive power then."
)


def grid_notes(data: ModelData) -> tuple[str, ...]:
    """The grid's own, and what is left out of it."""
    notes = [*data.grid.notes, *lost_demand(data)]
    if data.topology.dark.any():
        dark = _buses(data, data.topology.dark)
        notes.append(f"{dark} cut off from all generators and demand, and left out.")
    notes += study_notes(data.grid)
    if is_secure(data.grid):
        notes += security_notes(data)
    return tuple(notes)


def single_hour_notes(grid: Network) -> list[str]:
    parts = ["storage is idle"] if has_storage(grid) else []
    parts += ["ramp limits do not apply"] if has_ramp_limits(grid) else []
    return [f"In a single hour, {listing(parts)}. Study a day to see the effect."] if parts else []


def model_notes(grid: Network) -> list[str]:
    notes = [_IN_DC] if is_dc(grid) else []
    if grid.get(CARBON_PRICE) and not has_emissions(grid):
        notes.append("The carbon price changes nothing, since no generator has emissions.")
    return notes


def study_notes(grid: Network) -> list[str]:
    """What any answer about one hour of this grid must say."""
    return [*model_notes(grid), *single_hour_notes(grid)]


def with_notes(grid: Network, summary: str) -> str:
    return " ".join([summary, *study_notes(grid), *_estimate_notes(grid)])


def _estimate_notes(grid: Network) -> list[str]:
    return [_AN_ESTIMATE] if is_secure(grid) and not is_dc(grid) else []


def security_notes(data: ModelData) -> list[str]:
    notes = _estimate_notes(data.grid)
    if lines := splitting_lines(data):
        which = f"{'any of ' if len(lines) > 1 else ''}{row_name('lines', *lines)}"
        notes.append(f"N-1 security does not cover the loss of {which}, which splits the grid.")
    return notes


def lost_demand(data: ModelData) -> list[str]:
    grid, bus = data.grid, data.params["load_bus"]
    is_off = ~table_of(grid, "buses")["in_service"]
    lost = demand(grid).real * (table_of(grid, "loads")["in_service"] & is_off[bus])
    if not lost.any():
        return []
    buses = _buses(data, np.isin(np.arange(len(is_off)), bus[lost != 0]))
    return [
        f"{buses} out of service, so {number(lost.sum(), 6)} {units_of(grid)('{P}')} of demand "
        "there is not served, and is left out of the cost."
    ]


def power_from_nothing(grid: Network, sent: Array) -> list[str]:
    """A link loses a share of its transfer, as in MATPOWER, and so gains when run backwards."""
    links = table_of(grid, "dc_lines")
    gain = -links["loss_rate"] * sent
    rows = ((sent < 0) & (gain > TOLERANCE * grid.settings["base_power"])).nonzero()[0]
    if not rows.size:
        return []
    names = subject("dc_lines", [links.ids[at] for at in rows], "runs", "run")
    return [
        f"{names} backwards, where the loss rate makes {number(gain[rows].sum())} "
        f"{units_of(grid)('{P}')} from nothing, so the cost is not a real one. Set the minimum "
        "transfer to 0, and add a second HVDC link in the other direction."
    ]


def open_duals(optimum: Optimum) -> list[str]:
    if not optimum.freedom:
        return []
    data, formulation, notes = optimum.data, formulation_of(optimum.data.grid), []

    def is_open(*names: str) -> Array:
        return optimum.slope(1, *names) + optimum.slope(-1, *names) > _SAME * optimum.level

    told, corner = ~data.topology.live["buses"], np.zeros(len(data.ids["BUSES"]), bool)
    for power in formulation.powers:
        blank, kind = np.isnan(optimum.price(power)), "" if power == "active" else f"{power} "
        if (blank & ~told).any():
            buses = _buses(data, blank & ~told, "has", "have")
            notes.append(
                f"{buses} no {kind}price: the limits let no more {kind}demand be served there."
            )
        told |= blank
        corner |= is_open(f"{power}_balance") & ~blank
    if corner.any():
        notes.append(
            f"{_buses(data, corner, 'has', 'have')} no single price: one more unit costs more "
            "than one less saves. The price shown is that of one more."
        )
    elements = dict.fromkeys(
        f"{ROW_NOUNS[limit.table]} {limit.row(data, at)}"
        for limit in reversed(formulation.limits)
        if limit.kind
        for at in is_open(*limit.multipliers).nonzero()[0].tolist()
    )
    if elements:
        notes.append(
            f"More limits bind than it takes to hold this optimum, so the duals of "
            f"{listing(elements)} have no single value. Each is shown for a small rise of that "
            "limit alone, and is blank if that leaves no solution. Easing several together can "
            "save more."
        )
    return notes


def _buses(data: ModelData, chosen: Array, *verbs: str) -> str:
    return subject("buses", [data.ids["BUSES"][at] for at in chosen.nonzero()[0]], *verbs)
