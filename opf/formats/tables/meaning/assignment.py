"""Which sheet holds which table: by the user's mapping, by its name, or by its headers."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from opf.formats.tables.contents import BY_COLUMNS, BY_WORD, HELP_SHEET, named_role, stem_of
from opf.formats.tables.headers import header_key, match_header
from opf.formats.tables.layouts.matpower import with_headers
from opf.formats.tables.meaning.columns import is_row_count
from opf.formats.tables.meaning.mapping import told_role
from opf.formats.tables.meaning.part import Part, part_of
from opf.formats.tables.meaning.roles import ID, IGNORE, ROLES, SETTINGS_SHEET, STORAGE
from opf.formats.tables.naming import Ids
from opf.formats.tables.page import ROWS_SEARCHED_FOR_HEADER, Page
from opf.network.edits import GRID
from opf.network.problems import InputError
from opf.network.schema import SETTINGS, TABLES, bus_columns
from opf.network.words import listing, quoted, suggestion

# The columns by which a sheet of any name is recognised. The first that fits wins.
_SIGNS = (
    ("lines", {"r", "x"}),
    ("lines", {"g", "b"}),
    ("lines", {"from_bus", "to_bus", "x"}),
    ("generators", {"bus", "p_max"}),
    ("buses", {ID, "bus_type"}),
    ("loads", {"bus", "p", ID}),
    ("buses", {ID, "v_min", "v_max"}),
    ("loads", {"bus", "p"}),
    ("buses", {ID, "base_kv"}),
    ("costs", {"gencost"}),
    ("costs", {"cost_quadratic", "cost"}),
)


@dataclass
class Assignment:
    """`settings` are those that the mapping gives."""

    parts: list[Part]
    settings: dict[str, str]

    def used(self, *roles: str) -> list[Part]:
        return [part for part in self.parts if part.is_used and part.role in roles]

    def page(self, role: str) -> Page | None:
        return next((part.page for part in self.used(role)), None)

    def of_table(self, table: str) -> list[Part]:
        """All that is read into a table, its own sheets first."""
        parts = [part for part in self.parts if part.is_used and part.table == table]
        return sorted(parts, key=lambda part: (part.role != table, part.is_told, part.rank))

    def left_out(self) -> list[Part]:
        """The sheets that are not read, although the user has not said so."""
        return [part for part in self.parts if not part.is_used and not part.is_told]

    def split(self) -> tuple["Assignment", "Assignment"]:
        """All else, and the sheets of stores, which are read once the rest is a grid."""
        stores = [part for part in self.parts if part.role == STORAGE and _has_claim(part)]
        others = [part for part in self.parts if part not in stores]
        return Assignment(others, self.settings), Assignment(stores, {})


def assign(pages: list[Page], mapping: Mapping[str, str]) -> Assignment:
    pages = [page for page in pages if page.rows and header_key(page.name) != HELP_SHEET]
    stems = Counter(stem_of(page.name) for page in pages)
    labels = [stem_of(p.name) if stems[stem_of(p.name)] == 1 else p.name for p in pages]
    roles, headers, settings = _sorted_keys(mapping, pages, labels)
    # A name that is both a sheet's and a table's means the sheet.
    by_role = {owner: told for owner, told in headers.items() if owner not in labels}
    parts = [
        _part(with_headers(page), label, roles.get(label), by_role, headers.get(label, {}))
        for page, label in zip(pages, labels, strict=True)
    ]
    for role in dict.fromkeys(part.role for part in parts if part.role not in ("", IGNORE)):
        _choose([part for part in parts if part.role == role and _has_claim(part)])
    _drop_second_costs(parts)
    for owner, told in headers.items():
        _check_used(owner, told, [part for part in parts if owner in (part.label, part.role)])
    return Assignment(parts, settings)


def _has_claim(part: Part) -> bool:
    """A sheet that is called storage may as well list reservoirs, or levels by the hour."""
    return part.role != STORAGE or part.is_whole or part.is_told or bool(part.keys_used)


def is_version_of(part: Part, other: Part) -> bool:
    """Whether two sheets list much the same rows, as a winter's and a summer's loads do."""
    names = bus_columns(part.table) if part.table else []
    has_ids = ID in part.names & other.names and not is_row_count(part.cells(ID))
    names = [name for name in [*names, *[ID] * has_ids] if name in part.names & other.names]
    first, second = (
        Counter(zip(*(map(Ids().exact, each.cells(name)) for name in names), strict=True))
        for each in (part, other)
    )
    share = (first & second).total() / max(len(part), len(other), 1)
    return share > 0.5 if has_ids else share == 1


def _sorted_keys(
    mapping: Mapping[str, str], pages: list[Page], labels: list[str]
) -> tuple[dict[str, str], dict[str, dict[str, str]], dict[str, str]]:
    """The roles by label, the columns by label or role and header, and the settings."""
    owners = {role: role for role in ROLES}
    for page, label in zip(pages, labels, strict=True):
        owners |= {page.name.casefold(): label, label.casefold(): label}
    owners |= dict(zip(labels, labels, strict=True))
    roles, settings = {}, {}
    headers: dict[str, dict[str, str]] = defaultdict(dict)
    for key, value in mapping.items():
        cuts = [at for at, sign in enumerate(f"{key}.") if sign == "."]
        found = [(owners.get(key[:at], owners.get(key[:at].casefold())), at) for at in cuts]
        owner, at = next((each for each in reversed(found) if each[0]), ("", 0))
        start, _, setting = key.partition(".")
        if start in (SETTINGS_SHEET, GRID) and (name := match_header(GRID, setting)[0]):
            settings[name] = value
        elif start == SETTINGS_SHEET and setting and at < len(key):
            hint = suggestion(setting, SETTINGS)
            raise InputError(f"The mapping of {quoted(key)}: there is no such setting. {hint}")
        elif not owner or (at == len(key) and owner not in labels):
            hint = suggestion(start, labels)
            raise InputError(f"The mapping of {quoted(key)}: there is no such sheet. {hint}")
        elif at == len(key):
            roles[owner] = told_role(key, value)
        else:
            headers[owner][key[at + 1 :].strip()] = value
    return roles, headers, settings


def _part(
    page: Page,
    label: str,
    told: str | None,
    by_role: dict[str, dict[str, str]],
    own: dict[str, str],
) -> Part:
    role, rank = (told, 0) if told else named_role(page.name)
    if not role or (rank >= BY_WORD and role in ("costs", "shunts")):
        role = _role_by_columns(page, by_role, own) or role
    part = part_of(page, label, role, by_role.get(role, {}) | own)
    if rank >= BY_WORD and not _has_claim(part):
        role = _role_by_columns(page, by_role, own) or role
        part = part_of(page, label, role, by_role.get(role, {}) | own)
    is_profile = part.time_column() is not None and "bus" not in part.names
    if not told and role in ("generators", "loads") and is_profile:
        part = part_of(page, label, "")
    part.rank, part.is_told = rank, bool(told)
    return part


def _role_by_columns(page: Page, by_role: dict[str, dict[str, str]], own: dict[str, str]) -> str:
    names: dict[str, set[str]] = {}
    page = replace(page, rows=page.rows[: 2 * ROWS_SEARCHED_FOR_HEADER])
    for role, sign in _SIGNS:
        if role not in names:
            names[role] = set()
            with suppress(InputError):  # the user's columns are not this role's
                names[role] = part_of(page, "", role, by_role.get(role, {}) | own).names
        if sign <= names[role]:
            return role
    return ""


def _choose(claims: list[Part]) -> None:
    """Use all that the user named, and the best of the others unless one of those replaces it."""
    told = [part for part in claims if part.is_told]
    others = sorted(
        (part for part in claims if not part.is_told),
        key=lambda part: (part.rank, not part.is_whole, -len(part.names)),
    )
    whole = [part for part in told if part.is_whole or part.role not in TABLES]
    if others and not any(
        others[0].rank == BY_COLUMNS
        or part.role not in TABLES
        or (part.role != "buses" and is_version_of(others[0], part))
        for part in whole
    ):
        told.insert(0, others.pop(0))
    for part in told:
        part.is_used = True
    for part in others:
        part.rival = next((each for each in told if is_version_of(part, each)), told[0])


def _drop_second_costs(parts: list[Part]) -> None:
    """Where the generators have their costs, a sheet of costs may only add other terms."""
    generators = [part for part in parts if part.is_used and part.role == "generators"]
    positions = [(part, part.position("cost")) for part in generators]
    if generators and all(at is not None and any(part.numbers(at)) for part, at in positions):
        own = {name for part in generators for name in part.names} | {"gencost"}
        for part in (part for part in parts if part.role == "costs" and not part.is_told):
            terms = part.names - {ID, "name", "bus"}
            part.is_used &= bool(terms) and not terms & own


def _check_used(owner: str, told: Mapping[str, str], parts: list[Part]) -> None:
    for header in told:
        if any(header in part.keys_used for part in parts):
            continue
        titles = [title for part in parts for title in part.sheet.titles if title]
        cause = f"there is no such header. {suggestion(header, titles)}"
        if not any(part.role in ROLES for part in parts):
            cause = f"say first which table that is, with SHEET=TABLE: {listing(ROLES, 12)}."
        raise InputError(f"The mapping of {quoted(f'{owner}.{header}', 80)}: {cause}")
