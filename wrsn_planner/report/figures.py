"""What all plots share: colours, and saving."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from ..files.disk import PathLike, write_atomically
from ..model.errors import InputError

# Okabe and Ito's colours, which readers with a colour deficiency can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
CHARGED_COLOUR = "#009e73"
SHORT_COLOUR = "#d55e00"
MOST_NAMED_CHARGERS = 8
"""A legend names no more chargers than this."""


def colour(index: int) -> str:
    """Return the colour of the index-th charger or series."""
    return _COLOURS[index % len(_COLOURS)]


def escape_math(text: str) -> str:
    """Return `text` in a form that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def legend_below(axes: Axes) -> None:
    """Put the legend under the plot, where it hides nothing."""
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.09), ncols=5, frameon=False, fontsize=9)


def picture_format(path: PathLike) -> str:
    """Return the format that the file's ending names. Call it early, to fail before a long search."""
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in FigureCanvasBase.get_supported_filetypes() or ending == "pgf":
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")
    return ending


def save_figure(figure: Figure, path: PathLike, dpi: int = 130) -> None:
    """Write the figure. A failure keeps the earlier file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=picture_format(path), dpi=dpi)
    write_atomically(path, buffer.getvalue())
