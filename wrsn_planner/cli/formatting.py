"""Numbers and tables as plain text."""

from collections.abc import Sequence


def format_number(value: float) -> str:
    """Return a number with as many digits as are worth reading."""
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.4g}"


def format_value(value: object) -> str:
    """Return a float as `format_number` gives it, and anything else as it prints."""
    return format_number(value) if isinstance(value, float) else str(value)


def format_table(rows: Sequence[Sequence[str]]) -> str:
    """Return the rows as lines, with the first column aligned to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for first, *others in rows:
        cells = [first.ljust(widths[0])]
        cells += [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)
