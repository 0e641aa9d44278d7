"""What an experiment gives: a figure, and the paper's claims beside what was measured."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for colour-blind readers.
ORANGE, SKY, GREEN, BLUE, RED, PURPLE, GREY = (
    "#E69F00",
    "#56B4E9",
    "#009E73",
    "#0072B2",
    "#D55E00",
    "#CC79A7",
    "#666666",
)


@dataclass(frozen=True)
class Claim:
    """What a paper says, what was measured here, and whether that bears it out."""

    claimed: str
    measured: str
    holds: bool


@dataclass(frozen=True)
class Experiment:
    """`source` says where it is in the paper."""

    source: str
    figure: Figure
    claims: list[Claim]


def factor(claimed: str, size: float, measured: float, remark: str = "") -> Claim:
    """A claimed factor holds if the measured one rounds to its power of ten or more."""
    return Claim(claimed, times(measured) + remark, bool(measured >= size / math.sqrt(10)))


def times(ratio: float) -> str:
    """Write a factor to two figures."""
    return f"{float(f'{ratio:.2g}'):,g}×" if ratio < 1e6 else f"{ratio:.0e}×".replace("e+0", "e")


def listed(values: Iterable[float]) -> str:
    """Write numbers to two figures."""
    return ", ".join(f"{value:#.2g}".rstrip(".") for value in values)


def panels(title: str, rows: int, columns: int, **sharing: Any) -> tuple[Figure, Any]:
    """Return a figure that needs no display, and its axes as a flat array."""
    figure = Figure(figsize=(max(4.2 * columns, 8), 3 * rows + 1.2), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots(rows, columns, squeeze=False, **sharing).ravel()
    for panel in axes:
        panel.grid(alpha=0.3)
    return figure, axes


def add_legend(figure: Figure) -> None:
    """Put one legend for all panels below them, where it hides no data."""
    entries = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    columns = len(entries) if len(entries) <= 4 else math.ceil(len(entries) / 2)
    figure.legend(
        entries.values(), entries, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=columns
    ).set_frame_on(False)


def table(experiments: Mapping[str, Experiment]) -> str:
    """Return the Markdown table of claims, given the experiments by the name of their figure."""
    lines = ["| figure | in the paper | claim | measured | holds |", "|---|---|---|---|---|"]
    for name, experiment in experiments.items():
        for claim in experiment.claims:
            verdict = "yes" if claim.holds else "**no**"
            cells = name, experiment.source, claim.claimed, claim.measured, verdict
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"
