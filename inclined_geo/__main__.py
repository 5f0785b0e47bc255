"""`python -m inclined_geo` is the command `inclined-geo`."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
