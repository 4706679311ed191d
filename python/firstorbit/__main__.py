"""``python -m firstorbit``."""

import sys

from firstorbit._cli import main

if __name__ == "__main__":
    sys.exit(main())
