"""How large a schedule may be. Shuttles multiply along a chain, so one can be far too large to write down.

Chargers relay energy outward in a chain. A shuttle is one's trip back for more, which it takes from the next charger
in, so that one must shuttle more often still. A transfer is one passing of energy.
"""

import math

from ...model.errors import InfeasibleError

MOST_CHARGERS = 1000
MOST_TRANSFERS = 200_000


class TooLargeError(InfeasibleError):
    """The schedule exists, but would pass a limit."""


def refuse_if_too_large(transfers: float) -> None:
    """Raise TooLargeError if a schedule's estimated number of transfers is above the limit."""
    if transfers > MOST_TRANSFERS:
        size = f"about {transfers:.2g}" if math.isfinite(transfers) else "more than 1e+300"
        raise TooLargeError(f"the schedule would need {size} transfers, and the limit is {MOST_TRANSFERS:,}")
