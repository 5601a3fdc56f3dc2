"""`python -m gmcrt` is the `gmcrt` command."""

import sys

from gmcrt.cli import main

sys.exit(main())
