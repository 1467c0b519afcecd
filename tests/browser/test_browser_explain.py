"""The explanations, in a real browser."""

from playwright.sync_api import expect

from tests.support import CASES


def test_an_infeasible_edit_gets_its_cause_and_a_repair(visit):
    visitor = visit().open()
    visitor.sees("The global optimum, proven to within 0.00001%")
    visitor.choose_table("Loads", "C1")
    visitor.type_in(1, "Demand", "0.24")
    visitor.sees("The cause is the reactive limits")
    visitor.sees("C2 at bus 4 gets 0.2386 of its 0.24 pu")
    visitor.sees_no("global optimum")
    visitor.settle()
    assert "In conflict" in [trace.get("name") for trace in visitor.traces()]

    visitor.page.locator(".st-key-repair-1 button").click()
    visitor.sees_cost("219.26")
    assert visitor.link()["set"] == ["loads.C2.p=0.238"]
    visitor.sees_no("The cause")


def test_what_numbers_are_worth(visit):
    visitor = visit().open()
    visitor.click_on("buses.4")
    visitor.sees("C2 demand +0.899")  # 1% of 0.19 pu, at a price that rises from 470.68 SEK/pu
    visitor.go_to("What a change is worth", "Explain").click("What each number is worth")
    visitor.sees("Total demand matters most")

    visitor.go_to("Why prices differ", "Explain")
    visitor.sees("mostly because of voltage and reactive limits")
    assert round(visitor.traces("price-parts")[0]["y"][0]) == 300  # energy, from marginal G8

    visitor.go_to("What a change is worth", "Explain").click("Duals of the other limits")
    visitor.sees("Reactive prices")
    visitor.click("What to enlarge")
    visitor.sees("it saves 1.9295 SEK, against an estimate of 2.104 SEK")
    step = visitor.page.get_by_role("textbox", name="How much (pu)")
    for typed, answer in (
        ("1,000", "is still 0.01: '1,000' can be read in two ways"),
        ("0,02", "Give the 0.02 pu to G5"),
    ):
        step.fill(typed)
        step.press("Enter")
        visitor.sees(answer)
    visitor.sees_no("two ways")
    visitor.settle().click("Enlarge G5")
    visitor.sees_cost("182.78")


def test_old_addresses_arrive_with_their_query(visit):
    visitor = visit()
    for old, new, text in (
        ("upgrades", "worth", "G2 is most worth enlarging"),
        ("values", "worth", "Total demand matters most"),
        ("proof", "results", "Search for other optima"),
    ):
        visitor.open(old, case="sweden11-wide", set="generators.G1.cost=170").sees(text)
        expect(visitor.page).to_have_url(
            f"{visitor.address}/{new}?v=1&case=sweden11-wide&set=generators.G1.cost%3D170"
        )


def test_the_limit_behind_a_price_gap_is_named_and_marked(visit):
    visitor = visit().open("prices", case="case118", set="lines.8-9.rating=200")
    visitor.sees("comes from the rating of line 8-9")
    expect(visitor.chart("causes").locator(".ytick").first).to_have_text("Rating of line 8-9")
    for key in ("causes", "map"):
        expect(visitor.chart(key)).to_be_in_viewport(ratio=1)
    assert "Limit behind the gap" in [trace.get("name") for trace in visitor.traces()]
    visitor.click_on("buses.89")
    visitor.sees("Bus 89 less bus 10")


def test_another_optimum_can_be_taken_and_left(visit):
    visitor = visit().open("proof", case="case9", set=["demand=0.6", "generators.*.q_min=-5"])
    visitor.click("Search")
    visitor.sees("4 distinct optima")
    visitor.page.locator(".st-key-take-1 button:visible").click()
    visitor.sees_cost("3,398.03")

    visitor.go_to("Results").click("Is it the global optimum?")
    visitor.click("Take this one")
    visitor.sees_cost("3,087.84")


def test_a_cheaper_optimum_is_offered_and_a_link_keeps_it(visit):
    visitor = visit().open("files")
    visitor.upload("grid-file", CASES.parent / "imports" / "local_optimum.m")
    visitor.sees_cost("8,816.44")
    visitor.sees("A cheaper optimum exists: 6,271.38 $/h")
    visitor.click("Take it")
    visitor.sees_cost("6,271.38")
    visitor.sees("The global optimum, proven")

    other = visit()
    other.page.goto(visitor.page.url)
    other.sees_cost("6,271.38")
    visitor.click("Undo")
    visitor.sees_cost("8,816.44")


def test_a_report_opens_offline_and_names_stay_text(visit, tmp_path):
    name = "<img src=x onerror=document.title='run'>"
    visitor = visit().open("files", set=[f"generators.G5.id={name}"])
    visitor.click("Web page")
    path = visitor.download("Download report.html", tmp_path)

    reader = visitor.context.browser.new_context(offline=True)
    page, asked = reader.new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(path.as_uri())
    charts = page.locator("[data-figure]")
    expect(page.locator("[data-figure].js-plotly-plot")).to_have_count(charts.count())
    assert charts.count() >= 4
    expect(page.locator("body")).to_contain_text(f"Give the 0.01 pu to {name}")
    expect(page.locator("body")).to_contain_text("Cost 186.29 SEK")
    assert (page.locator("img").count(), asked) == (0, [path.as_uri()])
    reader.close()
