"""What a change is worth: more capacity, 1% more of any number, and the duals of the limits."""

from opf.dashboard import navigation
from opf.dashboard.explain.duals import show_duals
from opf.dashboard.explain.upgrades import show_upgrades
from opf.dashboard.explain.values import show_values
from opf.dashboard.widgets.common import header_with_optimum, show_notes

TABS = {
    "What to enlarge": show_upgrades,
    "What each number is worth": show_values,
    "Duals of the other limits": show_duals,
}

solution = header_with_optimum("What a change is worth")
show_notes(solution)
for tab, show in zip(navigation.tabs("worth", list(TABS)), TABS.values(), strict=True):
    if tab.open:
        with tab:
            show(solution)
