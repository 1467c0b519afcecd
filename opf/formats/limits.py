"""How large a file may be. PGLib's largest case is 27 MB, so real grids stay well below."""

from opf.network.problems import InputError

MOST_FILE_BYTES = 100_000_000
MOST_UNPACKED_BYTES = 400_000_000
MOST_SHEET_ROWS = 1_048_576  # as in Excel; blank rows count
MOST_SHEET_COLUMNS = 16_384  # as in Excel
MOST_CELLS = 20_000_000  # in one file or folder; blank cells count
MOST_PACKED_FILES = 1_000


def check_file_size(size: int, name: str) -> None:
    if size > MOST_FILE_BYTES:
        raise InputError(
            f"{name} is {size / 1e6:,.1f} MB, and the limit is {MOST_FILE_BYTES / 1e6:,.0f} MB. "
            "Keep only the grid in it."
        )


def check_file_count(count: int, name: str) -> None:
    if count > MOST_PACKED_FILES:
        raise InputError(
            f"{name} holds {count:,} tables, and the limit is {MOST_PACKED_FILES:,}. "
            "Put the grid in a folder of its own."
        )
