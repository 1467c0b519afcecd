"""What the study pages share: their layout, the answer, tables, and a point to open."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import pandas as pd
import streamlit as st

from opf.dashboard.state.session import current
from opf.dashboard.studies.controls import choice, memory, table_height
from opf.dashboard.widgets.common import ROW_HEIGHT, download_tables
from opf.dashboard.widgets.text import markdown, tag
from opf.network.grid import units_of
from opf.plots.charts.points import STATUS_TITLES
from opf.studies.result import UNITS, StudyResult, same_cost

OPEN = "Open as the current scenario"
Result = TypeVar("Result", bound=StudyResult)


class PointChoice(NamedTuple):
    """`edits` turn the current scenario into it, and `note` says why it has no solution."""

    title: str
    edits: list[str]
    note: str = ""


def controls_and_results(percent: int = 27) -> Any:
    """A narrow column, that share of the page wide, and a wide one."""
    return st.columns([percent, 100 - percent], gap="medium")


def heading(text: str) -> None:
    st.html(tag("b", text))


def points_of(
    result: Any, rows: pd.DataFrame, keys: Any, titles: Any, notes: Any = None
) -> dict[str, PointChoice]:
    """A study's rows as points. The keys are those that its charts report for a click."""
    notes = rows["message"] if notes is None else notes
    points, columns = {}, zip(keys, titles, rows["status"], notes, strict=True)
    for at, (key, title, status, note) in enumerate(columns):
        said = title if status == "optimal" else f"{title}: {STATUS_TITLES[status].lower()}"
        points[key] = PointChoice(said, result.edits(at), note)
    return points


def picking(name: str) -> Callable[[str], None]:
    """For a chart's `on_click`: make that point the one that `point_bar` offers."""
    return lambda key: memory().update({("point", name): key})


def point_bar(
    name: str,
    points: Mapping[str, PointChoice],
    tables: Mapping[str, pd.DataFrame],
    *,
    default: str | None = None,
    button: str = OPEN,
) -> str | None:
    """A choice of point, any `button` that opens it, and the downloads. Gives the point's key."""
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(width=290, key="point"):
            key = choice(
                "Point",
                ("point", name),
                {key: point.title for key, point in points.items()},
                default,
                placeholder="Click a point, or choose one",
                label_visibility="collapsed",
            )
        point = points.get(key, PointChoice("", []))
        if button:
            apply = partial(current().apply_and_go_home, point.edits)
            st.button(button, type="primary", disabled=not point.edits, on_click=apply)
        download_tables(name, tables)
    if point.note:
        st.caption(markdown(point.note))
    return key


def without_noise(result: Result) -> Result:
    """With an `extra_cost` of 0 where the two costs count as the same."""
    costs = zip(result.rows["cost"], result.rows["extra_cost"], strict=True)
    extra = [0.0 if same_cost(cost, cost - more) else more for cost, more in costs]
    return replace(result, rows=result.rows.assign(extra_cost=extra))


def titled(rows: pd.DataFrame) -> pd.DataFrame:
    """A study's rows under titles with units. Not for a table with ids as its columns."""
    units = units_of(current().grid)
    titles = {name: name.replace("_", " ").capitalize() for name in rows if "." not in name}
    return rows.rename(
        columns={n: f"{t} ({units(UNITS[n])})" if n in UNITS else t for n, t in titles.items()}
    )


def show_table(rows: pd.DataFrame) -> None:
    """A study's rows, with each status in words."""
    show_plain(titled(rows.assign(status=rows["status"].map(STATUS_TITLES))))


def show_plain(table: pd.DataFrame, most_rows: int = 12, digits: int = 6) -> None:
    """Any titles will do, even two that are alike."""
    config = {
        str(at): st.column_config.NumberColumn(str(title), format=f"%.{digits}g")
        if cells.dtype == float
        else st.column_config.Column(str(title))
        for at, (title, cells) in enumerate(table.items())
    }
    shown = table.set_axis(list(config), axis=1).round(7)
    style: dict[str, Any] = {"hide_index": True, "placeholder": "", "row_height": ROW_HEIGHT}
    st.dataframe(shown, column_config=config, height=table_height(len(table), most_rows), **style)
