"""`python -m shape_estimation` is the `shape-estimation` command."""

import sys

from shape_estimation.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
