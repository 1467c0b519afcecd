"""Ids as people type them, and ids for rows that have none."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from opf.formats.tables.guard import WHOLE_NUMBER, tidy
from opf.formats.tables.page import Verbatim
from opf.network.cells import to_text

_DASHES = str.maketrans(dict.fromkeys("−–—‒‐‑", "-"))
_BETWEEN_ENDS = re.compile(r"->|→|[-−–—,;/_]|\sto\s|\s")
_LONGEST_PAIR = 200


class Ids:
    """Finds the id that a cell means: 4.0 is bus 4, and 'north' is bus North."""

    def __init__(self, ids: Iterable[str] = ()) -> None:
        self._exact = set(ids)
        counts = Counter(map(_loose, self._exact))
        self._loose = {key: each for each in self._exact if counts[key := _loose(each)] == 1}

    def __contains__(self, cell: Any) -> bool:
        return self.find(cell) in self._exact

    def __len__(self) -> int:
        return len(self._exact)

    def find(self, cell: Any) -> str:
        """The known id that the cell means, or else the cell as an id."""
        text = to_text(cell)
        return text if text in self._exact else self._loose.get(_loose(text)) or self.exact(cell)

    def exact(self, cell: Any) -> str:
        text = to_text(cell)
        if isinstance(cell, Verbatim) or text in self._exact:
            return text
        whole = WHOLE_NUMBER.fullmatch(text)
        return whole[1] if whole else text

    def find_each(self, cells: list[Any]) -> list[str]:
        """Like `find`, but cells that differ stay different."""
        typed = [self.exact(cell) for cell in cells]
        found = {text: self.find(Verbatim(text)) for text in typed}
        counts = Counter(found.values())
        return [found[text] if counts[found[text]] == 1 else text for text in typed]


def ends_of(cell: Any, buses: Ids) -> tuple[str, str] | None:
    """The two buses in '(1, 2)', '1-2' or '1 to 2', if there is only one way to read it."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_PAIR:
        return None
    text = re.sub(r"#\d+$", "", cell).strip("()[]{} ")
    splits = {
        (text[: gap.start()].strip(), text[gap.end() :].strip())
        for gap in _BETWEEN_ENDS.finditer(text)
    }
    known = {pair for pair in splits if pair[0] in buses and pair[1] in buses}
    # Ends that are no buses are passed on, so that the message can name them.
    pairs = known or {pair for pair in splits if all(re.fullmatch(r"\w+", end) for end in pair)}
    if len(pairs) != 1:
        return None
    first, second = pairs.pop()
    return buses.find(first), buses.find(second)


def fill_ids(
    table: str, ids: list[str | None], places: list[tuple[str, ...]], taken: Iterable[str]
) -> list[str]:
    """Name the rows whose id is None as MATPOWER imports are named: G1, D4, 1-2, 1-2#2."""
    used = {*taken, *filter(None, ids)}
    repeats: Counter[str] = Counter()
    filled = []
    for at, (row_id, place) in enumerate(zip(ids, places, strict=True)):
        if row_id is None:
            stem = f"G{at + 1}" if table == "generators" else "-".join(place)
            stem = f"S{at + 1}" if table == "storage" else stem
            row_id = stem = f"D{stem}" if table == "loads" else stem
            while row_id in used:
                repeats[stem] += 1
                row_id = f"{stem}#{repeats[stem] + 1}"
            used.add(row_id)
        filled.append(row_id)
    return filled


def _loose(text: str) -> str:
    whole = WHOLE_NUMBER.fullmatch(text)
    key = whole[1] if whole else " ".join(tidy(text).casefold().translate(_DASHES).split())
    return key.lstrip("0") or "0" if key.isdigit() else key
