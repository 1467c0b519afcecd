"""How large a file may be. PGLib's largest case is 27 MB, so real grids stay well below."""

MOST_FILE_BYTES = 100_000_000
MOST_UNPACKED_BYTES = 400_000_000
