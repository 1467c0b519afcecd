"""The route that sends a slider's frames to the browser as they are solved, a line of JSON each.

A run of the page for every frame would be far too slow, so this goes round Streamlit.
"""

import asyncio
import hashlib
import json
import math
import secrets
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route

from opf.dashboard.jobs.pool import shared_pool
from opf.dashboard.jobs.waiting import content_key
from opf.dashboard.scripts import address as route_address
from opf.dashboard.sliders.frames import Frame, Stage, frames_at
from opf.dashboard.sliders.stops import Stops, stops_of
from opf.network.electrical import setting
from opf.network.names import cell_name, cell_unit
from opf.network.problems import InputError
from opf.network.schema import LARGEST_NUMBER
from opf.network.words import number

_STOPS_A_JOB = 4
# All visitors' sliders together have this few jobs in each lane, so that edits hardly wait.
_TURNS = {"quick": asyncio.Semaphore(2), "long": asyncio.Semaphore(1)}
_STAGES = WeakValueDictionary[str, Stage]()

Message = dict[str, Any]


def stops_address() -> str:
    return route_address("opf-stops")


def stops_route() -> Route:
    return Route(stops_address(), _respond)


def offer(stage: Stage) -> str:
    """A token for the browser to ask with. It lasts while the caller keeps the stage."""
    _STAGES[token := secrets.token_hex(16)] = stage
    return token


def view_key(stage: Stage) -> Any:
    """All that frames depend on but the grid and the start."""
    options = stage.options
    look = repr(replace(options, baseline=None, marks={}))
    return content_key(
        (options.baseline, look, stage.live, repr(stage.places) if stage.live else "")
    )


def slider_range(stage: Stage, address: str, around: float | None = None) -> Message:
    """A slider's stops in words. Frames of one `family` stay true while only this number moves."""
    stops = stops_of(stage.grid, address, stage.solution, around)
    texts = [
        number(x, 6).replace("-", "−") if math.isfinite(x) else "no limit" for x in stops.values
    ]
    others = stage.grid
    with suppress(InputError):
        if stage.live:
            others = others.apply(setting(others, address, stops.around))
    family = repr((content_key(others), address, stops.values, view_key(stage)))
    return {
        "address": address,
        "name": cell_name(address, capital=True),
        "unit": cell_unit(stage.grid, address),
        "stops": [str(value) for value in stops.values],
        "texts": texts,
        "at": stops.at,
        "around": stops.around,
        "live": stage.live,
        "family": hashlib.sha256(family.encode()).hexdigest()[:16],
    }


async def _respond(request: Request) -> Response:
    asked = request.query_params
    if (stage := _STAGES.get(asked.get("token", ""))) is None:
        return Response(status_code=404)

    async def lines() -> AsyncIterator[str]:
        try:
            given = stage, asked.get("address", ""), _number(asked.get("around", ""))
            found = await asyncio.to_thread(slider_range, *given)
        except InputError:
            yield '{"gone": true}\n'
            return
        yield json.dumps({"range": found}) + "\n"
        if stage.live and asked.get("have") not in (found["family"], "any"):
            values = [float(text) for text in found["stops"]]
            stops = Stops(values, found["at"], found["around"])
            async for message in _messages(stage, found["address"], stops):
                yield json.dumps(message) + "\n"

    # A compressor would hold frames back until it had many.
    headers = {
        "Cache-Control": "no-store",
        "Content-Encoding": "identity",
        "X-Accel-Buffering": "no",
    }
    return StreamingResponse(lines(), media_type="application/x-ndjson", headers=headers)


def _number(text: str) -> float | None:
    with suppress(ValueError):
        if 1 / LARGEST_NUMBER < abs(value := float(text)) < LARGEST_NUMBER:
            return value
    return None


async def _messages(stage: Stage, address: str, stops: Stops) -> AsyncIterator[Message]:
    outbox: asyncio.Queue[Message | None] = asyncio.Queue()
    solving = asyncio.create_task(_solve_all(stage, address, stops, outbox.put_nowait))
    solving.add_done_callback(lambda _: outbox.put_nowait(None))
    try:
        while message := await outbox.get():
            yield message
        await solving
    finally:
        solving.cancel()


async def _solve_all(
    stage: Stage, address: str, stops: Stops, send: Callable[[Message], None]
) -> None:
    """First outwards both ways, as far as solutions come quickly. Then the rest, at leisure."""
    left = set(range(len(stops.values)))

    async def solve(places: list[int], hasty: bool) -> list[str]:
        frames = await _frames(stage, address, [stops.values[at] for at in places], hasty)
        for at, frame in zip(places, frames, strict=False):
            left.discard(at)
            send({"frame": frame | {"at": at}})
        return [frame["status"] for frame in frames]

    async def walk(places: list[int]) -> None:
        among_solutions = bool(stage.solution and stage.solution.status == "optimal")
        while places:
            chunk = places[:_STOPS_A_JOB]
            found = await solve(chunk, hasty=True)
            among_solutions |= "optimal" in found
            ended = len(found) < len(chunk) or found[-1] in ("infeasible", "failed")
            if ended and among_solutions:
                return
            places = places[max(len(found), 1) :]

    order = sorted(left)
    await asyncio.gather(walk(order[stops.at :]), walk(order[: stops.at][::-1]))
    send({"ready": True})
    # Most that have no solution are soon proven so. The others may take a second each.
    for hasty in (True, False):
        for at in sorted(left, key=lambda at: abs(at - stops.at)):
            await solve([at], hasty)
    send({"whole": True})


async def _frames(stage: Stage, address: str, values: list[float], hasty: bool) -> list[Frame]:
    key = (
        "frames",
        content_key((stage.grid, stage.solution, address, values, hasty)),
        view_key(stage),
    )
    if known := shared_pool().results.get(key):
        return known.value
    async with _TURNS["quick" if hasty else "long"]:
        job = shared_pool().submit(key, frames_at, stage, address, values, hasty, long=not hasty)
        try:
            while not await asyncio.to_thread(job.wait, 0.2):
                pass
        finally:
            job.stop()
    return job.value or []
