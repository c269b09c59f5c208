"""`python -m wrsn_planner` is the `wrsn` command."""

import sys

from .cli.interrupts import exit_on_ctrl_c

if __name__ == "__main__":
    with exit_on_ctrl_c():
        from .cli.main import main

        sys.exit(main())
