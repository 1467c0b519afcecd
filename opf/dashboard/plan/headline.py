"""The numbers at the top of the home page, each with its change from the baseline."""

from opf.dashboard.widgets.text import Html, tag
from opf.network.grid import units_of
from opf.network.words import amount, money
from opf.plots.charts.optimum import dispatch_change
from opf.solver.noise import without_noise
from opf.solver.solution import Solution

_MOVES_NAMED = 4
_NO_CHANGE = 1e-6  # of the total output
_WORTH_NAMING = 100  # times that
_SAME_COST = 1e-8  # of the cost


def headline(solution: Solution, baseline: Solution | None, note: str = "") -> Html:
    """Cost, losses and dispatch, or what there is instead. `note` says why there is no baseline."""
    solution = without_noise(solution)
    if solution.cost is None or solution.losses is None:
        title = "No solution" if solution.status == "infeasible" else "The solver failed"
        return tag("div", tag("b", f"{title}. "), solution.summary, css="opf-refusal")
    units, output = units_of(solution.grid), solution.generators["p"].sum()
    power = units("{P}")
    nothing = "the baseline has no solution" if baseline else note
    changes = [tag("div", text, css="opf-quiet") for text in (nothing, "", "")]
    if baseline and baseline.cost is not None and baseline.losses is not None:
        extra = solution.cost - baseline.cost
        digits = f"{extra:+,.2f}".replace("-", "−") if abs(extra) > 0.01 else amount(extra, 2, True)
        lost = solution.losses - baseline.losses
        if abs(extra) < _SAME_COST * abs(baseline.cost):
            extra = 0.0
        if abs(lost) < _NO_CHANGE * abs(output):
            lost = 0.0
        changes = [
            _change(extra, f"{digits} from {money(baseline.cost)}"),
            _change(lost, _relative(lost, baseline.losses)),
            _moves(solution, baseline, _NO_CHANGE * abs(output)),
        ]
    figures = (
        _figure(f"Cost of {solution.grid.name}", money(solution.cost), units("{cost}"), changes[0]),
        _figure("Losses", amount(solution.losses, 3), power, changes[1]),
        _figure("Dispatch", amount(output), power, changes[2]),
    )
    return tag("div", *figures, css="opf-headline")


def _figure(title: str, value: str, unit: str, change: Html) -> Html:
    number = tag("div", tag("b", value), " ", unit, css="opf-number")
    return tag("div", tag("div", title, css="opf-name", title=title), number, change)


def _change(difference: float, text: str) -> Html:
    if amount(difference) == "0":
        return tag("div", "no change", css="opf-quiet")
    rose = difference > 0
    return tag("div", "▲ " if rose else "▼ ", text, css="opf-worse" if rose else "opf-better")


def _relative(difference: float, before: float) -> str:
    if amount(before) == "0":
        return amount(difference, 2, signed=True)
    return f"{amount(100 * difference / abs(before), 2, signed=True)}%"


def _moves(solution: Solution, baseline: Solution, least: float) -> Html:
    change = dispatch_change(solution, baseline)
    if least < change.abs().max() < _WORTH_NAMING * least:
        return tag("div", "hardly any change", css="opf-quiet")
    moved = sorted(
        change[change.abs() > _WORTH_NAMING * least].items(), key=lambda item: -abs(item[1])
    )
    texts = [f"{name} {amount(value, 2, signed=True)}" for name, value in moved[:20]]
    if not texts:
        return tag("div", "no change", css="opf-quiet")
    more = f", {len(moved) - _MOVES_NAMED} more" if len(moved) > _MOVES_NAMED else ""
    return tag("div", ", ".join(texts[:_MOVES_NAMED]) + more, title=", ".join(texts))
