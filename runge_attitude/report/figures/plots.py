"""The report's figures, as SVG. No text from a recording goes into them."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion
from runge_attitude.report.envelope import Envelope
from runge_attitude.report.figures import bands
from runge_attitude.report.figures.drawing import COLOURS, blank_figure, legend, to_svg
from runge_attitude.report.findings import Findings
from runge_attitude.report.recorder import Recorder, both_angles
from runge_attitude.report.reference import Comparison
from runge_attitude.report.summary import Summary
from runge_attitude.validation.metrics import AttitudeErrors

_DEGREES = 180 / np.pi
_TINY_DEG = 1e-15
_OTHER_AXES = np.radians(30)


def attitude(summary: Summary, recorder: Recorder) -> str:
    """The angles within two standard deviations, those on their own, and `bands` below."""
    rows = bands.rows_of(summary, recorder)
    heights = [1.25] * 4 + [0.7] * bool(recorder.motions) + [0.24 * len(each) for each in rows]
    figure, panels = _over_time(recorder, heights)
    times_s, low, high = recorder.attitude.bands()
    margins = 2 * recorder.sigma.bands()[2][:, [0, 0, 1]]
    spreads = np.nansum(high - low, axis=0)
    theirs = _reference(summary, recorder)
    for i, name in enumerate(("roll", "pitch", "yaw")):
        # An angle that stays near half a turn is drawn from 0 to 360, where it does not wrap.
        k = i + 3 * bool(spreads[i + 3] < 0.5 * spreads[i])
        _band(panels[i], times_s, low[:, k] * _DEGREES, high[:, k] * _DEGREES, COLOURS[0])
        if theirs:
            for edge in theirs[1:]:
                panels[i].plot(theirs[0], edge[:, k] * _DEGREES, color=COLOURS[1], linewidth=0.6)
        panels[i].set(ylabel=f"{name} (°)", ylim=panels[i].get_ylim())
        if np.ptp(panels[i].get_ylim()) > 150:
            panels[i].yaxis.set_major_locator(MultipleLocator(90))
        edges = np.degrees([low[:, k] - margins[:, i], high[:, k] + margins[:, i]])
        panels[i].fill_between(times_s, *edges, color=COLOURS[0], alpha=0.18, linewidth=0)
    _bands(panels[3], recorder.sigma, ("tilt", "heading"), 2 * _DEGREES, "2σ (°)", log=True)
    if recorder.motions:
        bands.draw_motion(panels[4], recorder)
    for axes, each in zip(panels[len(panels) - len(rows) :], rows, strict=True):
        bands.draw(axes, each)
    return to_svg(figure, "attitude")


def bias(recorder: Recorder) -> str:
    """The gyro's bias."""
    figure, (axes,) = _over_time(recorder, [2.0])
    _bands(axes, recorder.bias, "xyz", 1.0, "bias (rad/s)")
    return to_svg(figure, "bias")


def innovations(recorder: Recorder, units: Mapping[str, str]) -> str:
    """What each of these aids said, less what the filter expected."""
    figure, panels = _over_time(recorder, [1.5] * len(units))
    for axes, (name, unit) in zip(panels, units.items(), strict=True):
        times_s, values, _ = recorder.aid_series(name)
        values[(times_s < recorder.span_s[0]) | (times_s > recorder.span_s[1])] = np.nan
        for i in np.flatnonzero(np.nan_to_num(values).any(axis=0)):
            axes.plot(times_s, values[:, i], color=COLOURS[i], linewidth=0.8)
        axes.set_ylabel(f"{name}\n({unit})")
    return to_svg(figure, "innovations")


def timing(recorder: Recorder) -> str:
    """The intervals between stamps."""
    figure, (axes,) = _over_time(recorder, [1.6])
    times_s, low, high = recorder.interval.bands()
    _band(axes, times_s, low[:, 0] * 1e3, high[:, 0] * 1e3, COLOURS[0])
    least = np.fmin.reduce(low.ravel(), initial=0) * 1e3
    most = np.fmax.reduce(high.ravel(), initial=1e-6) * 1e3
    axes.set(ylabel="stamp interval (ms)", ylim=(1.15 * least, 1.15 * most))
    return to_svg(figure, "timing")


def spectra(findings: Findings) -> str:
    """The gyro's amplitude density over the exact bands, and the accelerometer's beside it."""
    found = {"gyro (rad/s/√Hz)": findings.spectrum, "accel. (m/s²/√Hz)": findings.force_spectrum}
    sensors = {label: each for label, each in found.items() if each}
    figure, panels = blank_figure([2.6], columns=len(sensors))
    for axes, (label, (frequencies_hz, power)) in zip(panels, sensors.items(), strict=True):
        for i, name in enumerate("xyz"):
            density = np.sqrt(power[:, i]).clip(1e-12)
            axes.loglog(frequencies_hz, density, color=COLOURS[i], linewidth=1, label=name)
        axes.set(xlabel="frequency (Hz)", ylabel=label, xlim=frequencies_hz[[0, -1]])
        axes.xaxis.set_major_formatter("{x:g}")
    axes, lowest_hz = panels[0], panels[0].get_xlim()[0]
    for edge_hz, shade, label in (
        (findings.exact_hz, "#e2f1e9", "exact"),
        (findings.classical_hz, "#bfdfce", "exact with the 1/12 term too"),
    ):
        if edge_hz > lowest_hz:
            axes.axvspan(lowest_hz, edge_hz, color=shade, zorder=0, label=label)
    legend(panels[-1], axes)
    return to_svg(figure, "spectrum")


def classical(recorder: Recorder) -> str:
    """The angle between our integration and two classical ones."""
    figure, (axes,) = _over_time(recorder, [2.2])
    times_s, _, high = recorder.classical.envelope.bands()
    angles = np.degrees(high).clip(_TINY_DEG)
    for i, name in enumerate(("one sample", "1/12 coning term")):
        axes.semilogy(times_s, angles[:, i], color=COLOURS[i], linewidth=1.2, label=name)
    largest = np.nanmax(angles, axis=0)
    axes.set(ylabel="difference (°)", ylim=(largest.min() / 1e3, largest.max() * 3))
    legend(axes)
    return to_svg(figure, "classical")


def errors(recorder: Recorder, times_s: Floats, found: AttitudeErrors) -> str:
    """The inclination and heading errors against the reference."""
    figure, panels = _over_time(recorder, [1.35] * 2)
    envelope = Envelope(2, recorder.span_s[0])
    envelope.add(times_s, np.degrees([found.inclination, found.heading]).T)
    times_s, low, high = envelope.bands()
    for i, name in enumerate(("tilt", "heading")):
        _band(panels[i], times_s, low[:, i], high[:, i], COLOURS[i])
        panels[i].set_ylabel(f"{name} (°)")
    return to_svg(figure, "errors")


def is_drawn(comparison: Comparison) -> bool:
    """Return whether a reference goes over our attitude. One in other axes would squash that."""
    return comparison.errors is not None and comparison.errors.rmse().inclination < _OTHER_AXES


def _reference(summary: Summary, recorder: Recorder) -> tuple[Floats, Floats, Floats] | None:
    """Where we have no north, the reference is turned to our heading."""
    if not (summary.comparison and is_drawn(summary.comparison)):
        return None
    offset = summary.comparison.heading_offset * (summary.heading_source == "gyro")
    truth = quaternion.multiply(
        quaternion.from_rotation_vector((0, 0, offset)), summary.comparison.truth
    )
    envelope = Envelope(6, recorder.span_s[0])
    envelope.add(summary.comparison.times_s, both_angles(truth))
    return envelope.bands()


def _over_time(recorder: Recorder, inches: Sequence[float]) -> tuple[Figure, list[Axes]]:
    figure, panels = blank_figure(inches)
    panels[-1].set(xlabel="time (s)", xlim=recorder.span_s)
    return figure, panels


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
