"""Numbers that keep the policies' arithmetic finite."""

TINY = 1e-300
"""Stands in for 0 in a divisor."""
FOREVER_S = 1e15
"""Stands in for an endless wait, since a stop's times must be finite."""
INSTANT_S = 1e-6
"""Two times that differ by no more than this count as the same."""
