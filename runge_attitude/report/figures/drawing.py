"""The look of all figures, and their SVG."""

import io
import math
import re
from collections.abc import Sequence

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, NullLocator

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73")
_BETWEEN = 0.3  # inches, which hold a legend
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def blank_figure(inches: Sequence[float], columns: int = 1) -> tuple[Figure, list[Axes]]:
    """Return a figure with rows of these heights, and its panels. A column shares its x axis."""
    height = sum(inches) + _BETWEEN * (len(inches) - 1) + 0.85
    figure = Figure(figsize=(9.6, height))
    # Fixed margins line up the time axes of all figures.
    margins = {"left": 0.155, "right": 0.985, "top": 1 - 0.32 / height, "bottom": 0.53 / height}
    hspace = _BETWEEN * len(inches) / sum(inches)
    grid = figure.add_gridspec(
        len(inches), columns, hspace=hspace, wspace=0.3, height_ratios=inches, **margins
    )
    panels = list(grid.subplots(sharex="col", squeeze=False).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.9", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.ticklabel_format(axis="y", useOffset=False)
    return figure, panels


def legend(axes: Axes, of: Axes | None = None) -> None:
    """Put a legend in one row above a panel: its own, or that `of` another."""
    axes.legend(
        *(of or axes).get_legend_handles_labels(),
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncol=5,
        frameon=False,
        borderpad=0,
        borderaxespad=0.1,
    )


def label_decades(figure: Figure) -> None:
    """Mark wide logarithmic axes at the decades alone, in plain text: formulas are slow to set."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        if isinstance(axis.get_major_formatter(), LogFormatter) and high > 1000 * low:
            axis.set_major_formatter(
                lambda x, _: "10" + f"{round(math.log10(x))}".translate(_RAISED)
            )
            axis.set_minor_locator(NullLocator())


def to_svg(figure: Figure, name: str) -> str:
    """Return an element for a page, with ids that no other figure has."""
    text = io.StringIO()
    label_decades(figure)
    figure.align_ylabels([axes for axes in figure.axes if axes.get_ylabel()])
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    svg = "<svg" + text.getvalue().partition("<svg")[2]
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    # A tenth of a point is finer than a pixel, and halves the page.
    return re.sub(r' d="[^"]*"', lambda d: re.sub(r"(\.\d)\d+| (?=\n)", r"\1", d[0]), svg)
