"""One problem for each cause, however many rows share it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from opf.network.problems import MOST_PROBLEMS_SHOWN, Problem
from opf.network.words import listing

_MOST_APART = 3


def grouped(problems: Iterable[Problem]) -> list[Problem]:
    """Rows share a cause if they have the same remedy in the same column."""
    groups = defaultdict(list)
    for at, each in enumerate(problems):
        remedy = re.sub(r"[\d.,]+", "", each.text.rpartition(". ")[2])
        groups[(each.table, each.column, remedy) if each.row else at].append(each)
    found = []
    for group in groups.values():
        first, count = group[0], len(group)
        if count <= _MOST_APART:
            found += group
            continue
        # The MATPOWER reader stops listing rows here.
        is_cut = first.table.startswith("mpc.") and count == MOST_PROBLEMS_SHOWN + 1
        rows = listing(each.row for each in group[1:4])
        many = f"At least {count}" if is_cut else f"{count:,}"
        text = f"{first.text} {many} rows have this problem, such as {rows}."
        found.append(replace(first, text=text))
    return found
