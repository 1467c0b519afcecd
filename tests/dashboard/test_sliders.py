"""A slider's stops, and the frames that are solved for them."""

import asyncio
import json
import math

import pytest

import opf
from opf.dashboard.sliders import stream
from opf.dashboard.sliders.frames import Stage, frames_at
from opf.dashboard.sliders.stops import stops_of, value_at
from opf.network.electrical import setting
from opf.network.schema import TABLES
from opf.plots.map.layout import places_of
from opf.plots.map.scene import MapOptions
from tests.support import random_grid

TEXTBOOK = opf.load("textbook3")


def stage_of(grid):
    solution = opf.solve(grid)
    return Stage(grid, solution, places_of(grid), MapOptions(baseline=solution), live=True)


def test_every_number_has_stops_that_include_its_own_value_or_is_refused():
    grid, count = random_grid(0), 0
    solution = opf.solve(grid)
    for table, columns in TABLES.items():
        for row in getattr(grid, table).index[:3]:
            for column in columns:
                address = f"{table}.{row}.{column}"
                try:
                    stops = stops_of(grid, address, solution)
                except opf.InputError:
                    continue
                count += 1
                own, now = stops.values[stops.at], value_at(grid, address)
                assert math.isinf(own) if now is None else own == pytest.approx(now, rel=1e-11)
                assert 15 < len(stops.values) < 56 and stops.values == sorted(set(stops.values))
    assert count > 90


def test_the_track_stays_still_until_its_end_is_reached():
    address = "generators.G2.p_max"
    first = stops_of(TEXTBOOK, address)
    for value in (0, 150):
        assert (
            stops_of(TEXTBOOK.edit(address, value), address, None, first.around).values
            == first.values
        )
    assert stops_of(TEXTBOOK.edit(address, 200), address, None, first.around).values[-1] == 400


def test_b_is_the_series_susceptance_on_a_line_given_as_r_and_x():
    grid = TEXTBOOK.apply(setting(TEXTBOOK, "lines.1-2.b", -20.0))
    assert (value_at(grid, "lines.1-2.b"), grid.get("lines.1-2.charging")) == (-20, 0)


def test_a_frame_shows_a_true_solve_or_why_there_is_none():
    frames = frames_at(stage_of(TEXTBOOK), "lines.1-3.rating", [90.0, 10.0, -1.0], hasty=False)
    assert [frame["status"] for frame in frames] == ["optimal", "infeasible", "refused"]
    assert f"{opf.solve(TEXTBOOK.edit('lines.1-3.rating', 90)).cost:,.2f}" in frames[0]["headline"]
    assert "bars" not in frames[1] and "▼ 150" in str(json.loads(frames[1]["map"]))


@pytest.mark.parametrize("demand", [1.0, 1.4])
def test_every_stop_is_sent_once_and_those_with_a_solution_before_ready(demand, monkeypatch):
    async def here(stage, *rest):
        return frames_at(stage, *rest)

    monkeypatch.setattr(stream, "_frames", here)
    grid, sent = TEXTBOOK.edit("demand", demand), []
    stops = stops_of(grid, "grid.demand_factor")
    asyncio.run(stream._solve_all(stage_of(grid), "grid.demand_factor", stops, sent.append))
    status = {each["frame"]["at"]: each["frame"]["status"] for each in sent if "frame" in each}
    assert len(status) == len(stops.values) == len(sent) - 2
    # Line 1-3 carries 2/3 of G1's output and 1/3 of G2's 100 MW, so demand ends near 170 MW.
    assert [stops.values[at] for at in sorted(status) if status[at] == "optimal"][-1] == 1.12
    later = sent[sent.index({"ready": True}) + 1 : -1]
    assert {each["frame"]["status"] for each in later} <= {"infeasible"}
