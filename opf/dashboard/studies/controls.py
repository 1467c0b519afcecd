"""Controls that keep their values between pages, and start afresh with each grid that is opened."""

import math
import uuid
from collections.abc import Callable, Hashable, Mapping
from copy import deepcopy
from typing import Any

import pandas as pd
import streamlit as st

from opf.dashboard.state.session import current
from opf.dashboard.widgets.common import ROW_HEIGHT, show_value
from opf.dashboard.widgets.text import markdown
from opf.network.cells import CellError, exact, is_blank, rounded, typed_number
from opf.network.grid import fingerprint
from opf.network.words import quoted

_MEMORY = "study-memory"
_MOST_ROWS_IN_VIEW = 9
_MOST_FAULTS = 5


def memory() -> dict[Hashable, Any]:
    """What the visitor has chosen for this grid. A value put here shows in its control."""
    base = fingerprint(current().scenario.base)
    if st.session_state.get(_MEMORY, [None])[0] != base:
        st.session_state[_MEMORY] = base, {}
    return st.session_state[_MEMORY][1]


def kept(widget: Callable[..., Any], label: str, name: Hashable, default: Any, **more: Any) -> Any:
    """Any input widget, whose value is `memory()[name]`."""
    return _showing(widget, label, name, memory().setdefault(name, default), **more)


def number(label: str, name: Hashable, default: float, unit: str, **more: Any) -> float:
    """A text field, since Streamlit's number field drops a decimal comma and reads 0,05 as 5."""
    return _typed(label, name, float(default), _finite, unit, **more)


def whole_number(
    label: str, name: Hashable, default: int, least: int, most: int, **more: Any
) -> int:
    def read(text: str) -> float:
        value = _finite(text)
        if not (value.is_integer() and least <= value <= most):
            raise CellError(f"{quoted(text)} is not a whole number from {least} to {most:,}.")
        return value

    return int(_typed(label, name, default, read, **more))


def _finite(text: str) -> float:
    if not math.isfinite(value := typed_number(text)):
        raise CellError(f"{quoted(text)} has no end. Type a finite number.")
    return value


def _typed(
    label: str,
    name: Hashable,
    default: float,
    read: Callable[[str], float],
    unit: str = "",
    **more: Any,
) -> float:
    """What cannot be read is refused with a notice, and the field goes back to its last value."""
    key, values, session = f"study-{hash((name, unit)):x}", memory(), current()
    value = values.setdefault(name, default)

    def remember() -> None:
        session.notices = [text for text in session.notices if not text.startswith(f"“{label}”")]
        try:
            if text := st.session_state[key].strip():
                values[name] = read(text)
            else:
                values.pop(name, None)
        except CellError as error:
            session.notices.append(f"“{label}” is still {exact(value)}: {error}")

    show_value(key, exact(value))
    title = f"{label} ({markdown(unit)})" if unit else label
    st.text_input(title, key=key, on_change=remember, **more)
    return value


def choice(label: str, name: Hashable, titles: Mapping[Any, str], default: Any, **more: Any) -> Any:
    """One key of `titles`. While the visitor's choice is not among them, `default` stands in."""
    chosen = memory().get(name, default)
    value = chosen if chosen in titles else default
    more["index"] = None if default is None else 0  # None offers to clear the choice
    return _showing(st.selectbox, label, name, value, titles, **more)


def choices(label: str, name: Hashable, titles: Mapping[str, str], **more: Any) -> list[str]:
    value = [each for each in memory().get(name, ()) if each in titles]
    return _showing(st.multiselect, label, name, value, titles, **more)


def _showing(
    widget: Callable[..., Any],
    label: str,
    name: Hashable,
    value: Any,
    titles: Mapping[Any, str] | None = None,
    **more: Any,
) -> Any:
    # The browser knows an option by its title, so other titles need another widget.
    key = f"study-{hash((name, *(titles or {}).items())):x}"
    values = memory()

    def remember() -> None:
        if st.session_state[key] is None:
            values.pop(name, None)
        else:
            values[name] = st.session_state[key]

    show_value(key, value)
    if titles is not None:
        more |= {"options": list(titles), "format_func": titles.__getitem__}
    widget(label, key=key, on_change=remember, **more)
    return value


def table_editor(name: str, source: Hashable, frame: pd.DataFrame, **more: Any) -> pd.DataFrame:
    """`frame` with what was typed, which the caller keeps and passes in again.

    Streamlit's editor loses edits if its frame changes, so a new one is taken only when `source`
    changes or the visitor comes back from another page.

    A `NumberColumn` is shown as text, for the sake of the decimal comma, and comes back as numbers.
    A cell that cannot be read gets a message, and counts as it was when the editor was opened.
    """
    config = dict(more.pop("column_config", {}))
    numbers = [n for n, column in config.items() if column["type_config"]["type"] == "number"]
    titles = {n: config[n]["label"] for n in numbers}
    for n in numbers:
        same = {part: config[n].get(part) for part in ("width", "help", "required")}
        config[n] = st.column_config.TextColumn(titles[n], alignment="right", **same)

    def as_texts(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(**{n: table[n].map(_cell_text).astype("str") for n in numbers})

    def as_numbers(table: pd.DataFrame, faults: list[str]) -> pd.DataFrame:
        return table.assign(**{n: _numbers(table[n], shown[n], titles[n], faults) for n in numbers})

    def note_typing() -> None:
        """A click on another page may end this run before it has read the editor."""
        memory()["unread", name] = deepcopy(st.session_state[key])

    known, key, shown = memory().get(("editor", name), (None, "", frame))
    unread = memory().get(("unread", name))
    if known != source or key not in st.session_state:
        if unread and known == source:
            frame = as_numbers(_with_typing(as_texts(shown), unread), []).reset_index(drop=True)
        key, shown = f"sheet-{uuid.uuid4().hex}", frame
        memory()["editor", name] = source, key, shown
    height = table_height(len(shown) + ("num_rows" in more), _MOST_ROWS_IN_VIEW)
    more |= {"row_height": ROW_HEIGHT, "height": height, "placeholder": "", "hide_index": True}
    with st.container(key=f"editor-{name}"):
        edited = st.data_editor(
            as_texts(shown), key=key, column_config=config, on_change=note_typing, **more
        )
    faults: list[str] = []
    edited = as_numbers(edited, faults)
    if faults:
        st.error(markdown("\n".join(faults[:_MOST_FAULTS])))
    memory().pop(("unread", name), None)
    return edited


def _with_typing(texts: pd.DataFrame, typed: Mapping[str, Any]) -> pd.DataFrame:
    """What the editor would have returned."""
    rows = [*texts.to_dict("records"), *typed["added_rows"]]
    for at, cells in typed["edited_rows"].items():
        rows[at] |= cells
    return pd.DataFrame(rows, columns=texts.columns).drop(index=typed["deleted_rows"])


def _cell_text(cell: float) -> str:
    return "" if is_blank(cell) else exact(rounded(cell))


def _numbers(typed: pd.Series, before: pd.Series, title: str, faults: list[str]) -> pd.Series:
    numbers = before.astype(float).reindex(typed.index)
    for at, (text, old) in enumerate(zip(typed, numbers.tolist(), strict=True)):
        try:
            if is_blank(text):
                numbers.iloc[at] = math.nan
            elif text != _cell_text(old):  # or else all its digits stay
                numbers.iloc[at] = typed_number(text)
        except CellError as error:
            counts = f"Until then it counts as {_cell_text(old) or 'blank'}."
            faults.append(f"Row {at + 1}, {title}: {error} {counts}")
    return numbers


def table_height(rows: int, most: int) -> int:
    return min(rows, most) * ROW_HEIGHT + 34
