"""The bands under the attitude's time axis: the motion, each aid's state, and each fault."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from runge_attitude.checks.arrays import Floats
from runge_attitude.faults import FAULTS
from runge_attitude.report.figures.drawing import COLOURS, legend
from runge_attitude.report.recorder import STATES, Recorder
from runge_attitude.report.summary import Summary

_MOTION_COLOURS = ("0.78", "#e69f00", *COLOURS)
# In the order of drawing, so that what matters most lies on top.
_COLOURS = {
    "absent": "0.9",
    "standby": "0.7",
    "fused": COLOURS[2],
    "rejected": COLOURS[1],
    "routine": "0.55",
    "serious": COLOURS[1],
}
_OF_THE_COMPASS = {"no_mag": "absent", "frozen_mag": "rejected", "mag_disturbed": "rejected"}
_CELLS = 400


class Row(NamedTuple):
    """For each state that it has, whether each cell of the time axis is in that."""

    name: str
    cells: dict[str, np.ndarray]


def rows_of(summary: Summary, recorder: Recorder) -> list[list[Row]]:
    """Return the aids' rows and the faults', each where there are any."""
    shown_s, aids = recorder.span_s, []
    for name in recorder.innovations:
        times_s, _, states = recorder.aid_series(name)
        spans_s = np.column_stack([np.r_[0, times_s[:-1]], np.r_[times_s[:-1], summary.axis.end_s]])
        cells = {state: _cells(spans_s[states == k], shown_s) for k, state in enumerate(STATES)}
        if name == "rest":  # Motion that is steady is no fault of the rest.
            del cells["rejected"]
        aids.append(Row(name, cells | {"absent": np.ones(_CELLS, bool)}))
    if "magnetometer" in summary.origins and summary.settings.aiding == "magnetic":
        cells = {state: np.zeros(_CELLS, bool) for state in STATES}
        for fault in _OF_THE_COMPASS.keys() & summary.faults:
            cells[_OF_THE_COMPASS[fault]] |= _cells(summary.episodes[fault].spans_s, shown_s)
        aids.append(Row("magnetometer", cells | {"fused": ~cells["absent"]}))
    faults = []
    for name in summary.faults:
        state = "serious" if FAULTS[name].serious else "routine"
        faults.append(Row(name, {state: _cells(summary.episodes[name].spans_s, shown_s)}))
    return [rows for rows in (aids, faults) if rows]


def draw(axes: Axes, rows: list[Row]) -> None:
    """Draw one bar for each row, along the whole of the time axis."""
    first_s, cell_s, named = axes.get_xlim()[0], np.ptp(axes.get_xlim()) / _CELLS, set()
    for state, colour in _COLOURS.items():
        for place, row in enumerate(rows):
            edges = np.flatnonzero(np.diff(np.r_[0, row.cells.get(state, []), 0])).reshape(-1, 2)
            if len(edges):
                bars = [(first_s + a * cell_s, (b - a) * cell_s) for a, b in edges]
                label = "" if state in named else state
                axes.broken_barh(bars, (place - 0.35, 0.7), facecolor=colour, label=label)
                named.add(state)
    axes.set_yticks(range(len(rows)), [row.name for row in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    legend(axes)


def draw_motion(axes: Axes, recorder: Recorder) -> None:
    """Stack the motions' weights."""
    noted_s, weights = recorder.motion_series()
    times_s = np.linspace(*axes.get_xlim(), _CELLS)
    shares = [np.interp(times_s, noted_s, each) for each in weights.values()]
    axes.stackplot(times_s, *shares, labels=list(weights), colors=_MOTION_COLOURS)
    axes.set(ylabel="motion", ylim=(0, 1), yticks=[])
    legend(axes)


def _cells(spans_s: Floats, shown_s: tuple[float, float]) -> np.ndarray:
    """Mark each cell that one of (k, 2) spans touches, so that no short one is lost."""
    shares = (spans_s - shown_s[0]) / (shown_s[1] - shown_s[0])
    shares = shares[(shares[:, 1] >= 0) & (shares[:, 0] <= 1)]
    places = np.clip(shares * _CELLS, 0, _CELLS - 1).astype(int)
    cells = np.zeros(_CELLS, bool)
    for first, last in places:
        cells[first : last + 1] = True
    return cells
