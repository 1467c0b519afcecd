"""The records of a PSS/E RAW file, revisions 29 to 35, with named fields and PSS/E's defaults."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator

from opf.formats.other_tools.parts import Row
from opf.formats.other_tools.psse_layout import LATER_SECTIONS, fields_of, sections_of
from opf.network.problems import InputError, Problem
from opf.network.table import check_row_count
from opf.network.words import quoted

OLDEST, NEWEST = 29, 35
REMEDY = "Mend it, or save the case again from PSS/E as revision 33."

_FIELD = re.compile(r"""\s*((?:'[^']*')++|"[^"]*"|[^\s,/]*)\s*(,|/.*)?""")
_REVISION_IN_COMMENT = re.compile(r"(?:PSS\S{0,5}E[- ]?|RAW[D ]?|REV(?:ISION)? ?)(\d\d)\b", re.I)
_BEGINS = re.compile(r"BEGIN (.*?) DATA", re.I)


class Records:
    """`sections` holds a row for each record, and for one of several lines the others in `more`."""

    def __init__(self, text: str, file: str) -> None:
        self.file, self.number = file, 0
        self._lines = self._numbered(text)
        self.sections: dict[str, list[Row]] = defaultdict(list)
        self.base_mva, self.revision = self._heading()
        self._read_sections()

    def _numbered(self, text: str) -> Iterator[str]:
        for self.number, line in enumerate(text.split("\n"), 1):
            if not line.lstrip().startswith("@!"):
                yield line

    def _fault(self, text: str) -> InputError:
        return InputError(Problem(text, f"{self.file}, line {self.number}"))

    def _heading(self) -> tuple[float, int]:
        cells, comment = _split(next((line for line in self._lines if line.strip()), ""))
        try:
            row = self._named(cells, "IC=0 SBASE=100 REV=0")
        except InputError:
            text = "a RAW file starts with 0, its base in MVA and its revision, as in '0, 100, 33'."
            raise self._fault(f"{text} {REMEDY}") from None
        stated = _REVISION_IN_COMMENT.search(comment)
        revision = int(row["REV"] or (stated[1] if stated else 0))
        if row["IC"]:
            raise self._fault("this file only changes another case. Save the whole case.")
        if not revision:
            raise self._fault(
                "it does not state its revision, and the columns differ between them. Write that "
                "as the third number, as in '0, 100, 33'."
            )
        if not OLDEST <= revision <= NEWEST:
            raise self._fault(
                f"it is of revision {revision}, and {OLDEST} to {NEWEST} can be read. Save it as "
                "revision 33, or convert it with MATPOWER's psse2mpc."
            )
        if not row["SBASE"] > 0:
            raise self._fault("the base power must be above 0 MVA.")
        next(self._lines, ""), next(self._lines, "")  # two lines of title
        return row["SBASE"], revision

    def _read_sections(self) -> None:
        ahead = sections_of(self.revision)
        for line in self._lines:
            cells, comment = _split(line)
            if not any(cells):
                continue
            if cells[0].upper() == "Q":
                return
            if ahead[0] == "system" and cells[0].isdigit() and cells[0] != "0":
                ahead.pop(0)  # that section may be absent
            if cells[0] != "0":
                self._record(ahead[0], cells)
            elif not (ahead := self._after(ahead, comment)):
                return
        if "switched shunt" in ahead:
            raise self._fault(
                f"the file ends within the {ahead[0]} data. Is it cut short? If it is whole, add "
                "a last line with Q."
            )

    def _after(self, ahead: list[str], comment: str) -> list[str]:
        """The sections that are left. Some programs skip empty ones, and say so in the comment."""
        begins = _BEGINS.search(comment)
        title = begins[1].lower() if begins else ""
        named = [name for name in ahead[1:] if title.startswith(LATER_SECTIONS.get(name, name))]
        is_misplaced = title == "fixed shunt" and self.revision < 31 and ahead[0] == "load"
        if not is_misplaced and (not named or named[0] == ahead[1]):
            return ahead[1:]
        if ahead[1] not in LATER_SECTIONS:
            raise self._fault(
                f"in revision {self.revision}, the {ahead[1]} data comes next, not the {title} "
                "data. Mend the revision in the first line."
            )
        return ahead[ahead.index(named[0]) :]

    def _record(self, section: str, cells: list[str]) -> None:
        row = self._row(section, cells)
        more: list[str] = []
        if section == "transformer":
            more = ["impedances", *["winding"] * (3 if row["K"] else 2)]
        elif section in ("two-terminal", "vsc"):
            more = [f"{section} converter"] * 2
        elif section == "multi-terminal":
            check_row_count(self.file, count := int(row["NCONV"] + row["NDCBS"] + row["NDCLN"]))
            more = [""] * count
        elif section == "impedance correction":
            row["points"] = self._points(cells[1:])
        row["more"] = [self._row(kind, self._next_cells()) for kind in more]
        self.sections[section].append(row)
        check_row_count("buses" if section == "bus" else self.file, len(self.sections[section]))

    def _next_cells(self) -> list[str]:
        line = next(self._lines, None)
        if line is None:
            raise self._fault("the file ends within a record. Is it cut short?")
        return _split(line)[0]

    def _points(self, cells: list[str]) -> list[tuple[float, complex]]:
        """From revision 34, factors are complex, and a table runs on to a point of zeros."""
        width = 3 if self.revision >= 34 else 2
        numbers = [self._number(cell or "0", "a point") for cell in cells]
        while width == 3 and any(numbers[-3:]):
            numbers += [self._number(cell or "0", "a point") for cell in self._next_cells()]
        groups = (numbers[at : at + width] for at in range(0, len(numbers) - width + 1, width))
        return [(place, complex(*factor)) for place, *factor in groups if any(factor)]

    def _row(self, kind: str, cells: list[str]) -> Row:
        return self._named(cells, fields_of(kind, self.revision))

    def _named(self, cells: list[str], layout: str) -> Row:
        row: Row = {}
        for at, field in enumerate(layout.split()):
            name, has_default, default = field.partition("=")
            cell = cells[at] if at < len(cells) else ""
            if name.startswith("'"):
                row[name[1:]] = cell.strip("'\" ")
            elif name == "_":
                continue
            elif not cell and not has_default:
                raise self._fault(f"{name}, field {at + 1}, is missing. {REMEDY}")
            else:
                row[name] = self._number(cell or default, name) if cell or default else None
        return row

    def _number(self, cell: str, name: str) -> float:
        try:
            if math.isfinite(value := float(cell.lower().replace("d", "e"))):
                return value
        except ValueError:
            pass
        raise self._fault(f"{name} is {quoted(cell)}, and must be a number. {REMEDY}")


def _split(line: str) -> tuple[list[str], str]:
    """The fields, which commas or spaces part, and the comment after a slash."""
    cells, at, line = [], 0, line.strip()
    while at < len(line) and (found := _FIELD.match(line, at)):
        cell, after = found[1], found[2] or ""
        if cell or after == ",":
            cells.append(cell)
        if after.startswith("/"):
            return cells, after
        at = found.end()
    return cells, ""
