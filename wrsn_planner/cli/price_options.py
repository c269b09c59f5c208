"""The arguments of every command that gives the unit cost of contact charging.

The unit cost is what it costs to charge one sensor once. It counts the energy, and the chargers' price spread over
`--cycles` rounds of charging. Chargers that exchange battery packs have a higher default price.
"""

import argparse

from ..model.economics import Prices
from ..model.errors import located


def add_price_options(parser: argparse.ArgumentParser) -> None:
    """Add the prices behind the unit cost of a contact plan."""
    group = parser.add_argument_group("prices, for the unit cost of contact charging")
    group.add_argument("--charger-price", type=float, metavar="PRICE", help="default: 100, or 150 with packs")
    group.add_argument("--kwh-price", type=float, default=Prices.kwh, metavar="PRICE", help="default: %(default)g")
    group.add_argument("--cycles", type=float, default=Prices.cycles, help="the network's life (default: %(default)g)")


def prices_from(args: argparse.Namespace) -> Prices:
    """Return the prices that the arguments give."""
    with located("prices: "):
        return Prices(charger=args.charger_price, kwh=args.kwh_price, cycles=args.cycles)
