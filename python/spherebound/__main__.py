"""`python -m spherebound`."""

import sys

from spherebound._cli import main

if __name__ == "__main__":
    sys.exit(main())
