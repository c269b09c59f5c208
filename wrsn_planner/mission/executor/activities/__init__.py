"""The things that a robot does, each an `Activity`: drive, aim, charge, hand over, wait."""
