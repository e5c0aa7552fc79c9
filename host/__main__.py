"""`python -m spikeheap`."""

import sys

from spikeheap.cli import main

if __name__ == "__main__":
    sys.exit(main())
