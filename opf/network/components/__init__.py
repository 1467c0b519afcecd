"""Each kind of component: its columns, results, nouns and input checks."""

from opf.network.components import bus, dc_line, generator, line, load, storage

COMPONENTS = {
    each.COMPONENT.table: each.COMPONENT for each in (bus, generator, load, line, dc_line, storage)
}
