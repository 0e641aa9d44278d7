"""The report's figures, as SVG. No text from a recording goes into them."""

import io
import re
from collections.abc import Sequence

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runge_attitude.checks.arrays import Floats
from runge_attitude.faults import FAULTS
from runge_attitude.report.envelope import Envelope
from runge_attitude.report.findings import Findings
from runge_attitude.report.recorder import Recorder
from runge_attitude.validation.metrics import AttitudeErrors

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#d55e00", "#009e73")
_DEGREES = 180 / np.pi
_TINY_DEG = 1e-15


def attitude(recorder: Recorder) -> str:
    """Roll, pitch and yaw, each within two standard deviations, and those on their own."""
    figure, panels = _over_time(recorder, 4, 1.25)
    times_s, low, high = recorder.attitude.bands()
    margins = 2 * recorder.sigma.bands()[2][:, [0, 0, 1]]
    for i, name in enumerate(("roll", "pitch", "yaw")):
        _band(panels[i], times_s, low[:, i] * _DEGREES, high[:, i] * _DEGREES, _COLOURS[0])
        panels[i].set(ylabel=f"{name} (°)", ylim=panels[i].get_ylim())
        edges = np.degrees([low[:, i] - margins[:, i], high[:, i] + margins[:, i]]).clip(-360, 360)
        panels[i].fill_between(times_s, *edges, color=_COLOURS[0], alpha=0.18, linewidth=0)
    _bands(panels[3], recorder.sigma, ("tilt", "heading"), 2 * _DEGREES, "2σ (°)", log=True)
    return _svg(figure, "attitude")


def bias(recorder: Recorder) -> str:
    """The gyro's bias."""
    figure, (axes,) = _over_time(recorder, 1, 2.0)
    _bands(axes, recorder.bias, "xyz", 1.0, "bias (rad/s)")
    return _svg(figure, "bias")


def timing(recorder: Recorder, faults: Sequence[str]) -> str:
    """The intervals between stamps, and a row of marks for each fault."""
    heights = [1.6, 0.22 * len(faults) + 0.1][: 1 + bool(faults)]
    figure, panels = _over_time(recorder, len(heights), sum(heights) / len(heights), heights)
    times_s, low, high = recorder.interval.bands()
    _band(panels[0], times_s, low[:, 0] * 1e3, high[:, 0] * 1e3, _COLOURS[0])
    least, most = np.nanmin(low, initial=0) * 1e3, np.nanmax(high, initial=1e-6) * 1e3
    panels[0].set(ylabel="stamp interval (ms)", ylim=(1.15 * least, 1.15 * most))
    for row, name in enumerate(faults):
        marks = np.unique(np.round(recorder.fault_times_s(name) / _end_s(recorder) * 300))
        colour = _COLOURS[1] if FAULTS[name].serious else "0.45"
        times_s = marks * _end_s(recorder) / 300
        panels[1].vlines(times_s, row - 0.3, row + 0.3, color=colour, linewidth=2, clip_on=False)
    if faults:
        panels[1].set_yticks(range(len(faults)), faults)
        panels[1].set_ylim(len(faults) - 0.5, -0.5)
    return _svg(figure, "timing")


def spectrum(frequencies_hz: Floats, power: Floats, findings: Findings) -> str:
    """The gyro's amplitude density over the bands in which integration is exact."""
    figure, (axes,) = _figure(1, 2.6)
    for i, name in enumerate("xyz"):
        density = np.sqrt(power[:, i]).clip(1e-12)
        axes.loglog(frequencies_hz, density, color=_COLOURS[i], linewidth=1, label=name)
    axes.set(xlabel="frequency (Hz)", ylabel="rad/s/√Hz", xlim=frequencies_hz[[0, -1]])
    for edge_hz, shade, label in (
        (findings.exact_hz, "#e2f1e9", "exact"),
        (findings.classical_hz, "#bfdfce", "exact with the 1/12 term too"),
    ):
        if edge_hz > frequencies_hz[0]:
            axes.axvspan(frequencies_hz[0], edge_hz, color=shade, zorder=0, label=label)
    axes.xaxis.set_major_formatter("{x:g}")
    _legend(axes)
    return _svg(figure, "spectrum")


def classical(recorder: Recorder) -> str:
    """The angle between our integration and two classical ones."""
    figure, (axes,) = _over_time(recorder, 1, 2.2)
    times_s, _, high = recorder.classical.envelope.bands()
    angles = np.degrees(high).clip(_TINY_DEG)
    for i, name in enumerate(("one sample", "1/12 coning term")):
        axes.semilogy(times_s, angles[:, i], color=_COLOURS[i], linewidth=1.2, label=name)
    largest = np.nanmax(angles, axis=0)
    axes.set(ylabel="difference (°)", ylim=(largest.min() / 1e3, largest.max() * 3))
    _legend(axes)
    return _svg(figure, "classical")


def errors(recorder: Recorder, found: AttitudeErrors) -> str:
    """The inclination and heading errors against the reference."""
    figure, panels = _over_time(recorder, 2, 1.35)
    envelope = Envelope(2)
    envelope.add(recorder.kept["time_s"], np.degrees([found.inclination, found.heading]).T)
    times_s, low, high = envelope.bands()
    for i, name in enumerate(("tilt", "heading")):
        _band(panels[i], times_s, low[:, i], high[:, i], _COLOURS[i])
        panels[i].set_ylabel(f"{name} (°)")
    return _svg(figure, "errors")


def _figure(
    rows: int, inches_each: float, ratios: Sequence[float] | None = None
) -> tuple[Figure, list[Axes]]:
    height = rows * inches_each + 0.85
    figure = Figure(figsize=(9.6, height))
    # Fixed margins line up the time axes of all figures.
    margins = {"left": 0.135, "right": 0.985, "top": 1 - 0.32 / height, "bottom": 0.53 / height}
    grid = figure.add_gridspec(rows, 1, hspace=0.28, height_ratios=ratios, **margins)
    panels = list(grid.subplots(sharex=True, squeeze=False)[:, 0])
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.9", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.ticklabel_format(axis="y", useOffset=False)
    return figure, panels


def _over_time(
    recorder: Recorder, rows: int, inches_each: float, ratios: Sequence[float] | None = None
) -> tuple[Figure, list[Axes]]:
    figure, panels = _figure(rows, inches_each, ratios)
    panels[-1].set(xlabel="time (s)", xlim=(0, _end_s(recorder)))
    return figure, panels


def _end_s(recorder: Recorder) -> float:
    return max(recorder.end_s, 1e-3)


def _band(
    axes: Axes, times_s: Floats, low: Floats, high: Floats, colour: str, label: str = ""
) -> None:
    axes.fill_between(times_s, low, high, color=colour, linewidth=1.1, alpha=0.9, label=label)


def _bands(
    axes: Axes,
    envelope: Envelope,
    names: Sequence[str],
    scale: float,
    label: str,
    log: bool = False,
) -> None:
    times_s, *edges = envelope.bands()
    low, high = np.clip(np.multiply(edges, scale), 1e-4 if log else -np.inf, None)
    axes.set(ylabel=label, yscale="log" if log else "linear")
    for i, name in enumerate(names):
        _band(axes, times_s, low[:, i], high[:, i], _COLOURS[i], name)
    _legend(axes)


def _legend(axes: Axes) -> None:
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=5,
        frameon=False,
        borderpad=0,
        borderaxespad=0.1,
    )


def _svg(figure: Figure, name: str) -> str:
    """Return an element for a page, with ids that no other figure has."""
    text = io.StringIO()
    figure.align_ylabels()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    svg = "<svg" + text.getvalue().partition("<svg")[2]
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    # A tenth of a point is finer than a pixel, and halves the page.
    return re.sub(r' d="[^"]*"', lambda d: re.sub(r"(\.\d)\d+| (?=\n)", r"\1", d[0]), svg)
