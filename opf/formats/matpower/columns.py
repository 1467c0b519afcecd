"""MATPOWER's tables, by the names that it gives their columns."""

from opf.network.table import Array

# fmt: off
COLUMNS = {
    "bus": (
        "BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV", "ZONE",
        "VMAX", "VMIN",
    ),
    "gen": (
        "GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN",
        "PC1", "PC2", "QC1MIN", "QC1MAX", "QC2MIN", "QC2MAX",
        "RAMP_AGC", "RAMP_10", "RAMP_30", "RAMP_Q", "APF",
    ),
    "branch": (
        "F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT",
        "BR_STATUS", "ANGMIN", "ANGMAX",
    ),
    "dcline": (
        "F_BUS", "T_BUS", "BR_STATUS", "PF", "PT", "QF", "QT", "VF", "VT", "PMIN", "PMAX",
        "QMINF", "QMAXF", "QMINT", "QMAXT", "LOSS0", "LOSS1",
    ),
}
# fmt: on
CAPABILITY = ("PC1", "QC1MIN", "QC1MAX", "PC2", "QC2MIN", "QC2MAX")
DC_REACTIVE = {
    "QMINF": "q_from_min",
    "QMAXF": "q_from_max",
    "QMINT": "q_to_min",
    "QMAXT": "q_to_max",
}

PQ, PV, REFERENCE, ISOLATED = 1, 2, 3, 4
PIECEWISE, POLYNOMIAL = 1, 2
COST_HEADING = ("MODEL", "STARTUP", "SHUTDOWN", "NCOST")
VERSION_1_OUTPUTS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
NO_ANGLE_LIMIT = 360.0
NO_RATING = 1e10

# One table of a case, as its columns by name.
Matrix = dict[str, Array]


def _numbered(names: tuple[str, ...], first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names, first)}


def _with_results(table: str, after: int, *results: str) -> dict[str, int]:
    """Result columns stand last in a table, but after the older columns in a function's outputs."""
    names = COLUMNS[table]
    return (
        _numbered(names[:after])
        | _numbered(results, len(names) + 1)
        | _numbered(names[after:], after + 1)
    )


# What each of MATPOWER's index functions returns, in order.
INDEX_FUNCTIONS = {
    "idx_bus": _numbered(("PQ", "PV", "REF", "NONE"))
    | _with_results("bus", 13, "LAM_P", "LAM_Q", "MU_VMAX", "MU_VMIN"),
    "idx_gen": _with_results("gen", 10, "MU_PMAX", "MU_PMIN", "MU_QMAX", "MU_QMIN"),
    "idx_brch": _with_results("branch", 11, "PF", "QF", "PT", "QT", "MU_SF", "MU_ST")
    | _numbered(("MU_ANGMIN", "MU_ANGMAX"), 20),
    "idx_cost": _numbered(("PW_LINEAR", "POLYNOMIAL")) | _numbered((*COST_HEADING, "COST")),
}
