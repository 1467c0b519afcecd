"""The numbers at the top of the home page, each with its change from the baseline."""

from opf.dashboard.widgets.text import Html, tag
from opf.network.electrical import has_emissions
from opf.network.grid import is_dc, units_of
from opf.network.words import amount, money
from opf.plots.charts.optimum import dispatch_change
from opf.solver.noise import without_noise
from opf.solver.solution import Solution

_MOVES_NAMED = 4
_NO_CHANGE = 1e-6  # of the total output
_WORTH_NAMING = 100  # times that
_SAME_COST = 1e-8  # of the cost


def headline(solution: Solution, baseline: Solution | None, note: str = "") -> Html:
    """The totals, or what there is instead. `note` says why there is no baseline."""
    solution = without_noise(solution)
    if solution.cost is None:
        title = "No solution" if solution.status == "infeasible" else "The solver failed"
        return tag("div", tag("b", f"{title}. "), solution.summary, css="opf-refusal")
    grid, output = solution.grid, solution.generators["p"].sum()
    units, least = units_of(grid), _NO_CHANGE * abs(output)
    nothing = "the baseline has no solution" if baseline else note
    cost, moves = (tag("div", text, css="opf-quiet") for text in (nothing, ""))
    if baseline and baseline.cost is not None:
        extra = solution.cost - baseline.cost
        digits = f"{extra:+,.2f}".replace("-", "−") if abs(extra) > 0.01 else amount(extra, 2, True)
        if abs(extra) < _SAME_COST * abs(baseline.cost):
            extra = 0.0
        cost = _change(extra, f"{digits} from {money(baseline.cost)}")
        moves = _moves(solution, baseline, least)
    title = f"{'DC cost' if is_dc(grid) else 'Cost'} of {grid.name}"
    figures = [_figure(title, money(solution.cost), units("{cost}"), cost)]
    for name, unit, digits_shown in (("losses", "{P}", 3), ("emissions", "{emissions}", 4)):
        now, before = getattr(solution, name), getattr(baseline, name, None)
        if now is not None and (name == "losses" or has_emissions(grid)):
            change = _relative_change(now, before, least)
            figures.append(
                _figure(name.capitalize(), amount(now, digits_shown), units(unit), change)
            )
    figures.append(_figure("Dispatch", amount(output), units("{P}"), moves))
    return tag("div", *figures, css=f"opf-headline opf-of-{len(figures)}")


def _figure(title: str, value: str, unit: str, change: Html) -> Html:
    number = tag("div", tag("b", value), " ", unit, css="opf-number")
    return tag("div", tag("div", title, css="opf-name", title=title), number, change)


def _change(difference: float, text: str) -> Html:
    if amount(difference) == "0":
        return tag("div", "no change", css="opf-quiet")
    rose = difference > 0
    return tag("div", "▲ " if rose else "▼ ", text, css="opf-worse" if rose else "opf-better")


def _relative_change(now: float, before: float | None, least: float) -> Html:
    if before is None:
        return tag("div", css="opf-quiet")
    difference = 0.0 if abs(now - before) < least else now - before
    if amount(before) == "0":
        return _change(difference, amount(difference, 2, signed=True))
    return _change(difference, f"{amount(100 * difference / abs(before), 2, signed=True)}%")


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
