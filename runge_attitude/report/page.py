"""A replay's report."""

import math

import numpy as np

from runge_attitude.checks.options import options_of
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.report import markup
from runge_attitude.report.episodes import CALM_S, LONGEST_GAP_S
from runge_attitude.report.figures import plots
from runge_attitude.report.findings import Findings, advice, conclude
from runge_attitude.report.recorder import Recorder
from runge_attitude.report.remedies import ASSUMPTIONS, meaning
from runge_attitude.report.summary import Summary

_AID_UNITS = {
    "rest": "rad/s",
    "no_slip": "m/s",
    "drag": "m/s²",
    **{aid.name: aid.innovation_unit for aid in AIDS},
}


def render(summary: Summary, recorder: Recorder) -> str:
    """Return the page for a finished replay."""
    findings = conclude(summary, recorder)
    sections = {
        "Advice": markup.bullets(advice(summary, recorder, findings)),
        "Attitude": _attitude(summary, recorder),
        "Gyro bias": _bias(summary, recorder),
        "Aids": _aids(summary, recorder, findings),
        "Timing and faults": _timing(summary, recorder) + _faults(summary),
        "Spectrum": _spectrum(findings),
        "Classical integration": _classical(recorder, findings),
        "Error": _error(summary, recorder),
        "Settings": _settings(summary),
    }
    overview = _overview(summary, recorder, findings)
    return markup.document("Attitude report", ", ".join(summary.inputs), overview, sections)


def _overview(summary: Summary, recorder: Recorder, findings: Findings) -> str:
    tiles = {
        "Duration": f"{summary.duration_s:,.1f} s",
        "Samples": f"{summary.samples:,}",
        "Rate": f"{summary.rate_hz:.5g} Hz",
        "Tilt at the end (2σ)": f"±{findings.tilt_deg:.3g}°",
        "Warnings": str(len(summary.warnings)),
    }
    rows = [*summary.origins.items()]
    rows += [("frame_id", summary.frame_id)] if summary.frame_id else []
    rows += [("output", summary.output), *(("note", choice) for choice in summary.choices)]
    rows += [("difference", summary.comparison.in_words())] if summary.comparison else []
    if recorder.span_s[0] > 0 or recorder.span_s[1] < summary.axis.end_s:
        shown = "The plots and the difference are of {:g} to {:g} s.".format(*recorder.span_s)
        rows.append(("range", f"{shown} The counts are of the whole recording."))
    rows += [("warning", damage) for damage in summary.damage]
    cells = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in tiles.items())
    return f"<dl>{cells}</dl>" + markup.table((), rows, ["warning"])


def _attitude(summary: Summary, recorder: Recorder) -> str:
    motion = ""
    if recorder.motions:
        times_s, weights = recorder.motion_series()
        spans_s = np.diff(np.clip(times_s, *recorder.span_s), prepend=recorder.span_s[0] - 1e-9)
        shares = {name: np.average(each, weights=spans_s) for name, each in weights.items()}
        words = [f"{name} {shares[name]:.0%}" for name in sorted(shares, key=lambda n: -shares[n])]
        motion = (
            " The band below shows which way of moving the filter took the body to have: "
            f"over the run, {', '.join(words[:3])}. Slow and fast stand for free motion, wheel for "
            "a ground vehicle, wing for an aeroplane and rotor for a multirotor. All fit a body "
            "that stands or hovers."
        )
    theirs = ""
    if summary.comparison and plots.is_drawn(summary.comparison):
        turned = ", turned to our heading" * (summary.heading_source == "gyro")
        theirs = f" The thin orange line is {summary.comparison.name}{turned}."
    return markup.text(
        "Roll and pitch together are the tilt, and yaw is the heading. The pale band and the "
        "fourth panel show two standard deviations (2σ): the truth should lie that near 95% of "
        f"the time. A line is thick where the value changes fast.{theirs}{motion} "
        "Aids and faults, if there are any, come last."
    ) + markup.figure(
        plots.attitude(summary, recorder),
        "The attitude, its uncertainty, the motion, the aids and the faults over time",
    )


def _bias(summary: Summary, recorder: Recorder) -> str:
    values = ", ".join(f"{value:.3g}" for value in recorder.last.gyro_bias[0])
    if summary.settings.aiding == "none":
        return markup.text(
            f"Without aiding the bias is not estimated. It is fixed at {values} rad/s."
        )
    return markup.text(
        f"The bias is what the gyro reads when it does not turn. At the end it is {values} rad/s."
    ) + markup.figure(plots.bias(recorder), "Gyro bias over time")


def _aids(summary: Summary, recorder: Recorder, findings: Findings) -> str:
    text = markup.text(
        f"The heading comes from the {summary.heading_source}. At the end it is good to "
        f"±{findings.heading_deg:.3g}° (2σ)."
    )
    used = {name: aid for name, aid in summary.aids.items() if aid.fused + aid.rejected}
    rows = [(name, f"{aid.fused:,}", f"{aid.rejected:,}") for name, aid in used.items()]
    if rows:
        assumed = [
            f" {name} assumes that {it}." for name, it in ASSUMPTIONS.items() if name in used
        ]
        text += markup.text(
            "An aid corrects the gyro. Each of its measurements is either fused, which means used, "
            f"or rejected because it disagrees with the other sensors.{''.join(assumed)}"
        ) + markup.table(("Aid", "Fused", "Rejected"), rows, ())
    if units := {name: _AID_UNITS[name] for name in used}:
        text += markup.text(
            "An innovation is what an aid says, less what the filter expected. It should be noise "
            "about zero. Each colour is one axis."
        ) + markup.figure(plots.innovations(recorder, units), "Each aid's innovations over time")
    return text


def _timing(summary: Summary, recorder: Recorder) -> str:
    text = f"The stamps lie {recorder.jitter_s * 1e3:.3g} ms (RMS) from evenly spaced times."
    if summary.runs > 1:
        text += (
            f" Gaps, resets and clock steps make {summary.runs} runs. Steps back are "
            f"left out of the time axis, and no gap is drawn longer than {LONGEST_GAP_S:g} s."
        )
    return markup.text(text) + markup.figure(plots.timing(recorder), "Stamp intervals")


def _faults(summary: Summary) -> str:
    rows = []
    for name, count in summary.faults.items():
        episodes, *seconds = summary.episodes[name].figures().values()
        figures = f"{episodes:,}", *(f"{each:,.1f}\xa0s" for each in seconds), f"{count:,}"
        rows.append((name, *figures, meaning(name, summary.kind)))
    if not rows:
        return markup.text("No faults were found.")
    head = "Fault", "Episodes", "In all", "First", "Last", "Count", "Meaning"
    return markup.text(
        f"An episode ends after {CALM_S:g} s without the fault. The count is of samples or of "
        "blocks of them, as in the node's diagnostics."
    ) + markup.table(head, rows, summary.warnings)


def _spectrum(findings: Findings) -> str:
    if not findings.spectrum:
        return markup.text("The recording is too short for a spectrum.")
    return markup.text(
        "The spectrum shows how much each sensor moves at each frequency. Vibration makes the axes "
        "wobble, which is called coning, and simple integration turns that into drift. With these "
        f"settings and even samples, ours leaves under a millionth of that drift for a wobble of "
        f"up to {findings.exact_hz:.3g} Hz, and {1 - findings.share_outside:.2%} of the gyro's "
        "variance lies below that frequency. The correction that autopilots use, the 1/12 coning "
        f"term, is as good up to {findings.classical_hz:.3g} Hz."
        + (
            " Vibration hurts the accelerometer most. What is too fast for the sample rate shows "
            "up at a lower frequency, as an alias, and an alias near zero passes for tilt."
        )
        * bool(findings.force_spectrum)
    ) + markup.figure(plots.spectra(findings), "The sensors' spectra and the exact band")


def _classical(recorder: Recorder, findings: Findings) -> str:
    return markup.text(
        "Here the gyro alone, less its bias, is integrated in three ways. One-sample integration "
        "holds each rate until the next, as most filters do. "
        f"It departs from ours by up to {findings.one_sample_deg:.3g}"
        f"°, and with the 1/12 coning term of autopilots by {findings.coning_term_deg:.3g}°."
    ) + markup.figure(plots.classical(recorder), "Difference from classical integration over time")


def _error(summary: Summary, recorder: Recorder) -> str:
    comparison = summary.comparison
    if not comparison:
        return markup.text(
            "The recording has no orientation to compare with. Name one with --truth."
        )
    if not comparison.errors:
        return markup.text(f"No sample lies within {comparison.name}. Is it on the same clock?")
    rmse = comparison.errors.rmse()
    total, tilt, heading, offset = map(
        math.degrees, (rmse.total, rmse.inclination, rmse.heading, comparison.errors.heading_offset)
    )
    aligned = f"A constant heading offset of {offset:.3g}° is removed."
    if comparison.is_relative:
        aligned = "Nothing levels the estimate, so both are made to start alike."
    return markup.text(
        f"Against {comparison.name}, the RMS error over {rmse.count:,} samples is {tilt:.3g}° in "
        f"tilt, {heading:.3g}° in heading and {total:.3g}° in total. {aligned} Where the reference "
        "is a device's own estimate, part of this error is the device's."
    ) + markup.figure(
        plots.errors(recorder, comparison.times_s, comparison.errors),
        "Error against the reference over time",
    )


def _settings(summary: Summary) -> str:
    rows, changed = [("smooth", str(summary.smoothed).lower(), "")], ["smooth"] * summary.smoothed
    for name, option in options_of(summary.settings).items():
        value = getattr(summary.settings, name)
        parts = value if isinstance(value, tuple) else ["unset" if value is None else value]
        parts = [str(value).lower()] if isinstance(value, bool) else parts
        shown = " ".join(part if isinstance(part, str) else f"{part:.10g}" for part in parts)
        rows.append((name, shown, option.unit))
        changed += [name] * (value != option.default)
    return markup.text("Those in bold differ from the defaults.") + markup.table(
        ("Setting", "Value", "Unit"), rows, changed
    )
