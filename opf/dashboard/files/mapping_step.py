"""The step where the user sees how tables would be read, corrects that, and opens the grid."""

from dataclasses import dataclass

import streamlit as st

from opf.dashboard.jobs.tasks import previewed, tried_files
from opf.dashboard.jobs.waiting import content_key, run_job
from opf.dashboard.state.session import Remark, current
from opf.dashboard.widgets.text import markdown, tag
from opf.formats.account import account
from opf.formats.tables.doubts.preview import ColumnPreview, Preview, SheetPreview
from opf.formats.tables.meaning.columns import unit_in
from opf.formats.tables.meaning.mapping import SHEET_CHOICES, flags
from opf.formats.tables.meaning.roles import ID, IGNORE, LOAD_AT_BUS, ONLY, ROLES, SETTINGS_SHEET
from opf.network.study import Study
from opf.network.units import POWER_UNITS, Units
from opf.network.words import counted, listing

_KEY = "mapping-step"
_MOST_COLUMNS = 80
_MOST_QUESTIONS = 6
_LEAVE_OUT = "Leave out"
_MEANINGS = {"": _LEAVE_OUT, ID: "Id", ONLY: "Only rows with"}
Files = dict[str, bytes]


@dataclass
class _Step:
    """`mapping` starts as our guess. `last` is the latest preview that it gave."""

    files_key: object
    first: Preview
    mapping: dict[str, str]
    last: Preview
    asked: set[str]  # the sheets and columns to point at
    guesses: dict[str, str]  # those that the user has not touched
    to_guess: str = ""  # a sheet that has just been given a role


def open_with_account(study: Study) -> None:
    """Open what a file held, and say what was understood, the serious first."""
    session, (summary, serious, notes) = current(), account(study.base)
    session.open_study(study)
    more = f" The Plan page lists {counted(len(notes), 'more note')}." if notes else ""
    session.notices += [*serious, Remark(summary + more)]
    st.rerun()


def offer(files: Files, at_once: bool) -> bool:
    """Draw a button for the step, and say so, if the files have sheets to show."""
    first = run_job("first-preview", previewed, files, {}, True, label="Reading the sheets").value
    if not isinstance(first, Preview) or not first.sheets:
        return False
    step, key = st.session_state.get(_KEY), content_key(files)
    if step is None or step.files_key != key:
        asked = {name for each in first.doubts for name in (each.label, *each.guess, *each.as_is)}
        step = _Step(key, first, dict(first.answers), first, asked, dict(first.answers))
        st.session_state[_KEY] = step
    if st.button("Say what the columns mean", type="primary") or at_once:
        _dialog(files, step)
    return True


@st.dialog("What do the sheets and columns mean?", width="large")
def _dialog(files: Files, step: _Step) -> None:
    top, middle, foot = st.container(), st.container(), st.container()
    with top:
        _questions(step)
    with foot:
        if step.to_guess:
            _guess_columns(files, step)
        shown = run_job("preview", previewed, files, dict(step.mapping), label="Reading").value
    if isinstance(shown, Preview):  # or else the last choice is at fault, as the outcome says
        step.last = shown
    with middle:
        _sheet(step)
    # What is shown as left out is left out on the user's word.
    mapping = step.last.answers | step.mapping
    with foot:
        _outcome(files, step, mapping)


def _guess_columns(files: Files, step: _Step) -> None:
    found = run_job("guess", previewed, files, dict(step.mapping), True, label="Reading").value
    if isinstance(found, Preview):
        guess = {k: v for k, v in found.answers.items() if k.startswith(f"{step.to_guess}.")}
        step.mapping |= guess
        step.guesses |= guess
        step.asked |= guess.keys()
    step.to_guess = ""


def _questions(step: _Step) -> None:
    if not step.first.doubts:
        return
    texts = [str(each.problem) for each in step.first.doubts]
    hidden = [f"And {len(texts) - _MOST_QUESTIONS} more."] if len(texts) > _MOST_QUESTIONS else []
    advice = "Check the sheets and columns marked ●, where we have guessed or could not."
    st.caption(markdown("\n".join([*texts[:_MOST_QUESTIONS], *hidden, advice])))


def _sheet(step: _Step) -> None:
    sheets = {each.label: each for each in step.last.sheets}
    step.asked |= {key for each in step.last.doubts for key in (each.label, *each.as_is)}
    asked = step.asked
    firsts = [each.label for each in step.first.doubts if each.label in sheets]
    start = [*firsts, *sheets][0]
    label = st.pills(
        "Sheet",
        list(sheets),
        default=start,
        required=True,
        format_func=lambda label: markdown(label) + (" ●" if label in step.asked else ""),
        key="mapping-sheet",
        label_visibility="collapsed",
    )
    sheet = sheets[label or start]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _role(sheet, step)
        _settings(step)
    columns = sorted(sheet.columns, key=lambda each: each.key not in asked)
    if len(columns) > _MOST_COLUMNS:
        columns.sort(key=lambda each: not (each.name or each.key in asked))
        st.caption(f"Only {_MOST_COLUMNS} of its {len(columns):,} columns are shown.")
    with st.container(horizontal=True, gap="xsmall", height=270 if len(columns) > 6 else "content"):
        for at, column in enumerate(columns[:_MOST_COLUMNS]):
            with st.container(width=160, border=True, gap="xxsmall", key=f"mapping-column-{at}"):
                _column(sheet, column, step, column.key in asked)


def _role(sheet: SheetPreview, step: _Step) -> None:
    key = f"role {sheet.label}"

    def choose() -> None:
        own = {each.key for each in sheet.columns}
        step.mapping = {k: v for k, v in step.mapping.items() if k not in own}
        step.mapping[sheet.label], step.to_guess = st.session_state[key], sheet.label

    st.session_state[key] = sheet.role
    titles = {name: each.title for name, each in ROLES.items()} | {IGNORE: _LEAVE_OUT}
    st.selectbox(
        f"This sheet, with {counted(sheet.rows, 'row')}, holds",
        SHEET_CHOICES,
        format_func=lambda role: titles.get(role, role.capitalize()),
        key=key,
        on_change=choose,
        width=240,
    )


def _settings(step: _Step) -> None:
    def choose(name: str) -> None:
        step.mapping.pop(name, None)
        if value := st.session_state[name]:
            step.mapping[name] = value

    unit, base = f"{SETTINGS_SHEET}.power_unit", f"{SETTINGS_SHEET}.base_power"
    st.session_state[unit], st.session_state[base] = (
        step.mapping.get(unit),
        step.mapping.get(base, ""),
    )
    st.selectbox(
        "Power with no unit is in" + (" ●" if unit in step.asked else ""),
        POWER_UNITS,
        index=None,
        placeholder="The file's, or MW",
        key=unit,
        on_change=choose,
        args=(unit,),
        width=200,
    )
    st.text_input(
        "Base power (MVA)",
        placeholder="The file's, or 100",
        key=base,
        on_change=choose,
        args=(base,),
        width=200,
    )


def _column(sheet: SheetPreview, column: ColumnPreview, step: _Step, is_asked: bool) -> None:
    title = (column.title or "No header") + (" ●" if is_asked else "")
    st.html(tag("div", tag("b", title), *(tag("div", cell or "\u00a0") for cell in column.cells)))
    if sheet.role not in ROLES:
        return
    schema = ROLES[sheet.role].columns
    name_key, unit_key = f"meaning {column.key}", f"unit {column.key}"

    def choose() -> None:
        name, unit = st.session_state[name_key], st.session_state[unit_key].strip()
        if name == ONLY:
            unit = unit or column.cells[0]
        elif name not in ("", "gencost", "heat_curve"):
            # Columns of demand are added up. Any other column that had this meaning gives it up.
            for other in sheet.columns:
                if other.name == name and other is not column:
                    summed = f"{name} [{other.unit or '-'}]"
                    step.mapping[other.key] = summed if name in LOAD_AT_BUS else IGNORE
        step.guesses.pop(column.key, None)
        unit = unit or ("-" if unit_in(column.title) or column.unit else "")  # not the header's
        step.mapping[column.key] = f"{name} [{unit}]" if name and unit else name or IGNORE

    st.session_state[name_key] = column.name
    st.session_state[unit_key] = column.unit
    st.selectbox(
        markdown(f"Meaning of {column.title}"),
        ["", ID, *schema, ONLY],
        format_func=lambda name: _MEANINGS.get(name) or schema[name].label,
        key=name_key,
        on_change=choose,
        label_visibility="collapsed",
    )
    power_unit = step.mapping.get(f"{SETTINGS_SHEET}.power_unit", "MW")
    usual = Units(power_unit, "$")(schema[column.name].unit) if column.name in schema else ""
    st.text_input(
        markdown(f"Unit of {column.title}"),
        placeholder=usual or ("Value" if column.name == ONLY else "Unit"),
        disabled=column.name != ONLY and getattr(schema.get(column.name), "kind", "") != "number",
        key=unit_key,
        on_change=choose,
        label_visibility="collapsed",
    )


def _outcome(files: Files, step: _Step, mapping: dict[str, str]) -> None:
    """The grid as it would open now, or what still stands in the way."""
    read = run_job("mapped", tried_files, files, mapping, label="Reading the grid").value
    if isinstance(read, str):
        st.error(markdown(read))
    elif read:
        summary, serious, _ = account(read.base)
        doubts = [f"{each.problem} It is read as shown." for each in step.last.doubts]
        if guesses := [f"{k} = {v}" for k, v in step.guesses.items() if mapping.get(k) == v]:
            doubts.append(f"This rests on what we guessed: {listing(guesses, 4)}.")
        (st.warning if doubts or serious else st.success)(
            markdown("\n".join([*doubts, *serious, summary]))
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Open the grid", type="primary", disabled=not isinstance(read, Study)):
            open_with_account(read)
        if mapping:
            with st.popover("As flags for the command"):
                st.code(flags(mapping), language=None, wrap_lines=True)
