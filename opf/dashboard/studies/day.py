"""A day's profile, to edit or upload."""

import uuid
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.state.scenario import Scenario
from opf.dashboard.state.session import current
from opf.dashboard.studies.controls import choices, memory, table_editor
from opf.dashboard.widgets.common import download
from opf.dashboard.widgets.text import markdown
from opf.formats import profiles
from opf.formats.examples import load_example
from opf.formats.profiles import DEMAND, HOUR, Profile
from opf.formats.profiles.days import day_numbers, day_titles, only_days
from opf.formats.tables import csv_bytes
from opf.network.grid import Network, table_of
from opf.network.problems import InputError
from opf.network.schema import ROW_NOUNS
from opf.network.study import Study
from opf.network.words import listing, number, quoted

WIND_EXAMPLE = "sweden11-wind"
_MOST_MEGABYTES = 20
_MOST_DAYS_UNASKED = 7
_PROFILE, _COLUMNS, _DAYS = "profile", "profile-columns", "profile-days"


@dataclass
class _TypedProfile:
    """`opened` holds the chosen `days` of the `whole` file, and `table` those as typed since."""

    whole: Profile
    days: list[str]
    opened: Profile
    table: pd.DataFrame
    key: str = field(default_factory=lambda: uuid.uuid4().hex)


def profile_editor(grid: Network) -> pd.DataFrame | None:
    """The checked profile. With None, the page has been told what is wrong with it."""
    if _PROFILE not in memory():
        _open(profiles.synthetic_profile(grid))
    notes = st.container()
    draft, sheet = _with_chosen_days(), st.container()
    titles = {
        f"{name}.{row}": f"{row} ({ROW_NOUNS[name]})"
        for name in ("generators", "loads")
        for row in table_of(grid, name).ids
    }
    about = "A generator's column is its availability, and a load's its own factor on demand."
    own = choices("More columns", _COLUMNS, titles, help=about, placeholder="Generators or loads")
    with sheet:
        table = _edited(grid, draft, own)
    _files(grid, draft, table)
    edited = table.to_dict("list") != draft.opened.table.to_dict("list")
    texts = [*draft.opened.notes, "You have changed it."] if edited else [*draft.opened.notes]
    if gone := [name for name in memory()[_COLUMNS] if name not in titles]:
        texts.append(f"Left out, since the grid no longer has them: {listing(gone)}.")
    if (factor := grid.settings["demand_factor"]) != 1:
        texts.append(f"Its factors multiply this scenario's total demand, {number(factor)} ×.")
    (notes.info if profiles.SYNTHETIC in texts else notes.caption)(markdown(" ".join(texts)))
    try:
        checked = profiles.load_profile(grid, table)
    except InputError as error:
        sheet.error(markdown(error))
        return None
    if edited and (typed := [note for note in checked.notes if note.startswith("Read as")]):
        sheet.caption(markdown(" ".join(typed)))
    return checked.table


def _open(whole: Profile) -> None:
    """A long profile starts with the day of its highest demand factor."""
    days = [str(day) for day in day_titles(whole)]
    if len(days) > _MOST_DAYS_UNASKED:
        loads = whole.table.filter(regex=r"^(demand$|loads\.)").sum(axis=1)
        days = [str(day_numbers(whole)[loads.idxmax()])]
    own = [name for name in whole.table if name not in (HOUR, DEMAND)]
    memory().update({_PROFILE: _draft(whole, days), _COLUMNS: own, _DAYS: days})


def _draft(whole: Profile, days: list[str]) -> _TypedProfile:
    opened = whole if len(days) == len(day_titles(whole)) else only_days(whole, days)
    return _TypedProfile(whole, days, opened, opened.table)


def _with_chosen_days() -> _TypedProfile:
    draft: _TypedProfile = memory()[_PROFILE]
    titles = {str(day): title for day, title in day_titles(draft.whole).items()}
    if len(titles) > 1:
        about = "Type to search. Other days start again from the file's numbers."
        days = choices("Days", _DAYS, titles, help=about, placeholder="Choose one or more")
        if days and days != draft.days:
            draft = memory()[_PROFILE] = _draft(draft.whole, days)
    return draft


def _edited(grid: Network, draft: _TypedProfile, own: list[str]) -> pd.DataFrame:
    table = draft.table.copy()
    for name in own:
        if name not in table:
            is_load = name.startswith("loads.")
            table[name] = table[DEMAND] if is_load else grid.get(f"{name}.availability")
    style: dict[str, Any] = {"format": "%.6g", "width": 70}
    config = {HOUR: st.column_config.NumberColumn("Hour", step=1, width=50)}
    config[DEMAND] = st.column_config.NumberColumn("Demand ×", **style)
    config |= {n: st.column_config.NumberColumn(n.partition(".")[2], **style) for n in own}
    source, frame = (draft.key, *own), table[list(config)].reset_index(drop=True)
    edited = table_editor(_PROFILE, source, frame, column_config=config, num_rows="dynamic")
    # Columns that are not in use wait by their hours, for an undo or a second choice.
    unused = table.drop(columns=[DEMAND, *own]).drop_duplicates(HOUR)
    draft.table = edited.astype({HOUR: float}).merge(unused.astype({HOUR: float}), "left", HOUR)
    return edited


def _files(grid: Network, draft: _TypedProfile, table: pd.DataFrame) -> None:
    with st.container(horizontal=True):
        download("Profile", "-profile.csv", lambda: csv_bytes(table))
        forget = partial(memory().pop, _PROFILE, None)
        st.button("Synthetic day", icon=":material/restart_alt:", on_click=forget)
    with st.container(key="profile-file"):
        label = "Or upload a profile of a day or a year, as CSV or Excel"
        file = st.file_uploader(label, key=draft.key, max_upload_size=_MOST_MEGABYTES)
    if file:
        given = file.getvalue(), file.name, grid
        job = run_job(_PROFILE, profiles.read_profile, *given, label="Reading the file")
        if job.state == "done":
            source = f"The profile is from {quoted(file.name)}."
            _open(job.value._replace(notes=(source, *job.value.notes)))
            st.rerun()
        st.caption("The profile is as it was.")


def offer_wind_example() -> None:
    session = current()

    def open_example() -> None:
        session.open(Scenario.of(Study(load_example(WIND_EXAMPLE)), WIND_EXAMPLE))
        session.going_home = False

    if session.scenario.example != WIND_EXAMPLE:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                "No generator follows this profile, so nothing can be curtailed.", width="content"
            )
            about = "The 11-bus grid with a synthetic wind farm. Undo brings back your grid."
            st.button(
                "Open the wind example", icon=":material/air:", on_click=open_example, help=about
            )
