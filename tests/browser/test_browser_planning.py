"""A battery, the day's map, security and DC, in a real browser."""

from playwright.sync_api import expect

from opf.network.words import money
from tests.support.planning import PLANNING


def test_a_battery_makes_the_day_cheaper_and_its_map_plays(visit, tmp_path):
    reference = PLANNING["day"]["cases"]["pglib_opf_case5_pjm"]
    rows = [f"{hour},{factor}" for hour, factor in enumerate(reference["demand_factor"])]
    (profile := tmp_path / "day.csv").write_text("\n".join(["hour,demand", *rows]))
    visitor = visit().open("day", case="pglib_opf_case5_pjm")
    visitor.upload("profile-file", profile)
    visitor.sees("The day costs 323,652.3")
    visitor.settle().click("Add a battery")
    form = visitor.page.get_by_role("dialog")
    for label, value in {"Bus": "4", "Discharge efficiency": "0.92"}.items():
        form.get_by_label(label, exact=True).fill(value)
    expect(form.get_by_label("Energy (MWh)")).to_have_value("400")
    form.get_by_role("button", name="Add", exact=True).click()
    visitor.sees(f"The day costs {money(reference['ac']['battery'])} $")
    visitor.sees("Storage saves 5,121.65 $")
    assert {"Charge", "Discharge"} <= {each["name"] for each in visitor.settle().traces("storage")}

    player, drawn = visitor.page.locator(".opf-player"), visitor.chart("map")
    expect(drawn).to_contain_text("gives")
    player.get_by_role("slider").fill("3")
    expect(player).to_contain_text("Hour 3:")
    expect(drawn).to_contain_text("takes")
    player.get_by_role("button", name="Play").click()
    expect(player).to_contain_text("Hour 5:")


def test_security_and_dc_are_switches_and_one_click_compares(visit):
    visitor = visit().open(case="pglib_opf_case5_pjm", set=["grid.model=dc"])
    visitor.sees_cost("17,479.90")
    visitor.click("More")
    visitor.page.get_by_text("N-1 security", exact=True).click()
    visitor.sees_cost("22,869.60")
    visitor.sees("N-1 security costs 5,389.70 $/h")
    expect(visitor.settle().chart()).to_contain_text("would be full")
    visitor.page.keyboard.press("Escape")
    visitor.settle().click("What does DC miss?")
    visitor.sees("DC puts the cost at 22,869.60 $/h")
