"""In Chromium: from Enter in a cell to the redrawn map, beside a bare page, and the live slider."""

import shutil
import time
from pathlib import Path
from statistics import median
from subprocess import DEVNULL

import numpy as np
from playwright.sync_api import sync_playwright

import opf
from harness.driving import CHROMIUM_FLAGS, Visitor, serving

CASES = ("sweden11", "pglib_opf_case118_ieee")
SLID_CASES = ("sweden11", "case30")
EDITS, WARM_UPS = 21, 2
BARE_PAGE = Path(__file__).with_name("bare_page.py")
BARE_CHART, MAP = ".js-plotly-plot", ".st-key-map .opf-chart"
_REST = 0.4  # seconds, for the browser to finish what came before
_LONG_REST = 3.0

# The clock stops once the frame after the chart's first change has been painted. That change is
# the whole new picture, whether Plotly draws it or assets/scripts/repaint.js.
_STOPWATCH = """chart => {
    let pressed = null;
    document.addEventListener("keydown", ({ key, target, timeStamp }) => {
        if (key === "Enter" && target.matches("input, textarea")) pressed = timeStamp;
    }, true);
    new MutationObserver((changes) => {
        const isRedrawn = ({ target, addedNodes }) => target.closest?.(`${chart} svg`)
            || [...addedNodes].some((node) => node.matches?.(`${chart} .opf-painting`));
        if (!pressed || !changes.some(isRedrawn)) return;
        const started = pressed;
        pressed = null;
        requestAnimationFrame(() => setTimeout(() => window.waited = performance.now() - started));
    }).observe(document.body, { subtree: true, attributes: true, childList: true });
}"""

_UNTIL_READY = """name => {
    window.waited = null;
    const slider = document.querySelector(".opf-slider:last-child");
    addEventListener("pointerdown", ({ timeStamp }) => new MutationObserver((_, observer) => {
        if (!("ready" in slider.dataset && slider.textContent.includes(name))) return;
        window.waited = performance.now() - timeStamp;
        observer.disconnect();
    }).observe(slider, { attributes: true }), { once: true, capture: true });
}"""
# A new stop for every picture of the screen, over the upper half of the track, which is solvable.
_FRAME_RATE = """async () => {
    const input = document.querySelector(".opf-slider:last-child input"), home = +input.value;
    const draws = () => +document.querySelector(".st-key-map .opf-chart").dataset.draws;
    const first = draws(), started = performance.now();
    for (let step = 0; step < 60; step++) {
        input.value = home + 1 + (step % (input.max - home));
        input.dispatchEvent(new Event("input"));
        await new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
    }
    const rate = (1000 * (draws() - first)) / (performance.now() - started);
    input.value = home;
    input.dispatchEvent(new Event("change"));
    return rate;
}"""


class _Tab:
    """A page on which one generator's capacity is edited again and again."""

    def __init__(self, visitor: Visitor, link: str, chart: str, row: int, capacity: float) -> None:
        self._visitor, self._row, self._capacity = visitor, row, capacity
        visitor.page.goto(f"{visitor.address}/{link}")
        visitor.page.wait_for_selector(f"{chart} svg")
        visitor.page.evaluate(_STOPWATCH, chart)

    def seconds_for(self, factor: float) -> float:
        page = self._visitor.page
        self._visitor.select_cell(self._row, "Capacity")
        page.keyboard.press("Enter")
        page.locator("#portal input, #portal textarea").fill(f"{factor * self._capacity:.6g}")
        page.evaluate("window.waited = null")
        time.sleep(_REST)
        page.keyboard.press("Enter")
        time.sleep(_REST)  # asking meanwhile would slow the page down
        waited = page.wait_for_function("window.waited", polling=100).json_value()
        page.wait_for_selector("[data-test-script-state=notRunning]")
        return waited / 1000


def edit_to_map() -> None:
    chromium = shutil.which("chromium")
    if not chromium:
        print("\nThe browser is skipped: there is no chromium on PATH.")
        return
    with (
        serving(BARE_PAGE, log=DEVNULL) as (bare, _),
        serving(log=DEVNULL) as (dashboard, _),
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS) as browser,
    ):
        tabs = {"a bare page": _Tab(Visitor(browser, bare), "", BARE_CHART, 4, 0.1)}
        for case in CASES:
            visitor = Visitor(browser, dashboard)
            tabs[case] = _Tab(visitor, f"?case={case}", MAP, *_full_generator(case))
        # The pages take turns, so that they meet the same machine. No value comes twice.
        factors = 1 + 0.01 * np.arange(1, WARM_UPS + EDITS + 1)
        rounds = [[tab.seconds_for(factor) for tab in tabs.values()] for factor in factors]
    print_waits("Edit to redrawn map", list(tabs), rounds[WARM_UPS:], "bare")


def print_waits(title: str, names: list[str], rounds: list[list[float]], peer: str) -> None:
    """Each round has a time for each name, of which the first is the peer."""
    waits = list(zip(*rounds, strict=True))
    print(f"\n{f'{title}, seconds':<30}  median   least    most{f'× {peer}':>8}")
    for name, seconds in zip(names, waits, strict=True):
        ratio = median(seconds) / median(waits[0])
        numbers = f"{median(seconds):8.3f}{min(seconds):8.3f}{max(seconds):8.3f}{ratio:8.2f}"
        print(f"{name:<30}{numbers}", flush=True)


def live_slider() -> None:
    """Each row's capacity is selected once, so that no stop has been solved before."""
    if not (chromium := shutil.which("chromium")):
        return
    print(f"\n{'Live slider, medians':<30}  ready, s   frames a second")
    with (
        serving(log=DEVNULL) as (dashboard, _),
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS) as browser,
    ):
        for case in SLID_CASES:
            # An edit, or total demand would be solved ahead meanwhile.
            visitor = Visitor(browser, dashboard, motion="no-preference")
            page = visitor.open(case=case, set=["demand=0.99"]).page
            waits, rates = [], []
            for row in range(5):
                time.sleep(_LONG_REST)
                page.evaluate(_UNTIL_READY, f"G{row + 1} capacity")
                page.get_by_test_id("stDataFrame").click(position={"x": 270, "y": 46 + 28 * row})
                time.sleep(_LONG_REST)
                waits.append(page.wait_for_function("window.waited").json_value() / 1000)
                rates.append(page.evaluate(_FRAME_RATE))
            print(f"{case:<30}{median(waits):10.2f}{median(rates):18.1f}", flush=True)
            visitor.context.close()


def _full_generator(case: str) -> tuple[int, float]:
    """The row and capacity of the one in view whose limit binds most, so edits move the flows."""
    grid = opf.load(case)
    capacities = grid.generators["p_max"].to_numpy()
    row = int((opf.solve(grid).generators["dual_p_max"] * (capacities > 0))[:9].argmin())
    return row, capacities[row]
