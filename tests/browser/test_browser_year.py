"""Days are picked from a year's profile in MW, in a real browser."""

import pandas as pd

import opf


def test_days_are_picked_from_a_year(visit, tmp_path):
    hours = pd.date_range("2031-01-01", periods=8760, freq="h")
    demand = 200 + hours.hour + 90 * (hours.day_of_year == 196) + 30 * (hours.day_of_year == 32)
    times = {"Year": hours.year, "Month": hours.month, "Day": hours.day, "Period": hours.hour + 1}
    pd.DataFrame(times | {"Load": demand}).to_csv(path := tmp_path / "year.csv", index=False)
    grid = opf.load("case9")

    def cost(*levels):
        factors = [(level + hour) / 315 for level in levels for hour in range(24)]
        return f"{opf.day(grid, {'demand': factors}).cost:,.0f}"[:-1]

    visitor = visit().open("day", case="case9")
    visitor.settle().upload("profile-file", path)
    visitor.sees("Of the profile's 365 days: 2031-07-15")
    visitor.sees("Read as MW: Load")
    visitor.sees(f"The day costs {cost(290)}")
    visitor.settle().page.get_by_role("combobox", name="Days").fill("2031-02-01")
    visitor.page.get_by_role("option", name="2031-02-01").click()
    visitor.sees(f"The 48 hours come to {cost(230, 290)}")
