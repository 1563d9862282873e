import sys
from importlib.util import find_spec

if not find_spec("amaranth_boards"):
    print('error: amaranth-boards is missing.\nRun: pip install ".[boards]"', file=sys.stderr)
    sys.exit(2)

from boards.command import main

sys.exit(main())
