"""What each input number is worth."""

import streamlit as st

from opf.dashboard.chart import chart
from opf.dashboard.explaining import in_use, values_of
from opf.dashboard.text import markdown
from opf.dashboard.widgets import download_tables, header_with_optimum
from opf.network.grid import table_of, units_of
from opf.network.schema import TABLE_TITLES
from opf.plots.explanations import cell_name, effect_chart
from opf.plots.style import amount

MOST_SHOWN = 20

solution = header_with_optimum("What each number is worth")
rows = values_of(solution)
if rows is None:
    st.stop()
unit = units_of(solution.grid)("{cost}")
controls, main = st.columns([1, 3], gap="large")

with controls:
    titles = {"": "All tables"} | {
        name: title for name, title in TABLE_TITLES.items() if len(table_of(solution.grid, name))
    }
    table = st.radio("Numbers in", titles, format_func=titles.__getitem__)
    every = st.toggle("Unused columns too", help="Such as taps, where there is no transformer.")
    st.caption(
        "Each bar is the slope of the cost in one number, times 1% of that number. The slopes come "
        "from the duals of this one solve, so they hold until a limit starts or stops binding."
    )
    titled = {"d_cost": f"d_cost ({unit} per unit)", "one_percent": f"one_percent ({unit})"}
    download_tables("values", {"values": rows.rename(columns=titled)})

with main:
    rows = rows if every else in_use(solution.grid, rows)
    chosen = rows[rows["address"].str.startswith(table) & (rows["one_percent"].abs() > 1e-6)]
    if chosen.empty:
        st.info("A small change to any of these numbers leaves the cost as it is.")
    else:
        top = chosen.iloc[0]
        st.markdown(
            f"**{markdown(cell_name(top['address']))}** matters most: 1% more "
            f"{'costs' if top['one_percent'] > 0 else 'saves'} "
            f"{markdown(amount(abs(top['one_percent']), 3) + ' ' + unit)}."
        )
        shown = chosen.head(MOST_SHOWN)
        chart(effect_chart(shown, unit), "effects", height=90 + 24 * max(len(shown), 4))
