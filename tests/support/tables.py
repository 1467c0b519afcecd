"""A 4-bus grid as CSV texts, for tests that restate one of its tables."""

import pytest

import opf
from opf.formats.files import read_files
from opf.formats.tables.meaning.mapping import parse_mapping

COST = 2360.894  # by MATPOWER 8.1
TABLES = {
    "buses": "id,base_kv\n1,132\n2,132\n3,132\n4,132",
    "generators": "id,bus,p_max,cost\nG1,1,130,21\nG2,2,90,43",
    "loads": "id,bus,p,q\nD3,3,64,18\nD4,4,47,12",
    "lines": "from,to,r,x\n1,2,0.018,0.1\n1,3,0.021,0.11\n2,4,0.014,0.07\n3,4,0.03,0.14",
}


def files_of(changes):
    """The four tables, with others in their place or beside them. None removes one."""
    return {f"{name}.csv": text.encode() for name, text in (TABLES | changes).items() if text}


def opened(changes, mapping=None):
    return read_files(files_of(changes), parse_mapping(mapping)).base


def refusal(changes, mapping=None):
    with pytest.raises(opf.InputError) as caught:
        opened(changes, mapping)
    return caught.value


def renamed(table, header):
    return {table: header + "\n" + TABLES[table].partition("\n")[2]}


def with_column(table, header, *cells):
    rows = zip(TABLES[table].split("\n"), (header, *cells), strict=True)
    return {table: "\n".join(f"{row},{cell}" for row, cell in rows)}


def lines(header, restate):
    """The lines under another header, with `restate(r, x)` in place of r and x."""
    rows = [row.split(",") for row in TABLES["lines"].split("\n")[1:]]
    cells = [[*row[:2], *restate(float(row[2]), float(row[3]))] for row in rows]
    return "\n".join([header, *(",".join(map(str, row)) for row in cells)])


def costs_as_matpower(grid):
    return opf.solve(grid).cost == pytest.approx(COST, abs=0.001)
