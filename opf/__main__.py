"""`python -m opf` is the `opf` command."""

import sys

from opf.cli import main

if __name__ == "__main__":
    sys.exit(main())
