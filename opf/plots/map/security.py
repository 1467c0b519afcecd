"""The limits of N-1 security that bind, on the map."""

from collections import defaultdict
from dataclasses import replace

from opf.plots.map.scene import MapOptions
from opf.studies.security import Security


def with_security(options: MapOptions, found: Security | None) -> MapOptions:
    if found is None:
        return options
    notes, tags = defaultdict[str, list[str]](list), dict[str, str]()
    for line, outage in zip(found.rows["line"], found.rows["outage"], strict=True):
        notes[f"lines.{line}"].append(f"Full if line {outage} is lost.")
        notes[f"lines.{outage}"].append(f"Its loss would fill line {line}.")
        tags.setdefault(f"lines.{outage}", "if lost")
        tags[f"lines.{line}"] = "would be full"
    marks = {element: " ".join(texts) for element, texts in notes.items()}
    return replace(options, marks=marks, tags=tags, marks_title="Binds for N-1 security")
