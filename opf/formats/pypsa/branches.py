"""PyPSA's lines, in ohm, and transformers, in per unit of their own rating, as our lines."""

from typing import Any, NamedTuple

import numpy as np

from opf.formats.pypsa.folder import Components, Folder
from opf.network.table import Array
from opf.network.words import listing, quoted

BASE_MVA = 100.0

# PyPSA does not export its standard types. These are its overhead lines for transmission grids:
# Hz, and ohm, ohm and nF for each km.
_LINE_TYPE = ("f_nom", "r_per_length", "x_per_length", "c_per_length")
_STANDARD_LINES = {
    "Al/St 240/40 2-bundle 220.0": (50.0, 0.06, 0.301, 12.5),
    "Al/St 240/40 3-bundle 300.0": (50.0, 0.04, 0.265, 13.2),
    "Al/St 240/40 4-bundle 380.0": (50.0, 0.03, 0.246, 13.8),
}
# fmt: off
_TRANSFORMER_TYPE = (
    "s_nom", "vsc", "vscr", "pfe", "i0", "phase_shift", "tap_side", "tap_neutral", "tap_step",
)
# fmt: on


class Branches(NamedTuple):
    """`conductance` is the shunt conductance at the from and the to end, in MW at 1 pu."""

    columns: dict[str, Any]
    conductance: tuple[Array, Array]


def capacity(table: Components, name: str) -> Array:
    """p_nom or s_nom. Where PyPSA is to choose it, what it chose."""
    sizes, is_free = table.static(name), table.flags(f"{name}_extendable")
    if not (is_free & table.active).any():
        return sizes
    if f"{name}_opt" in table.at:
        table.folder.serious.append(
            f"{table.file}: {table.named(is_free)} can be extended, and got the capacity that "
            f"PyPSA chose, {name}_opt. What it costs to build is not counted."
        )
        return np.where(is_free, table.static(f"{name}_opt"), sizes)
    text = (
        "capacities cannot be optimised here. Export the network after n.optimize(), or write "
        f"False and give {name}."
    )
    table.refuse(is_free, f"{name}_extendable", text)
    return sizes


def lines(folder: Folder, kv: dict[str, float]) -> Branches:
    table = folder["lines"]
    z = table.static("r") + 1j * table.static("x")
    y = table.static("g") + 1j * table.static("b")
    typed, (hertz, r, x, nanofarad) = _types(table, "line_types", _LINE_TYPE, _STANDARD_LINES)
    if typed.any():
        km, parallel = table.static("length"), table.static("num_parallel", 1.0)
        table.refuse(typed & ~(km > 0), "length", "a line with a type needs its length in km.")
        z = np.where(typed, (r + 1j * x) * km / np.where(parallel > 0, parallel, 1), z)
        y = np.where(typed, y.real + 2j * np.pi * hertz * 1e-9 * nanofarad * km * parallel, y)
        table.active &= ~typed | (parallel > 0)
    base_ohm = np.array([kv.get(bus, 1.0) for bus in table.texts("bus0")]) ** 2 / BASE_MVA
    return _branches(table, z / base_ohm, y * base_ohm, capacity(table, "s_nom"))


def transformers(folder: Folder) -> Branches:
    table = folder["transformers"]
    z = table.static("r") + 1j * table.static("x")
    y = table.static("g") + 1j * table.static("b")
    base, rating = table.static("s_nom"), capacity(table, "s_nom")
    tap, side = table.static("tap_ratio", 1.0), table.static("tap_side")
    shift = table.numbers("phase_shift")
    typed, of_type = _types(table, "transformer_types", _TRANSFORMER_TYPE, {})
    if typed.any():
        size, vsc, vscr, iron_kw, no_load, own_shift, own_side, neutral, step = of_type
        parallel, g = table.static("num_parallel", 1.0), iron_kw / 1000 / size
        b = -np.sqrt(np.maximum((no_load / 100) ** 2 - g**2, 0))
        z = np.where(typed, (vscr + 1j * np.sqrt(vsc**2 - vscr**2)) / 100 / parallel, z)
        y = np.where(typed, (g + 1j * b) * parallel, y)
        tap = np.where(typed, 1 + (table.static("tap_position") - neutral) * step / 100, tap)
        rating = np.where(typed & ~table.flags("s_nom_extendable"), size, rating)
        base, side = np.where(typed, size, base), np.where(typed, own_side, side)
        shift = np.where(typed, own_shift, shift)
    text = "a transformer's impedance is in per unit of s_nom. Give s_nom in MVA."
    table.refuse(~(base > 0), "s_nom", text)
    is_steered = table.static("phase_shift_min") < table.static("phase_shift_max")
    text = "a phase shift cannot be optimised here. Clear its range, and give phase_shift."
    table.refuse(is_steered, "phase_shift_max", text)

    scale = BASE_MVA / np.where(base > 0, base, BASE_MVA)
    z, y = z * scale, y / scale
    to_pi = np.where(table.texts("model", "t") == "t", 1 + z * y / 4, 1)
    # A tap on the to side is the inverse tap on the from side, with the impedance seen through it.
    tap = np.where(tap == 0, 1.0, tap)
    through = to_pi * np.where(side == 1, tap**2, 1)
    tap = np.where(side == 1, 1 / tap, tap)
    return _branches(table, z * through, y / through, rating, tap, shift)


def _types(
    table: Components, name: str, attributes: tuple[str, ...], standard: dict[str, Any]
) -> tuple[Array, Array]:
    """Which rows have a known type, and each attribute of each row's type."""
    own = table.folder[name]
    values = np.column_stack([own.static(each, 50.0 * (each == "f_nom")) for each in attributes])
    known = standard | dict(zip(own.ids, values, strict=True))
    types = table.texts("type")
    typed = np.array([each in known for each in types], dtype=bool)
    unknown = (types != "") & ~typed
    names = listing(map(quoted, dict.fromkeys(types[unknown])), 3)
    text = (
        f"the type {names} is not in {own.file}. Export the network again with "
        "export_to_csv_folder(path, export_standard_types=True)."
    )
    table.refuse(unknown & (table.static("x") == 0), "type", text)
    if unknown.any():
        table.folder.serious.append(
            f"{table.file}: the type {names} is not in {own.file}, so r and x were read as written."
        )
    rows = [known.get(each, np.ones(len(attributes))) for each in types]
    return typed, np.reshape(rows, (-1, len(attributes))).T


def _branches(
    table: Components, z: Array, y: Array, size: Array, tap: Any = 1.0, shift: Any = 0.0
) -> Branches:
    folder, ones = table.folder, np.ones(len(table))
    rating = size * table.numbers("s_max_pu", 1.0)
    if len(table) and not size.any():
        rating = np.full(len(table), np.nan)
        folder.serious.append(f"{table.file} gives no s_nom, so no flow in it is limited.")
    elif (is_shut := (rating == 0) & table.active).any():
        folder.serious.append(
            f"{table.file}: the rating of {table.named(is_shut)} is 0, so as in PyPSA it may carry "
            "nothing. Clear a rating to lift the limit."
        )
    limits = [table.static(name, np.nan) for name in ("v_ang_min", "v_ang_max")]
    if (has_limit := np.fmin(*np.abs(limits)) < 360).any():
        folder.notes.append(f"The angle limits of {table.named(has_limit)} were left out.")
    half = y.real * table.active * BASE_MVA / 2
    columns = {
        "id": table.ids,
        "from_bus": table.texts("bus0"),
        "to_bus": table.texts("bus1"),
        "r": z.real,
        "x": z.imag,
        "charging": y.imag,
        "rating": rating,
        "tap": tap * ones,
        "shift_deg": shift * ones,
        "in_service": table.active,
    }
    return Branches(columns, (half / tap**2, half))
