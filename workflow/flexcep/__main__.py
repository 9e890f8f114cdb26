"""`python -m flexcep`."""

import sys

from flexcep.cli import main

if __name__ == "__main__":
    sys.exit(main())
