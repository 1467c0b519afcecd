"""The sets and parameters of the Pyomo model. `data.py` fills them from a grid, in per unit."""

import pyomo.environ as pyo

# Each subset, and the set that it is part of.
SUBSETS = {
    "REFERENCES": "BUSES",
    "FIXED_POWER_FACTOR": "GENERATORS",
    "CAPABILITY_LIMITED": "GENERATORS",
    "P_CURVED": "GENERATORS",
    "Q_CURVED": "GENERATORS",
    "RATED": "LINES",
    "BLOCKED": "LINES",
    "ANGLE_FLOORED": "LINES",
    "ANGLE_CAPPED": "LINES",
    "TOLLED": "LINES",
}

# What is connected to each bus: the set of members, and the parameter that gives their bus.
GROUPS = {
    "GENERATORS_AT": ("GENERATORS", "generator_bus"),
    "LOADS_AT": ("LOADS", "load_bus"),
    "LINES_FROM": ("LINES", "from_bus"),
    "LINES_TO": ("LINES", "to_bus"),
    "DC_LINES_FROM": ("DC_LINES", "dc_from_bus"),
    "DC_LINES_TO": ("DC_LINES", "dc_to_bus"),
}

# Parameters whose value is a member of another set: (indexed by, points into).
POINTERS = {
    **{key: (members, "BUSES") for members, key in GROUPS.values()},
    "p_term_of": ("P_TERMS", "GENERATORS"),
    "q_term_of": ("Q_TERMS", "GENERATORS"),
    "p_piece_of": ("P_PIECES", "GENERATORS"),
    "q_piece_of": ("Q_PIECES", "GENERATORS"),
}

NUMBERS = {
    "BUSES": "v_min v_max shunt_g shunt_b reference_angle",
    "GENERATORS": "p_min p_max q_min q_max cost_fixed cost_linear cost_quadratic q_cost_linear "
    "q_cost_quadratic q_per_p floor_slope floor_intercept ceiling_slope ceiling_intercept",
    "LOADS": "p_demand q_demand",
    "LINES": "g b charging tap shift rating difference_min difference_max toll",
    "DC_LINES": "dc_p_min dc_p_max dc_q_from_min dc_q_from_max dc_q_to_min dc_q_to_max "
    "dc_loss_fixed dc_loss_rate dc_cost_fixed dc_cost_linear dc_cost_quadratic",
    "P_TERMS": "p_coefficient p_degree",
    "Q_TERMS": "q_coefficient q_degree",
    "P_PIECES": "p_slope p_intercept",
    "Q_PIECES": "q_slope q_intercept",
}


def declare_inputs(m: pyo.Model) -> None:
    for name, parameters in NUMBERS.items():
        m.add_component(name, pyo.Set(dimen=1))
        declare_numbers(m, name, parameters)
    declare_subsets(m, SUBSETS)
    for name, (index, target) in POINTERS.items():
        m.add_component(name, pyo.Param(m.component(index), within=m.component(target)))
    for name, (members, _) in GROUPS.items():
        m.add_component(name, pyo.Set(m.BUSES, within=m.component(members), dimen=1))


def declare_numbers(m: pyo.Model, index: str, names: str) -> None:
    for name in names.split():
        m.add_component(name, pyo.Param(m.component(index), mutable=True, within=pyo.Any))


def declare_subsets(m: pyo.Model, subsets: dict[str, str]) -> None:
    for name, whole in subsets.items():
        m.add_component(name, pyo.Set(within=m.component(whole), dimen=1))


def bounded(m: pyo.Model, name: str, index: pyo.Set, doc: str) -> None:
    """Declare the variable `name`, between the parameters `name_min` and `name_max`."""

    def limits(m: pyo.Model, i: str) -> tuple[object, object]:
        return m.component(f"{name}_min")[i], m.component(f"{name}_max")[i]

    m.add_component(name, pyo.Var(index, bounds=limits, doc=doc))
