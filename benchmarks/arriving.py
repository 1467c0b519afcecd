"""In Chromium: launch to the solved map beside a bare page, and opening a large grid."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL

from playwright.sync_api import Browser, sync_playwright

import opf
from benchmarks.browser import BARE_CHART, BARE_PAGE, MAP, print_waits
from harness.driving import CHROMIUM_FLAGS, ROOT, Visitor, serving
from harness.server import Server

LARGE_CASE = "pglib_opf_case2869_pegase"
LAUNCHES, OPENINGS = 5, 3
_MARKS = ":is(.point, .opf-painting)"  # drawn by Plotly, or painted by assets/scripts/repaint.js
_ALL_STARTED = 5  # seconds, after which every worker has been set off

# The clock stops once the frame with the chart's first marks has been painted.
_STOPWATCH = """marks => {
    window.shownAt = null;
    new MutationObserver((_, observer) => {
        if (!document.querySelector(marks)) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => window.shownAt = Date.now()));
    }).observe(document, { subtree: true, childList: true });
}"""


def launch_to_map() -> None:
    """From starting the process, with nothing in the browser's cache."""
    if not shutil.which("chromium"):
        return
    pages = {"a bare page": (BARE_PAGE, BARE_CHART), "sweden11": (ROOT / "app.py", MAP)}
    with _browser() as browser:
        # The first round compiles the bytecode and fills the disk's cache.
        rounds = [[_launch(browser, *page) for page in pages.values()] for _ in range(1 + LAUNCHES)]
    print_waits("Launch to solved map", list(pages), rounds[1:], "bare")


def open_large_grid() -> None:
    """From choosing the example. Each round has a new server, which knows nothing of the grid."""
    if not shutil.which("chromium"):
        return
    with _browser() as browser:
        rounds = [[_solve(), _open(browser)] for _ in range(1 + OPENINGS)]
    print_waits("Opening 2,869 buses", ["its solve by Ipopt", "to its map"], rounds[1:], "solve")


@contextmanager
def _browser() -> Iterator[Browser]:
    path = shutil.which("chromium")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS) as browser,
    ):
        yield browser


def _launch(browser: Browser, script: Path, chart: str) -> float:
    visitor = Visitor(browser, "")
    visitor.page.add_init_script(f"({_STOPWATCH})('{chart} {_MARKS}')")
    started = time.time()
    with serving(script, log=DEVNULL, compiled=True) as (address, _), visitor.context:
        visitor.page.goto(address)
        return _shown_at(visitor) - started


def _open(browser: Browser) -> float:
    with serving(log=DEVNULL, compiled=True) as (address, process):
        visitor = Visitor(browser, address).open().go_to("Open and save")
        with visitor.context:
            page = visitor.page
            page.locator(".st-key-example input").fill(f"{LARGE_CASE}:")
            option = page.get_by_role("option", name=f"{LARGE_CASE}:")
            option.hover()
            time.sleep(_ALL_STARTED)
            Server(address, process.pid).seconds_until_idle()
            page.evaluate(_STOPWATCH, f"{MAP} {_MARKS}")
            started = time.time()
            page.mouse.down()
            page.mouse.up()
            seconds = _shown_at(visitor) - started
            visitor.sees(f"Cost of {LARGE_CASE}")
            return seconds


def _shown_at(visitor: Visitor) -> float:
    return visitor.page.wait_for_function("window.shownAt", polling=250).json_value() / 1000


def _solve() -> float:
    grid = opf.load(LARGE_CASE)
    started = time.perf_counter()
    opf.solve(grid, solver="ipopt")
    return time.perf_counter() - started
