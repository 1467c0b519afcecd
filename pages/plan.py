"""The home page: edit a table or the map, and see the cost, the flows and the value of capacity."""

from opf.dashboard.plan import page

if page.is_presenting():
    page.presentation()
else:
    page.workbench()
