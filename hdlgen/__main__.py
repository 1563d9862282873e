"""`python -m hdlgen` is the `hdlgen` command."""

import sys

from hdlgen.cli import main

if __name__ == "__main__":
    sys.exit(main())
