"""The parts of the Model page: a statement with its symbols, and the numbers beside it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from opf.dashboard import navigation
from opf.dashboard.learn.formulas import CONDITIONS, Statement
from opf.dashboard.learn.model_tables import check_table, fixed, held_back, result_table, sum_table
from opf.dashboard.learn.symbols import SYMBOLS, Symbol, every_symbol, symbols_used
from opf.dashboard.state.session import current
from opf.dashboard.widgets.text import markdown, tag
from opf.network.edits import GRID, Address
from opf.network.grid import is_secure, table_of, units_of
from opf.network.schema import TABLE_TITLES
from opf.network.words import amount
from opf.solver.solution import Solution


@dataclass(frozen=True)
class Numbers:
    """`rows` are from `constraint_rows`, and `conflicts` the addresses of limits in conflict."""

    solution: Solution
    rows: Mapping[str, pd.DataFrame]
    conflicts: Collection[str] = ()

    def applies(self, statement: Statement) -> bool:
        grid = self.solution.grid
        if statement.in_a_day:
            return statement.in_a_day in symbols_used(grid)
        if "secure_forward" in statement.families:
            return is_secure(grid)
        if statement.results:
            return len(table_of(self.solution.grid, statement.results[0])) > 0
        return any(len(self.rows.get(check.key, ())) for check in statement.checks)


def show_statement(statement: Statement, used: Collection[str], numbers: Numbers) -> None:
    solution, place = numbers.solution, _card(statement, used, _tally(statement, numbers))
    if statement.results and solution.status == "optimal":
        place.html(result_table(solution, statement.results[0], statement.results[1:]))
    if statement.in_a_day:
        place.page_link(navigation.page("day"), label="Its numbers are in the study of a day")
    for check in (check for check in statement.checks if check.key in numbers.rows):
        rows = numbers.rows[check.key]
        if np.isfinite(rows.drop(columns=["slack", "binds"])).any(axis=None):
            conflicts = _in_conflict(statement, numbers.conflicts)
            place.html(check_table(check, rows, units_of(solution.grid), conflicts))


def show_unused(statement: Statement) -> None:
    _card(statement, every_symbol(current().grid), ":gray-badge[not in this grid]")


def show_condition(kind: str, used: Collection[str], rows: pd.DataFrame | None) -> None:
    """One of CONDITIONS, with one generator's sum spelled out above everyone's."""
    place = _card(CONDITIONS[kind], used)
    if rows is None or rows.empty:
        return
    unit = units_of(current().grid)("{price}" if kind == "p" else "{price_q}")
    with place:
        ids = rows.index.tolist()
        with st.container(horizontal=True, vertical_alignment="center"):
            name = st.selectbox(
                "Generator",
                ids,
                index=int(held_back(rows).argmax()),
                key=f"worked-{kind}",
                label_visibility="collapsed",
                width=120,
            )
            st.html(tag("div", _reading(rows.loc[name], kind)))
        st.container(key=f"formula-sum-{kind}").markdown(_displayed(_worked_sum(rows, name)))
        st.html(sum_table(rows, unit))


def _reading(row: pd.Series, kind: str) -> str:
    limit = {"p": "its capacity", "q": "its upper reactive limit"}[kind]
    if row["dual_max"]:
        return f"would give more at bus {row['bus']}, but is held at {limit}."
    if row["dual_min"]:
        return f"would give less at bus {row['bus']}, but is held at its minimum."
    if row["tie"]:
        return "cannot move one of its two outputs without the other."
    if row["corner"]:
        return "sits at a corner of its cost curve, with the price between its two slopes."
    return f"is held by no limit, so its marginal cost is the price at bus {row['bus']}."


def _worked_sum(rows: pd.DataFrame, name: str) -> str:
    def term(column: str, words: str) -> str:
        digits = fixed(rows.loc[name, column], rows).replace(",", "{,}").replace("−", "-")
        digits = f"({digits})" if "-" in digits and column != "marginal_cost" else digits
        return rf"\underbrace{{{digits}}}_{{\text{{{words}}}}}"

    parts = [term("price", "price"), term("dual_min", "dual, min"), term("dual_max", "dual, max")]
    parts += [term("tie", "tie")] if rows["tie"].any() else []
    return f"{term('marginal_cost', 'marginal cost')} = {' + '.join(parts)}"


def _tally(statement: Statement, numbers: Numbers) -> str:
    solution = numbers.solution
    if statement.in_a_day:
        return ":gray-badge[in a day]"
    if solution.cost is None:
        count = len(_in_conflict(statement, numbers.conflicts))
        return f":orange-badge[{count:,} in conflict]" if count else ""
    if "total_cost" in statement.families:
        cost = f"{amount(solution.cost, 5)} {units_of(solution.grid)('{cost}')}"
        return f":blue-badge[{markdown(cost)}]"
    if not statement.checks or statement.checks[0].equals:
        return ":gray-badge[equality: always binding]"
    binds = pd.concat(
        [numbers.rows[n.key]["binds"] for n in statement.checks if n.key in numbers.rows]
    )
    if binds.empty:
        return ":gray-badge[all slack]"
    if binds.any():
        return f":orange-badge[{binds.sum():,} of {len(binds):,} binding]"
    return f":gray-badge[all {len(binds):,} slack]"


def _in_conflict(statement: Statement, conflicts: Collection[str]) -> set[str]:
    """The ids of the rows that have one of its limits in conflict."""
    symbols = [SYMBOLS[name] for name in statement.typeset(SYMBOLS)[1]]
    columns = {(symbol.table, symbol.name) for symbol in symbols if not symbol.is_result}
    if "q" in statement.families:  # capacity only sets the size of the reactive range
        columns.remove(("generators", "p_max"))
    places = map(Address.parse, conflicts)
    return {place.row for place in places if (place.table, place.column) in columns}


def _displayed(latex: str) -> str:
    """Inline, since only that kind breaks into lines on a narrow screen."""
    return rf"$\displaystyle {latex}$"


def _card(statement: Statement, used: Collection[str], badge: str = "") -> DeltaGenerator:
    """Draws the statement, and returns the place for its numbers."""
    lines, names = statement.typeset(used)
    key = statement.title.replace(" ", "-")
    with st.container(border=True, key=f"card-{key}"):
        st.subheader(f"{statement.title} &nbsp;{badge}", anchor=False)
        left, right = st.columns([54, 46], gap="large")
    with left:
        st.markdown(statement.words)
        with st.container(key=f"formula-{key}"):
            st.markdown("\n\n".join(map(_displayed, lines)))
        with st.container(key=f"symbols-{key}", gap=None):
            for name in names:
                _symbol_row(SYMBOLS[name], f"link-{key}-{name}")
    return right


def _symbol_row(symbol: Symbol, key: str) -> None:
    column = symbol.column
    unit = units_of(current().grid)(column.unit if symbol.unit is None else symbol.unit)
    meaning = markdown(symbol.meaning or column.help)
    with st.container(horizontal=True, wrap=False):
        st.markdown(f"${symbol.latex()}$", width=64)
        st.markdown(meaning + (f" :gray-badge[{markdown(unit)}]" if unit else ""), width="stretch")
        if symbol.name == "base_power":  # it comes with the file, and no table holds it
            return
        table = TABLE_TITLES.get(symbol.table, "Plan")
        label = f":primary[{'Results' if symbol.is_result else table} › {column.label}]"
        if st.button(label, key=key, type="tertiary", wrap=True):
            _open_column(symbol)


def _open_column(symbol: Symbol) -> None:
    session, state = current(), st.session_state
    if symbol.is_result:
        state["results-tab"], state["result-table"] = "Tables and downloads", symbol.table
        st.switch_page(navigation.page("results"))
    if symbol.table != GRID:
        session.selected, state["table"] = "", symbol.table
        if symbol.name in ("g", "b", "r", "x"):
            state[f"pair-{session.grid.name}"] = "g, b" if symbol.name in "gb" else "r, x"
        elif symbol.name not in table_of(session.grid, symbol.table).used_columns():
            state["everything"] = True
    st.switch_page(navigation.page(navigation.HOME))
