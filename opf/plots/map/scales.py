"""The scales of the map's widths and colours, which an edit moves as little as it can."""

import math
from typing import Any

import numpy as np

from opf.network.table import Array
from opf.network.words import NOISE, amount
from opf.plots.colours import LOW_TO_HIGH
from opf.plots.style import label

_OVERSHOOT = 1.6  # a line may get this much wider than the baseline's widest
_TRIMMED_FROM = 101  # values


def widest_flow(flows: Array, baseline: Array | None) -> float:
    """The flow that is drawn at full width."""
    now = float(np.abs(flows).max(initial=0))
    before = 0.0 if baseline is None else float(np.abs(baseline).max(initial=0))
    top = max(before, now / _OVERSHOOT) if before else now
    return top if top > NOISE else 1.0


def round_flows(top: float) -> list[float]:
    """Three flows for the key, up to about `top`."""
    power = 10.0 ** math.floor(math.log10(top))
    steps = [step * power * shift for shift in (0.1, 1, 10) for step in (1, 2, 5)]
    return [step for step in steps if step <= 1.25 * top][-3:]


def shaded(
    values: Array, title: str, baseline: Array | None = None, least: float = 1e-3, trim: bool = True
) -> dict[str, Any]:
    """A marker's colours with their bar, which spans at least the share `least` of its values."""
    low, high = _span(values, least, trim)
    if baseline is not None and len(baseline := baseline[np.isfinite(baseline)]):
        (held_low, held_high), (low, high) = _span(baseline, least, trim), _span(values, 0, trim)
        low, high = min(low, held_low), max(high, held_high)
    ticks = [low, (low + high) / 2, high]
    digits = next((n for n in range(3, 7) if len({amount(x, n) for x in ticks}) == 3), 7)
    texts = [amount(x, digits) for x in ticks]
    if values.min() < low - 1e-3 * (high - low):
        texts[0] = f"≤ {texts[0]}"
    if values.max() > high + 1e-3 * (high - low):
        texts[2] = f"≥ {texts[2]}"
    bar = {
        "title": {"text": label(title), "side": "top", "font": {"size": 12}},
        "tickvals": ticks,
        "ticktext": texts,
        "tickangle": 0,
        "tickfont": {"size": 12},
        **{"orientation": "h", "thickness": 8, "outlinewidth": 0, "len": 0.36, "xpad": 22},
        **{
            "x": 1,
            "xanchor": "right",
            "y": 0.008,
            "yanchor": "bottom",
            "yref": "container",
            "ypad": 0,
        },
    }
    scale = {"colorscale": LOW_TO_HIGH, "cmin": low, "cmax": high, "colorbar": bar}
    return {"color": values.tolist(), **scale}


def _span(values: Array, least: float, trim: bool) -> tuple[float, float]:
    low, high = float(values.min()), float(values.max())
    if (
        trim and len(values) >= _TRIMMED_FROM
    ):  # a few extreme buses would leave all the others alike
        low, high = np.percentile(values, [2, 98]).tolist()
    pad = max(0.0, least * (max(abs(low), abs(high)) or 1.0) - (high - low)) / 2
    return low - pad, high + pad
