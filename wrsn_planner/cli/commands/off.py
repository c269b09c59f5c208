"""Switch the transmitter's pin off, as a backstop after its node has ended."""

import argparse

from ...hardware.gpio import Pin, Wiring


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn off`."""
    parser.add_argument("line", type=int, metavar="LINE", help="the pin's BCM number")
    parser.add_argument("--chip", default="auto", help="label or path of the GPIO chip (default: the Pi's header)")
    parser.add_argument("--active-low", action="store_true", help="the switch is on when the pin is low")


def run(args: argparse.Namespace) -> int:
    """Claim the pin and release it, which leaves it switched off."""
    Pin(Wiring(args.chip, args.line, args.active_low)).close()
    return 0
