"""The limits of N-1 security that bind, on the map."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from opf.plots.map.scene import MapOptions
from opf.studies.security import Security


def with_security(options: MapOptions, found: Security | None) -> MapOptions:
    if found is None:
        return options
    notes, pairs = defaultdict[str, list[str]](list), []
    for line, outage in zip(found.rows["line"], found.rows["outage"], strict=True):
        notes[f"lines.{line}"].append(f"Full if line {outage} is lost.")
        notes[f"lines.{outage}"].append(f"Its loss would fill line {line}.")
        pairs.append((f"lines.{line}", f"lines.{outage}"))
    marks = {element: " ".join(texts) for element, texts in notes.items()}
    title = "Binds for N-1 security"
    return replace(options, marks=marks, tags=pair_tags(pairs), marks_title=title)


def pair_tags(pairs: Sequence[Sequence[str]]) -> dict[str, str]:
    """Each pair is a line and the outage that would fill it, both as elements."""
    filled = {line: "would be full" for line, _ in pairs}
    outages = {outage: "critical outage" for _, outage in pairs}
    both = {line: f"{filled[line]}; {outages[line]}" for line in filled if line in outages}
    return filled | outages | both
