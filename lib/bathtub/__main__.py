"""``python -m bathtub``."""

import sys

from bathtub.cli import main

if __name__ == "__main__":
    sys.exit(main())
