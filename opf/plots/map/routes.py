"""Where each line runs: beside its parallels, and round any bus that would hide it."""

from collections import Counter

import numpy as np

from opf.network.table import Array
from opf.plots.map.scene import Scene

# Shares of the picture's size.
_TOO_NEAR, _DETOUR = 0.028, 0.06


def routes(scene: Scene) -> Array:
    """Four points a line. The inner two bound its straight part, and are mostly its very ends."""
    start, end = scene.places[scene.start], scene.places[scene.end]
    aside = _lanes(scene)
    start, end = start + aside, end + aside
    bend = _bends(scene, start, end) if scene.labelled and len(start) else np.zeros(len(start))
    inwards = 0.22 * (end - start) * (bend != 0)
    return np.column_stack([start, start + inwards + bend, end - inwards + bend, end])


def _lanes(scene: Scene) -> Array:
    low, high = np.minimum(scene.start, scene.end), np.maximum(scene.start, scene.end)
    pairs = (low * len(scene.places) + high).tolist()
    total, seen = Counter(pairs), Counter[int]()
    lane = np.zeros(len(pairs))
    for at, pair in enumerate(pairs):
        if total[pair] > 1:
            lane[at] = (seen[pair] / (total[pair] - 1)) - 0.5
            seen[pair] += 1
    return 0.1j * lane * (scene.places[high] - scene.places[low])


def _bends(scene: Scene, start: Array, end: Array) -> Array:
    """A line through a third bus would read as two lines that end there."""
    everything = np.append(scene.places, scene.options.around)
    size = max(np.ptp(everything.real), 1.4 * np.ptp(everything.imag))
    along = np.where(end == start, 1, end - start)
    seen_along = (scene.places - start[:, None]) / along[:, None]
    between = np.abs(seen_along.real - 0.5) < 0.42
    off = np.where(between, seen_along.imag * np.abs(along)[:, None], np.inf)
    rows = np.arange(len(start))
    off[rows, scene.start] = off[rows, scene.end] = np.inf
    nearest = off[rows, np.abs(off).argmin(axis=1)]
    hidden = np.abs(nearest) < _TOO_NEAR * size
    nearest = np.where(hidden, nearest, 0.0)
    shift = nearest - np.where(nearest > 0, 1, -1) * _DETOUR * size
    return hidden * shift * 1j * along / np.abs(along)
