"""The model of opf/model/ as a student reads it, in the grid's own units."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from opf.dashboard.learn.symbols import typeset


class Check(NamedTuple):
    """A table of `constraint_rows`: its key, what a row is, the value's title and the units."""

    key: str
    noun: str
    value: str
    unit: str
    dual_unit: str
    equals: Mapping[str, str] = {}  # in an equality, the other side's columns and their titles


@dataclass(frozen=True, kw_only=True)
class Statement:
    """`families` are the Pyomo components that it states. Words may hold $LaTeX$.

    Beside it stand its `checks`, or else `results`: a table and its columns. One that holds only
    `in_a_day` has neither, and names the symbol that a grid must use for it to apply.
    """

    title: str
    words: str
    formulas: tuple[str, ...]
    families: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    results: tuple[str, ...] = ()
    in_a_day: str = ""
    models: tuple[str, ...] = ("ac", "dc")

    def typeset(self, used: Collection[str]) -> tuple[list[str], list[str]]:
        """Its lines of LaTeX, and the names of the symbols in them."""
        lines = [typeset(formula, used) for formula in self.formulas]
        names = dict.fromkeys(name for _, names in lines for name in names)
        return [latex for latex, _ in lines if latex], list(names)


def _flow(name: str, own: str, across: str) -> str:
    """`own` is the term in the near end's voltage alone."""
    return f"<{name}>[[/<base>]] = {own} <v> <v l> ({across}) [[/ <tap>]]"


def _balance(kind: str, shunt: str) -> str:
    def lines(prefix: str, index: str) -> str:
        return "".join(
            rf" + \sum_{{{index} \text{{ {end} }} k}} <{prefix}{kind}_{end}>"
            for end in ("from", "to")
        )

    return (
        rf"\sum_{{i \text{{ at }} k}} <{kind}> = "
        rf"[[<demand_factor>]] \sum_{{d \text{{ at }} k}} <{kind}_demand>"
        f" [[{shunt} <v>^2 || {shunt}]]{lines('', 'n')} [[{lines('dc_', 'm')}]]"
    )


_PAST_TAP = r"<v>^2 [[/ <tap>^2]]"
_SHUNTED = "[[(<b> + <charging>/2) || <b>]]"
_COS, _SIN = r"\cos\delta_n", r"\sin\delta_n"
_PRICES = {"p": ("{P}", "{price}"), "q": ("{Q}", "{price_q}")}
_TAKEN = {"demand": "= Demand", "onward": "+ Lines, shunt"}
_AC, _DC = ("ac",), ("dc",)
_FOR_PIECES = r"\quad \text{for each piece } j"

# fmt: off
STATEMENTS = (
    Statement(
        title="Objective",
        words="Choose every output so that one hour costs as little as possible. "
              "The sum runs over the generators $i$.",
        formulas=(
            r"\min \; \sum_i \big( [[<cost_fixed> +]]"
            r"[[(<cost> + <carbon_price> <emissions>) || <cost>]] <p>"
            r"[[+ <cost_quadratic> <p>^2]]"
            r"[[+ \sum_{j \ge 3} <cost_higher ij> <p>^j]] [[+ <curve>]]"
            r"[[+ <q_cost> <q>]] [[+ <q_cost_quadratic> <q>^2]]"
            r"[[+ \sum_{j \ge 3} <q_cost_higher ij> <q>^j]] [[+ <q_curve>]] \big)"
            r"[[+ \sum_n <toll> <sent>]] [[+ \sum_m <dc_cost_fixed>]]"
            r"[[+ \sum_m <dc_cost> <dc_p_from>]] [[+ \sum_m <dc_cost_quadratic> (<dc_p_from>)^2]]",
        ),
        families=("total_cost",),
        results=("generators", "p", "marginal_cost", "cost"),
    ),
    Statement(
        title="Active output",
        words="Each generator $i$ stays between its minimum and its capacity.",
        formulas=(
            r"[[\min(<p_min>, <availability> <p_max>) || <p_min> || 0]] \le <p> \le"
            "[[<availability>]] <p_max>",
        ),
        families=("p",),
        checks=(Check("p", "Generator", "Output", *_PRICES["p"]),),
    ),
    Statement(
        title="Reactive output",
        words="Each generator $i$ can give or absorb only so much reactive power.",
        formulas=(
            r"[[-<q_ratio> <p_max> \le <q> \le <q_ratio> <p_max>]]",
            r"[[<q_min> \le <q> \le <q_max> || <q_min> \le <q> || <q> \le <q_max>]]",
        ),
        families=("q",), models=_AC,
        checks=(Check("q", "Generator", "Reactive output", *_PRICES["q"]),),
    ),
    Statement(
        title="Fixed power factor",
        words="The reactive output of these generators follows their active output.",
        formulas=("<q> = <q_per_p> <p>",),
        families=("power_factor",), models=_AC,
        checks=(
            Check("power_factor", "Generator", "Reactive", *_PRICES["q"], {"high": "= Asked for"}),
        ),
    ),
    Statement(
        title="Capability curve",
        words="The reactive limits of these generators move with their active output.",
        formulas=(r"<floor> + <floor_slope> <p> \le <q> \le <ceiling> + <ceiling_slope> <p>",),
        families=("capability_floor", "capability_ceiling"), models=_AC,
        checks=(Check("capability", "Generator", "Reactive output", *_PRICES["q"]),),
    ),
    Statement(
        title="Voltage",
        words="Each bus $k$ keeps its voltage within a band.",
        formulas=(r"<v_min> \le <v> \le <v_max>",),
        families=("v",), models=_AC,
        checks=(Check("v", "Bus", "Voltage", "pu", "{cost} per pu"),),
    ),
    Statement(
        title="Line rating",
        words="Each line $n$ carries no more apparent power than its rating, at either end. "
              "A rating of 0 stops all flow.",
        formulas=(
            r"\sqrt{(<p_from>)^2 + (<q_from>)^2} \le <rating>",
            r"\sqrt{(<p_to>)^2 + (<q_to>)^2} \le <rating>",
        ),
        families=("rating_from", "rating_to", "no_active_flow", "no_reactive_flow"), models=_AC,
        checks=(Check("rating", "Line", "Busier end", "{S}", "{price_s}"),),
    ),
    Statement(
        title="Line rating in DC",
        words="Each line $n$ carries no more active power than its rating, either way.",
        formulas=(r"|<p_from>| \le <rating>",),
        families=("rating_from", "rating_to", "no_active_flow"), models=_DC,
        checks=(Check("rating", "Line", "Flow", "{P}", "{price}"),),
    ),
    Statement(
        title="N-1 security",
        words="If line $o$ is lost, a fixed share of its flow moves onto line $n$, which must stay "
              "within its emergency rating. That is exact in DC, and an estimate in AC. It holds "
              "for all pairs, and the table has those that the solve had to state.",
        formulas=(
            r"|f_n + <lodf no> f_o| \le [[<emergency_factor>]] <rating>",
            "f_n = (<p_from> - <p_to>) / 2",
        ),
        families=("secure_forward", "secure_backward"),
        checks=(Check("security", "Line", "After the outage", *_PRICES["p"]),),
    ),
    Statement(
        title="Angle across a line",
        words="The angle across each line $n$, from bus $k$ to bus $l$, stays within limits.",
        formulas=(r"<angle_min> \le <angle> - <angle l> \le <angle_max>",),
        families=("angle_floor", "angle_cap"),
        checks=(Check("angle", "Line", "Angle", "°", "{cost} per °"),),
    ),
    Statement(
        title="Active balance",
        words="At each bus $k$, generation equals what loads $d$ draw and lines $n$ carry away. "
              "The dual of this equation is the bus's price.",
        formulas=(_balance("p", "+ <shunt_g>"),),
        families=("active_balance",),
        checks=(Check("active_balance", "Bus", "Generated", *_PRICES["p"], _TAKEN),),
    ),
    Statement(
        title="Reactive balance",
        words="The same holds for reactive power. Its dual is the reactive price.",
        formulas=(_balance("q", "- <shunt_b>"),),
        families=("reactive_balance",), models=_AC,
        checks=(Check("reactive_balance", "Bus", "Generated", *_PRICES["q"], _TAKEN),),
    ),
    Statement(
        title="Line flows",
        words="The voltages at its ends fix the power that enters a line $n$, from bus $k$ to bus "
              "$l$. What enters at the two ends adds up to the loss. These equations make the "
              "problem non-convex.",
        formulas=(
            _flow("p_from", f"<g> {_PAST_TAP} -", f"<g> {_COS} + <b> {_SIN}"),
            _flow("p_to", "<g> <v l>^2 -", f"<g> {_COS} - <b> {_SIN}"),
            _flow("q_from", f"-{_SHUNTED} {_PAST_TAP} +", f"<b> {_COS} - <g> {_SIN}"),
            _flow("q_to", f"-{_SHUNTED} <v l>^2 +", f"<b> {_COS} + <g> {_SIN}"),
            r"\delta_n = <angle> - <angle l> [[- <shift>]]",
            r"[[<g> + \mathrm{j} <b> = 1 / (<r> + \mathrm{j} <x>)]]",
            r"[[\text{Divide } <g> \text{ and } <b> \text{ by } <length>"
            r"\text{, and multiply any charging by it.}]]",
        ),
        families=("p_from_definition", "q_from_definition", "p_to_definition", "q_to_definition"),
        results=("lines", "p_from", "p_to", "q_from", "q_to"), models=_AC,
    ),
    Statement(
        title="Line flows in DC",
        words="DC takes every voltage as 1 pu and every angle as small, and leaves out resistance. "
              "The flow on line $n$, from bus $k$ to bus $l$, is then linear in the angles, in "
              "radians, and nothing is lost.",
        formulas=(
            "<p_from>[[/<base>]] = (<angle> - <angle l> [[- <shift>]]) / "
            "[[(<x> <tap> <length>) || (<x> <tap>) || (<x> <length>) || <x> || x_n]]",
            "<p_to> = -<p_from>",
            r"[[x_n = -<b> / (<g>^2 + <b>^2)]]",
        ),
        results=("lines", "p_from", "p_to"), models=_DC,
    ),
    Statement(
        title="Storage",
        words="Each store $s$ carries energy from hour $t-1$ to hour $t$, and the hour before the "
              "first is the last. What it gives, less what it takes, joins the active balance of "
              "its bus. In a single hour it is idle.",
        formulas=(
            "<level st> = <level sT> + <charge_efficiency> <charge st>"
            "- <discharge st> / <discharge_efficiency>",
            r"0 \le <charge st> \le <store_power>, \quad 0 \le <discharge st> \le <store_power>",
            r"0 \le <level st> \le <store_energy>",
        ),
        families=("charge", "discharge", "level", "energy_balance"), in_a_day="store_power",
    ),
    Statement(
        title="Ramp limits",
        words="From the second hour $t$ of a day on, each generator $i$ stays within reach of its "
              "output an hour before.",
        formulas=(r"-<ramp_limit> \le <p it> - <p iT> \le <ramp_limit>",),
        families=("ramp", "ramping"), in_a_day="ramp_limit",
    ),
    Statement(
        title="Reference angle",
        words="Only differences of angles matter, so a bus $k$ in each island holds its angle.",
        formulas=("<angle> = <reference>",),
        families=("reference",),
        checks=(Check("reference", "Bus", "Angle", "°", "{cost} per °", {"high": "= Held at"}),),
    ),
    Statement(
        title="HVDC links",
        words="Each HVDC link $m$ carries what we choose, less its loss.",
        formulas=(
            r"<dc_p_min> \le <dc_p_from> \le <dc_p_max>",
            r"-<dc_p_to> = (1 - <dc_loss_rate>) <dc_p_from> - <dc_loss_fixed>",
        ),
        families=("dc_p",),
        checks=(Check("dc_p", "HVDC link", "Transfer", *_PRICES["p"]),),
    ),
    Statement(
        title="HVDC converters",
        words="The converters of each HVDC link $m$ can give reactive power at both ends.",
        formulas=(
            r"<dc_q_from_min> \le -<dc_q_from> \le <dc_q_from_max>",
            r"<dc_q_to_min> \le -<dc_q_to> \le <dc_q_to_max>",
        ),
        families=("dc_q_from", "dc_q_to"), models=_AC,
        checks=(
            Check("dc_q_from", "HVDC link", "Given, from end", *_PRICES["q"]),
            Check("dc_q_to", "HVDC link", "Given, to end", *_PRICES["q"]),
        ),
    ),
    Statement(
        title="Cost curves",
        words="A cost with corners is a variable that lies above each straight piece. Minimising "
              "presses it down onto the highest, which binds.",
        formulas=(
            rf"[[<curve> \ge <intercept ij> + <slope ij> <p> {_FOR_PIECES}]]",
            rf"[[<q_curve> \ge <q_intercept ij> + <q_slope ij> <q> {_FOR_PIECES}]]",
        ),
        families=("p_piece", "q_piece"),
        checks=(
            Check("p_piece", "Piece", "Active cost", "{cost}", ""),
            Check("q_piece", "Piece", "Reactive cost", "{cost}", ""),
        ),
    ),
    Statement(
        title="Power sent",
        words="A transmission cost is paid on the power that enters line $n$ at its sending end, "
              "which is the larger of the two.",
        formulas=(r"<sent> \ge <p_from>", r"<sent> \ge <p_to>"),
        families=("sent_forward", "sent_backward"),
        checks=(
            Check("sent_forward", "Line, from end", "Sent", *_PRICES["p"]),
            Check("sent_backward", "Line, to end", "Sent", *_PRICES["p"]),
        ),
    ),
)

CONDITIONS = {
    "p": Statement(
        title="Active power",
        words="At an optimum, no generator $i$ gains by moving. Its marginal cost equals the price "
              "at its bus $k$, unless a limit holds it back. That limit's dual then makes up the "
              "difference.",
        formulas=(
            "<marginal_cost> = <price> + <dual_p_min> + <dual_p_max>"
            "[[- <q_per_p> <dual_power_factor>]]"
            "[[- <floor_slope> <dual_floor> - <ceiling_slope> <dual_ceiling>]]",
            r"<dual_p_min> \ge 0, \quad <dual_p_max> \le 0, \quad \text{and 0 if slack}",
        ),
    ),
    "q": Statement(
        title="Reactive power", models=_AC,
        words="The same holds for reactive output. If that costs nothing to make, it has a price "
              "only where the generators are at a limit.",
        formulas=(
            "<marginal_q> = <price_q> + <dual_q_min> + <dual_q_max>"
            "[[+ <dual_power_factor>]] [[+ <dual_floor> + <dual_ceiling>]]",
            r"<dual_q_min> \ge 0, \quad <dual_q_max> \le 0, \quad \text{and 0 if slack}",
        ),
    ),
}
# fmt: on
