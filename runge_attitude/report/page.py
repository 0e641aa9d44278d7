"""The report: one HTML file that loads nothing and runs no script."""

import math
from collections.abc import Collection, Iterable, Sequence
from html import escape
from importlib.resources import files

from runge_attitude.checks.options import options_of
from runge_attitude.faults import FAULTS
from runge_attitude.report import plots
from runge_attitude.report.findings import Findings, advice, conclude
from runge_attitude.report.recorder import LONGEST_GAP_S, Recorder
from runge_attitude.report.summary import Summary

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Attitude report: {name}</title>
<style>{style}</style>
</head>
<body>
<header><h1>Attitude report</h1><p>{name}</p>{overview}<nav>{links}</nav></header>
<main>{sections}</main>
</body>
</html>
"""


def render(summary: Summary, recorder: Recorder) -> str:
    """Return the page for a finished replay."""
    findings = conclude(summary, recorder)
    tips = "".join(f"<li>{escape(tip)}</li>" for tip in advice(summary, recorder, findings))
    sections = {
        "Attitude": _attitude(recorder),
        "Gyro bias": _bias(summary, recorder),
        "Timing and faults": _timing(summary, recorder),
        "Spectrum": _spectrum(findings),
        "Classical integration": _classical(recorder, findings),
        "Error": _error(recorder),
        "Settings": _settings(summary),
        "Advice": f"<ul>{tips}</ul>",
    }
    anchors = {title: title.lower().replace(" ", "-") for title in sections}
    return _PAGE.format(
        name=escape(", ".join(summary.inputs)),
        style=files(__package__).joinpath("page.css").read_text("utf-8"),
        overview=_overview(summary, findings),
        links="".join(f'<a href="#{anchor}">{title}</a>' for title, anchor in anchors.items()),
        sections="\n".join(
            f'<section id="{anchors[title]}"><h2>{title}</h2>{body}</section>'
            for title, body in sections.items()
        ),
    )


def _overview(summary: Summary, findings: Findings) -> str:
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
    rows += [("warning", damage) for damage in summary.damage]
    cells = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in tiles.items())
    return f"<dl>{cells}</dl>" + _table((), rows, ["warning"])


def _attitude(recorder: Recorder) -> str:
    return _text(
        "Each line spans the least to the greatest value at that time. The pale band and the last "
        "panel show two standard deviations of the estimate."
    ) + _figure(plots.attitude(recorder), "Roll, pitch, yaw and their uncertainty over time")


def _bias(summary: Summary, recorder: Recorder) -> str:
    values = ", ".join(f"{value:.3g}" for value in recorder.last.gyro_bias[0])
    if summary.settings.aiding == "none":
        return _text(f"Without aiding the bias is not estimated. It is fixed at {values} rad/s.")
    return _text(f"At the end it is {values} rad/s.") + _figure(
        plots.bias(recorder), "Gyro bias over time"
    )


def _timing(summary: Summary, recorder: Recorder) -> str:
    text = f"The stamps lie {recorder.jitter_s * 1e3:.3g} ms (RMS) from the sensor's own grid."
    if summary.runs > 1:
        text += (
            f" Gaps and steps of the clock cut the stream into {summary.runs} runs. Steps back are "
            f"left out of the time axis, and no gap is drawn longer than {LONGEST_GAP_S:g} s."
        )
    rows = [
        (name, f"{count:,}", f"{recorder.fault_times_s(name)[0]:.1f} s", FAULTS[name].message)
        for name, count in summary.faults.items()
    ]
    faults = _table(("Fault", "Count", "First near", "Meaning"), rows, summary.warnings)
    return (
        _text(text)
        + _figure(plots.timing(recorder, list(summary.faults)), "Stamp intervals and faults")
        + (faults if rows else _text("No faults were found."))
    )


def _spectrum(findings: Findings) -> str:
    if not findings.spectrum:
        return _text("The recording is too short for a spectrum.")
    return _text(
        f"With these settings and even samples, integration is exact up to {findings.exact_hz:.3g} "
        "Hz: it follows the drift of 1° of coning to one part in a million. The 1/12 coning term "
        f"does so up to {findings.classical_hz:.3g} Hz. {1 - findings.share_outside:.2%} of the "
        "gyro's variance lies within our band."
    ) + _figure(plots.spectrum(*findings.spectrum, findings), "Gyro spectrum and the exact band")


def _classical(recorder: Recorder, findings: Findings) -> str:
    return _text(
        "The same samples, less their bias, integrated without aiding in three ways. One-sample "
        f"integration, as in most filters, departs from ours by up to {findings.one_sample_deg:.3g}"
        f"°, and with the 1/12 coning term of autopilots by {findings.coning_term_deg:.3g}°."
    ) + _figure(plots.classical(recorder), "Difference from classical integration over time")


def _error(recorder: Recorder) -> str:
    comparison = recorder.comparison
    if not comparison:
        return _text("The recording has no orientation to compare with. Name one with --truth.")
    if not comparison.errors:
        return _text(f"No sample lies within {comparison.name}. Is it on the same clock?")
    rmse = comparison.errors.rmse()
    total, tilt, heading, offset = map(
        math.degrees, (rmse.total, rmse.inclination, rmse.heading, comparison.errors.heading_offset)
    )
    aligned = f"A constant heading offset of {offset:.3g}° is removed."
    if comparison.is_relative:
        aligned = "Nothing levels the estimate, so both are made to start alike."
    return _text(
        f"Against {comparison.name}, the RMS error over {rmse.count:,} samples is {tilt:.3g}° in "
        f"tilt, {heading:.3g}° in heading and {total:.3g}° in total. {aligned} Where the reference "
        "is a device's own estimate, part of this error is the device's."
    ) + _figure(plots.errors(recorder, comparison.errors), "Error against the reference over time")


def _settings(summary: Summary) -> str:
    rows, changed = [("smooth", str(summary.smoothed).lower(), "")], ["smooth"] * summary.smoothed
    for name, option in options_of(summary.settings).items():
        value = getattr(summary.settings, name)
        parts = value if isinstance(value, tuple) else ["unset" if value is None else value]
        shown = " ".join(part if isinstance(part, str) else f"{part:.10g}" for part in parts)
        rows.append((name, shown, option.unit))
        changed += [name] * (value != option.default)
    return _text("Those in bold differ from the defaults.") + _table(
        ("Setting", "Value", "Unit"), rows, changed
    )


def _text(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _figure(svg: str, label: str) -> str:
    return f'<figure role="img" aria-label="{label}">{svg}</figure>'


def _table(head: Sequence[str], rows: Iterable[Sequence[str]], marked: Collection[str]) -> str:
    lines = []
    for name, *values in rows:
        cells = "".join(f"<td>{escape(value)}</td>" for value in values)
        start = '<tr class="marked">' if name in marked else "<tr>"
        lines.append(f'{start}<th scope="row">{escape(name)}</th>{cells}</tr>')
    titles = "".join(f'<th scope="col">{title}</th>' for title in head)
    thead = f"<thead><tr>{titles}</tr></thead>" if head else ""
    return f"<table>{thead}<tbody>{''.join(lines)}</tbody></table>"
