"""`python -m inclined_geo` is the command `inclined-geo`."""

import os
import sys

from .cli import INTERRUPTED, main

if __name__ == "__main__":
    status = main()
    if status == INTERRUPTED:
        # Under -m, Python ends by SIGINT if the stop passed through any exec(), as in an import, even once handled.
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
