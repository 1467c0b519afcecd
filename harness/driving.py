"""Start the real server, and drive its pages as a visitor does."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg

ROOT = Path(__file__).parents[1]
PATIENCE = 40_000  # ms; generous, since tests share their cores
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# A page counts as not running until the server has answered its request for a run.
_WATCH_REQUESTS = f"""{{
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) {{
        if (message[0] >> 3 === {BackMsg.RERUN_SCRIPT_FIELD_NUMBER}) {{
            window.unanswered = true;
            this.addEventListener("message", () => (window.unanswered = false), {{ once: true }});
        }}
        send.call(this, message);
    }};
}}"""

expect.set_options(timeout=PATIENCE)


@contextmanager
def serving(script=ROOT / "app.py", log=None, installed=None, port=0, compiled=False):
    """Run `streamlit run` on loopback, at `port` or a free one, and give its address and process.

    With `installed`, the path of an `opf` command, run its `opf dashboard` away from the checkout.
    With `compiled`, Python keeps its bytecode as on a user's machine, whatever this one is set to.
    """
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    options = ["--server.port", str(port), "--server.headless", "true"]
    command = [sys.executable, "-m", "streamlit", "run", str(script), *options]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "STREAMLIT_SERVER_ADDRESS": "127.0.0.1"}
    if compiled:
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
    folder = None
    if installed:
        command, folder = [installed, "dashboard", "--", *options], Path(installed).parent
        del environment["PYTHONPATH"]
    process = subprocess.Popen(command, env=environment, cwd=folder, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not _is_up(port):
            assert process.poll() is None and time.monotonic() < deadline, "no server came up"
            time.sleep(0.02)
        yield f"http://127.0.0.1:{port}", process
    finally:
        process.terminate()
        try:
            process.wait(20)
        finally:
            process.kill()


def _is_up(port):
    connection = HTTPConnection("127.0.0.1", port, timeout=5)
    try:
        connection.request("GET", "/_stcore/health")
        return connection.getresponse().status == 200
    except OSError:
        return False
    finally:
        connection.close()


class Visitor:
    """One browser with its own cookies and storage. `page` is Playwright's.

    Moving arrows would keep a core busy, so they stand still unless `motion` is "no-preference".
    """

    def __init__(self, browser, address, theme="light", size=(1366, 768), motion="reduce"):
        self.address = address
        viewport = {"width": size[0], "height": size[1]}
        self.context = browser.new_context(
            viewport=viewport, color_scheme=theme, reduced_motion=motion
        )
        self.context.add_init_script(_WATCH_REQUESTS)
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE)
        self.requests, self.errors = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))

    def open(self, path="", **query):
        """Open a page, as in `open("results", case="case30", set=["demand=1.1"])`."""
        self.page.goto(f"{self.address}/{path}?{urlencode(query, doseq=True)}")
        return self.settle()

    def settle(self):
        """Wait until the script has ended and every chart is drawn."""
        # A chart hears of its new figure a few tasks after the page does, so one look is too few.
        self.page.wait_for_function(
            """(calm) => {
                const is = !window.unanswered
                    && document.querySelector('[data-test-script-state=notRunning]')
                    && document.querySelector('.opf-title, .st-key-plan, .st-key-presentation')
                    && !document.querySelector(`[data-stale=true], [data-testid=stSkeleton],
                        .opf-chart[aria-busy=true],
                        [data-testid^=stBidiComponent]:not(:has([data-draws]))`);
                calm.looks = is ? calm.looks + 1 : 0;
                return calm.looks > 5;
            }""",
            arg={"looks": 0},
            polling=8,
        )
        return self

    def go_to(self, title, section=None):
        """Follow a link in the top bar."""
        if section:
            self.page.get_by_test_id("stTopNavSection").filter(has_text=section).first.click()
        self.page.get_by_role("menuitem" if section else "link", name=title).first.click()
        expect(self.page).to_have_title(f"{title} · OPF Planner")
        return self.settle()

    def click(self, name):
        """Press a button, a tab or one part of a segmented control."""
        controls = self.page.locator("button:visible, [role=tab]:visible")
        controls.filter(has=self.page.get_by_text(name, exact=True)).first.click()

    def sees(self, text):
        expect(self.page.get_by_test_id("stMain")).to_contain_text(text)

    def sees_no(self, text):
        expect(self.page.get_by_test_id("stMain")).not_to_contain_text(text)

    def sees_cost(self, text):
        expect(self.page.locator(".stHtml > .opf-headline .opf-number b").first).to_have_text(text)
        self.settle()

    def link(self):
        return parse_qs(urlsplit(self.page.url).query)

    def choose_table(self, title, first_id):
        self.click(title)
        # As a list, this waits while the old editor is still beside the new one.
        expect(self.page.get_by_test_id("glide-cell-1-0")).to_have_text([first_id])
        self.settle()

    def select_cell(self, row, column):
        """Move to a cell of the editor, by its row's number from 0 and its column's title."""
        editor = self.page.get_by_test_id("stDataFrame").first
        titles = editor.locator("th")
        expect(titles.filter(has_text=column).first).to_be_attached()
        at = next(n for n, text in enumerate(titles.all_text_contents()) if text.startswith(column))
        cell = editor.get_by_test_id(f"glide-cell-{at + 1}-{row}")
        for attempts_left in range(10, -1, -1):  # it may not have seen the focus yet
            editor.hover()  # it ignores keys until the mouse has been on it
            editor.get_by_test_id("data-grid-canvas").focus()
            for key in ["Control+Home", *["ArrowDown"] * row, *["ArrowRight"] * at]:
                self.page.keyboard.press(key)
            try:
                expect(cell).to_have_attribute("aria-selected", "true", timeout=1500)
                return
            except AssertionError:
                if not attempts_left:
                    raise

    def type_in(self, row, column, text):
        """Type in a cell, and do not wait for the answer."""
        self.select_cell(row, column)
        self.page.keyboard.press("Enter")
        field = self.page.locator("#portal input, #portal textarea")
        field.fill(text)
        field.press("Enter")
        expect(field).to_have_count(0)

    def chart(self, key="map"):
        return self.page.locator(f".st-key-{key} .opf-chart")

    def traces(self, key="map"):
        return json.loads(self.chart(key).evaluate("plot => JSON.stringify(plot.data)"))

    def place_of(self, element, key="map"):
        """Where a chart's point is on the screen, by its customdata, such as "buses.4"."""
        place = self.page.wait_for_function(
            """([key, element]) => {
                const plot = document.querySelector(`.st-key-${key} .opf-chart`);
                const trace = plot?.data?.find(each => each.customdata?.includes(element));
                if (!trace) return;
                const at = trace.customdata.indexOf(element), box = plot.getBoundingClientRect();
                const { xaxis, yaxis } = plot._fullLayout;
                return [box.x + xaxis._offset + xaxis.d2p(trace.x[at]),
                        box.y + yaxis._offset + yaxis.d2p(trace.y[at])];
            }""",
            arg=[key, element],
        )
        return place.json_value()

    def point_at(self, element, key="map"):
        for attempts_left in range(PATIENCE // 2000, -1, -1):  # a redraw may yet move the point
            self.page.mouse.move(*self.place_of(element, key))
            try:
                expect(self.chart(key).locator(".hovertext")).to_be_visible(timeout=2000)
                return
            except AssertionError:
                if not attempts_left:
                    raise

    def slider(self, name):
        """A live slider, once its stops are solved."""
        box = self.page.locator(".opf-slider").filter(has_text=name)
        box.hover()
        expect(box).to_have_attribute("data-ready", "")
        return box.get_by_role("slider")

    def drag(self, slider, share):
        """Hold a slider at that share of its track, until `page.mouse.up()`."""
        box = slider.bounding_box()
        thumb = 1.2 * slider.evaluate("input => parseFloat(getComputedStyle(input).fontSize)")
        x = box["x"] + thumb / 2 + share * (box["width"] - thumb)
        self.page.mouse.move(x, box["y"] + box["height"] / 2)
        if not slider.evaluate("input => input.matches(':active')"):
            self.page.mouse.down()

    def click_on(self, element, key="map"):
        self.point_at(element, key)
        self.page.mouse.down()
        self.page.mouse.up()

    def upload(self, key, path):
        self.page.locator(f".st-key-{key} input[type=file]").set_input_files(path)

    def download(self, name, folder):
        with self.page.expect_download() as started:
            self.click(name)
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path
