"""The pages, by section. To add one, write a script in pages/ and list it here."""

import streamlit as st

from opf.dashboard.paths import app_folder

HOME = "plan"
# A page's name is its script's and its address. Pages under "" stand alone in the top bar.
SECTIONS = {
    "": [
        (HOME, "Plan", "edit"),
        ("results", "Results", "bar_chart"),
        ("files", "Open and save", "folder_open"),
    ],
    "Explain": [
        ("upgrades", "What to enlarge", "trending_up"),
        ("values", "What each number is worth", "sort"),
        ("prices", "Why prices differ", "payments"),
        ("proof", "Is it the global optimum?", "verified"),
    ],
    "Studies": [
        ("sweep", "Sweep", "show_chart"),
        ("outages", "Outages", "power_off"),
        ("invest", "Investment", "savings"),
        ("day", "A day", "schedule"),
        ("compare", "Compare", "compare_arrows"),
    ],
    "Learn": [
        ("lessons", "Lessons", "school"),
        ("model", "Model", "function"),
    ],
}


def page(name: str) -> st.Page:
    """For `st.page_link` and `st.switch_page`."""
    _, title, icon = next(each for pages in SECTIONS.values() for each in pages if each[0] == name)
    script = app_folder() / "pages" / f"{name}.py"
    return st.Page(script, title=title, icon=f":material/{icon}:", default=name == HOME)


def chosen_page() -> st.Page:
    sections = {title: [page(name) for name, *_ in pages] for title, pages in SECTIONS.items()}
    return st.navigation(sections, position="top")
