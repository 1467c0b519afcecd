"""The pages, by section. To add one, write a script in pages/ and list it here."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import streamlit as st

from opf.dashboard.paths import app_folder

HOME = "plan"
# A page's name is its script's and its address. Pages under "" stand alone in the top bar.
SECTIONS = {
    "": [
        (HOME, "Plan", "edit"),
        ("results", "Results", "bar_chart"),
        ("compare", "Scenarios", "compare_arrows"),
        ("files", "Open and save", "folder_open"),
    ],
    "Explain": [
        ("worth", "What a change is worth", "trending_up"),
        ("prices", "Why prices differ", "payments"),
    ],
    "Studies": [
        ("sweep", "Sweep", "show_chart"),
        ("outages", "Outages", "power_off"),
        ("invest", "Investment", "savings"),
        ("day", "A day", "schedule"),
    ],
    "Learn": [
        ("lessons", "Lessons", "school"),
        ("model", "Model", "function"),
    ],
}
# Addresses of pages that are now tabs: the page, and the tab's title.
MOVED = {
    "upgrades": ("worth", "What to enlarge"),
    "values": ("worth", "What each number is worth"),
    "proof": ("results", "Is it the global optimum?"),
}


def page(name: str) -> st.Page:
    """For `st.page_link` and `st.switch_page`."""
    _, title, icon = next(each for pages in SECTIONS.values() for each in pages if each[0] == name)
    return st.Page(_script(name), title=title, icon=f":material/{icon}:", default=name == HOME)


def chosen_page() -> st.Page:
    sections = {title: [page(name) for name, *_ in pages] for title, pages in SECTIONS.items()}
    sections[""] += [
        st.Page(_script(name), title=tab, url_path=old, visibility="hidden")
        for old, (name, tab) in MOVED.items()
    ]
    return st.navigation(sections, position="top")


def tabs(name: str, titles: list[str]) -> Sequence[Any]:
    """A page's tabs, of which only the one that is `open` need be filled."""
    return st.tabs(titles, key=f"{name}-tab", on_change="rerun")


def choose_tab(name: str, title: str) -> None:
    st.session_state[f"{name}-tab"] = title


def _script(name: str) -> Path:
    return app_folder() / "pages" / f"{name}.py"
