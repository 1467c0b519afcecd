"""Work that the browser keeps, and the Copy link button."""

import json
from urllib.parse import urlsplit

from playwright.sync_api import expect

import opf
from harness.driving import Visitor, serving
from tests.support import DATA

G5 = "generators.G5.p_max=0.05"  # which costs 184.36, and at 0.08 181.18
STUDY = DATA / "released" / "version2.json"
KEPT = json.loads((DATA / "released" / "browser1.json").read_text("utf-8"))


def new_tab(visitor, close=True):
    old, visitor.page = visitor.page, visitor.context.new_page()
    visitor.page.on("pageerror", lambda error: visitor.errors.append(str(error)))
    if close:
        old.close()
    return old


def storage(visitor):
    return visitor.page.evaluate("({ ...localStorage })")


def kept_edits(visitor):
    texts = [text for key, text in storage(visitor).items() if ":work:" in key]
    return sorted(json.loads(text)["edits"] for text in texts)


def with_storage(visitor, items):
    visitor.page.goto(f"{visitor.address}/_stcore/health")
    visitor.page.evaluate("items => { Object.assign(localStorage, items) }", items)
    return visitor


def test_work_outlasts_a_closed_tab_and_a_restarted_server(browser, tmp_path):
    with (tmp_path / "log").open("w") as log:
        with serving(log=log) as (address, _):
            visitor = Visitor(browser, address).open("files")
            visitor.upload("grid-file", STUDY)
            visitor.sees_cost("181.18")
            bookmark = visitor.page.url
            visitor.type_in(4, "Capacity", "0.06")
            visitor.sees_cost("182.78")
            tokens = visitor.link()
            left_open = new_tab(visitor, close=False)
        # With no server to make its edit, a slider must not go on showing it.
        left_open.get_by_role("slider", name="Total demand").press("ArrowLeft")
        with serving(log=log, port=urlsplit(address).port):
            left_open.wait_for_url(lambda url: "upload=" in url and tokens["upload"][0] not in url)
            expect(left_open.locator(".stHtml > .opf-headline .opf-number b").first).to_have_text(
                "182.78"
            )
            expect(left_open.locator(".opf-live")).to_have_count(0)
            left_open.close()

            visitor.open().sees_cost("182.78")
            visitor.sees("from 184.36")
            visitor.sees("This is the work that this browser kept")
            assert kept_edits(visitor) == [["generators.G5.p_max=0.06"]]

            visitor.page.goto(bookmark)
            visitor.sees_cost("181.18")
            expect(visitor.page.get_by_test_id("stAlert")).to_have_count(0)
            visitor.go_to("Scenarios").sees("Peak 1 edit")

            stranger = Visitor(browser, address)
            stranger.page.goto(bookmark)
            stranger.sees("uploaded grid is not on this server")
            for each in (visitor, stranger):
                each.context.close()
    assert visitor.errors == [] and "Traceback" not in (tmp_path / "log").read_text()


def test_the_released_format_opens_and_can_be_cleared(visit):
    visitor = with_storage(visit(), KEPT).open()
    visitor.sees_cost("181.18")
    visitor.sees("from 184.36")
    visitor.go_to("Scenarios").sees("Peak 1 edit")
    visitor.go_to("Open and save").page.locator(".opf-kept").get_by_text("Open", exact=True).click()
    visitor.sees_cost(f"{opf.solve(opf.load('case9').edit('demand', 1.1)).cost:,.2f}")
    assert len(kept_edits(visitor)) == 2

    visitor.go_to("Open and save").click("Clear all")
    visitor.click("Clear all for good?")
    visitor.sees("Nothing is kept.")
    assert storage(visitor).keys().isdisjoint(KEPT) and kept_edits(visitor) == []
    visitor.page.get_by_label("Keep work in this browser").uncheck()
    visitor.open(set=G5).sees("This browser is set not to keep work.")
    assert kept_edits(visitor) == []


def test_a_link_an_example_and_a_second_tab_destroy_nothing(visit):
    visitor = visit().open()
    assert kept_edits(visitor) == []
    visitor.type_in(4, "Capacity", "0.05")
    visitor.sees_cost("184.36")
    visitor.page.reload()
    visitor.sees_cost("184.36")
    assert kept_edits(visitor) == [[G5]]

    visitor.open("files", set="q_ratio=0.03").click("sweden11-2024")  # a teacher's link
    visitor.sees_cost("183.24")
    visitor.open().sees_cost("184.36")
    new_tab(visitor, close=False)
    visitor.open().sees_cost("184.36")
    visitor.type_in(4, "Capacity", "0.08")
    visitor.sees_cost("181.18")
    visitor.page.wait_for_function("Object.keys(localStorage).filter(k => /work:/.test(k))[2]")
    all_three = [[G5], ["generators.G5.p_max=0.08"], ["q_ratio=0.03"]]
    assert kept_edits(visitor) == all_three

    visitor.go_to("Scenarios").click("Open")  # the base grid
    visitor.sees_cost("186.29")
    visitor.open().sees_cost("181.18")
    visitor.click("Start afresh")
    visitor.sees_cost("186.29")
    visitor.open().sees_cost("186.29")
    assert kept_edits(visitor) == all_three


def test_storage_that_is_blocked_full_or_damaged(visit):
    blocked = visit()
    blocked.page.add_init_script(
        """const allowed = Storage.prototype.getItem;
        Storage.prototype.getItem = function (key) {
            if (key.startsWith("opf")) throw new DOMException("", "SecurityError");
            return allowed.call(this, key);
        }"""
    )
    blocked.open(set=G5).sees("This browser blocks storage, so your work is not kept.")
    blocked.sees_cost("184.36")

    latest = KEPT["opf-planner:latest"]
    damaged = with_storage(visit(), KEPT | {latest: KEPT[latest][:-20]}).open()
    damaged.sees("could not be opened. Its record is damaged.")
    damaged.sees_cost("186.29")
    damaged.page.evaluate(
        """() => { for (let size = 2 ** 22, n = 0; size >= 1; n++)
            try { localStorage.setItem(n, "x".repeat(size)) } catch { size /= 2 } }"""
    )
    damaged.type_in(4, "Capacity", "0.05")
    damaged.sees("The browser's storage is full")
    damaged.settle().go_to("Open and save").sees("Work that cannot be read")
    damaged.page.locator(".opf-kept li").last.get_by_text("Delete").dblclick()
    damaged.sees("open now")
    damaged.sees_no("storage is full")
    assert [G5] in kept_edits(damaged)


def test_an_upload_too_large_to_keep_is_told_of_at_once(visit, tmp_path):
    rows = [(f"loads.L{n}.row", {"bus": 1, "p": 0, "name": "x" * 9000}) for n in range(230)]
    opf.save(opf.load("sweden11").apply(rows), tmp_path / "large.json")
    visitor = visit().open("files")
    visitor.upload("grid-file", tmp_path / "large.json")
    visitor.sees("This work is too large for the browser to keep.")
    visitor.sees_cost("186.29")
    assert [key for key in storage(visitor) if key.startswith("opf")] == []


def test_copy_link_works_without_the_clipboard_of_secure_pages(visit):
    visitor = visit()
    visitor.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.page.add_init_script(
        "window.reader = navigator.clipboard; delete Navigator.prototype.clipboard"
    )
    visitor.open("files", set=G5).click("Copy link")
    visitor.sees("Link copied.")
    visitor.sees_no("this server's memory")
    assert visitor.page.evaluate("reader.readText()") == visitor.page.url
    visitor.upload("grid-file", STUDY)
    visitor.sees_cost("181.18")
    visitor.click("Copy link")
    visitor.sees("It depends on this server's memory for its uploaded grid and its named scenarios")
    assert visitor.page.evaluate("reader.readText()") == visitor.page.url
