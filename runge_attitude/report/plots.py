"""The report's figures, as SVG. No text from a recording goes into them."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runge_attitude.checks.arrays import Floats
from runge_attitude.faults import FAULTS
from runge_attitude.report.drawing import COLOURS, blank_figure, legend, to_svg
from runge_attitude.report.envelope import Envelope
from runge_attitude.report.findings import Findings
from runge_attitude.report.recorder import Recorder
from runge_attitude.validation.metrics import AttitudeErrors

_DEGREES = 180 / np.pi
_MOTION_COLOURS = ("0.78", "#e69f00", *COLOURS)
_TINY_DEG = 1e-15


def attitude(recorder: Recorder) -> str:
    """Roll, pitch and yaw within two standard deviations, those on their own, and the motion."""
    heights = [1.25] * 4 + [0.7] * bool(recorder.motions)
    figure, panels = _over_time(recorder, len(heights), sum(heights) / len(heights), heights)
    times_s, low, high = recorder.attitude.bands()
    margins = 2 * recorder.sigma.bands()[2][:, [0, 0, 1]]
    for i, name in enumerate(("roll", "pitch", "yaw")):
        _band(panels[i], times_s, low[:, i] * _DEGREES, high[:, i] * _DEGREES, COLOURS[0])
        panels[i].set(ylabel=f"{name} (°)", ylim=panels[i].get_ylim())
        edges = np.degrees([low[:, i] - margins[:, i], high[:, i] + margins[:, i]])
        panels[i].fill_between(times_s, *edges, color=COLOURS[0], alpha=0.18, linewidth=0)
    _bands(panels[3], recorder.sigma, ("tilt", "heading"), 2 * _DEGREES, "2σ (°)", log=True)
    if recorder.motions:
        noted_s, weights = recorder.motion_series()
        times_s = np.linspace(0, _end_s(recorder), 400)
        weights = {name: np.interp(times_s, noted_s, each) for name, each in weights.items()}
        panels[4].stackplot(
            times_s, *weights.values(), labels=list(weights), colors=_MOTION_COLOURS
        )
        panels[4].set(ylabel="motion", ylim=(0, 1), yticks=[])
        legend(panels[4])
    return to_svg(figure, "attitude")


def bias(recorder: Recorder) -> str:
    """The gyro's bias."""
    figure, (axes,) = _over_time(recorder, 1, 2.0)
    _bands(axes, recorder.bias, "xyz", 1.0, "bias (rad/s)")
    return to_svg(figure, "bias")


def innovations(recorder: Recorder, units: Mapping[str, str]) -> str:
    """What each of these aids said, less what the filter expected."""
    figure, panels = _over_time(recorder, len(units), 1.5)
    for axes, (name, unit) in zip(panels, units.items(), strict=True):
        times_s, values = recorder.innovation_series(name)
        for i in np.flatnonzero(np.nan_to_num(values).any(axis=0)):
            axes.plot(times_s, values[:, i], color=COLOURS[i], linewidth=0.8)
        axes.set_ylabel(f"{name}\n({unit})")
    return to_svg(figure, "innovations")


def timing(recorder: Recorder, faults: Sequence[str]) -> str:
    """The intervals between stamps, and a row of marks for each fault."""
    heights = [1.6, 0.22 * len(faults) + 0.1][: 1 + bool(faults)]
    figure, panels = _over_time(recorder, len(heights), sum(heights) / len(heights), heights)
    times_s, low, high = recorder.interval.bands()
    _band(panels[0], times_s, low[:, 0] * 1e3, high[:, 0] * 1e3, COLOURS[0])
    least = np.fmin.reduce(low.ravel(), initial=0) * 1e3
    most = np.fmax.reduce(high.ravel(), initial=1e-6) * 1e3
    panels[0].set(ylabel="stamp interval (ms)", ylim=(1.15 * least, 1.15 * most))
    for row, name in enumerate(faults):
        marks = np.unique(np.round(recorder.fault_times_s(name) / _end_s(recorder) * 300))
        colour = COLOURS[1] if FAULTS[name].serious else "0.45"
        times_s = marks * _end_s(recorder) / 300
        panels[1].vlines(times_s, row - 0.3, row + 0.3, color=colour, linewidth=2, clip_on=False)
    if faults:
        panels[1].set_yticks(range(len(faults)), faults)
        panels[1].set_ylim(len(faults) - 0.5, -0.5)
    return to_svg(figure, "timing")


def spectrum(frequencies_hz: Floats, power: Floats, findings: Findings) -> str:
    """The gyro's amplitude density over the bands in which integration is exact."""
    figure, (axes,) = blank_figure(1, 2.6)
    for i, name in enumerate("xyz"):
        density = np.sqrt(power[:, i]).clip(1e-12)
        axes.loglog(frequencies_hz, density, color=COLOURS[i], linewidth=1, label=name)
    axes.set(xlabel="frequency (Hz)", ylabel="rad/s/√Hz", xlim=frequencies_hz[[0, -1]])
    for edge_hz, shade, label in (
        (findings.exact_hz, "#e2f1e9", "exact"),
        (findings.classical_hz, "#bfdfce", "exact with the 1/12 term too"),
    ):
        if edge_hz > frequencies_hz[0]:
            axes.axvspan(frequencies_hz[0], edge_hz, color=shade, zorder=0, label=label)
    axes.xaxis.set_major_formatter("{x:g}")
    legend(axes)
    return to_svg(figure, "spectrum")


def classical(recorder: Recorder) -> str:
    """The angle between our integration and two classical ones."""
    figure, (axes,) = _over_time(recorder, 1, 2.2)
    times_s, _, high = recorder.classical.envelope.bands()
    angles = np.degrees(high).clip(_TINY_DEG)
    for i, name in enumerate(("one sample", "1/12 coning term")):
        axes.semilogy(times_s, angles[:, i], color=COLOURS[i], linewidth=1.2, label=name)
    largest = np.nanmax(angles, axis=0)
    axes.set(ylabel="difference (°)", ylim=(largest.min() / 1e3, largest.max() * 3))
    legend(axes)
    return to_svg(figure, "classical")


def errors(recorder: Recorder, found: AttitudeErrors) -> str:
    """The inclination and heading errors against the reference."""
    figure, panels = _over_time(recorder, 2, 1.35)
    envelope = Envelope(2)
    envelope.add(recorder.kept["time_s"], np.degrees([found.inclination, found.heading]).T)
    times_s, low, high = envelope.bands()
    for i, name in enumerate(("tilt", "heading")):
        _band(panels[i], times_s, low[:, i], high[:, i], COLOURS[i])
        panels[i].set_ylabel(f"{name} (°)")
    return to_svg(figure, "errors")


def _over_time(
    recorder: Recorder, rows: int, inches_each: float, ratios: Sequence[float] | None = None
) -> tuple[Figure, list[Axes]]:
    figure, panels = blank_figure(rows, inches_each, ratios)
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
        _band(axes, times_s, low[:, i], high[:, i], COLOURS[i], name)
    legend(axes)
