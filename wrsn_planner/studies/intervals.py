"""Means with 95% intervals."""

import math
from collections.abc import Sequence

import numpy as np

_UPPER_QUANTILE = 0.975
"""The upper end of a two-sided 95% interval."""


def half_width(values: Sequence[float]) -> float:
    """Return half the width of the 95% interval of the values' mean, by Student's t. It is 0 for a single value."""
    if len(values) < 2:
        return 0.0
    from scipy.special import stdtrit

    student_t = stdtrit(len(values) - 1, _UPPER_QUANTILE)
    return float(student_t * np.std(values, ddof=1) / math.sqrt(len(values)))
