"""The calibration's report: the field before and after, its coverage, and the Allan curves."""

from collections.abc import Sequence

import numpy as np

from runge_attitude.calibration.findings import Findings
from runge_attitude.checks.arrays import Floats
from runge_attitude.report import markup
from runge_attitude.report.drawing import COLOURS, blank_figure, legend, to_svg

_MOST_POINTS = 500
# Cells of equal area on the sphere.
_CELLS = (16, 8)


def render(findings: Findings, inputs: Sequence[str]) -> str:
    """Return the page."""
    advice = findings.faults + [f"For {names}: {why}." for names, why in findings.missing.items()]
    rows = [(name, v.text, v.doubt, v.fit) for name, v in findings.values.items()]
    found = markup.table(("Setting", "Value", "Uncertainty", "Fit"), rows, ())
    sections = {
        "Advice": markup.bullets([*advice, *findings.notes] or ["Everything was found."]),
        "Result": found if rows else markup.text("The recording determines nothing."),
        "Magnetic field": _field(*findings.fields) if findings.fields else _none("magnetometer"),
        "Allan deviation": _allan(*findings.allan) if findings.allan else _none("long rest"),
    }
    return markup.document("Calibration report", ", ".join(inputs), "", sections)


def _none(what: str) -> str:
    return markup.text(f"The recording has no {what}.")


def _field(before: Floats, after: Floats) -> str:
    strength = float(np.median(np.linalg.norm(after, axis=1)))
    every = len(before) // _MOST_POINTS + 1
    figure, panels = blank_figure(1, 2.9, columns=3)
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 100))
    for axes, (i, j) in zip(panels, ((0, 1), (0, 2), (1, 2)), strict=True):
        axes.plot(circle.real, circle.imag, color="0.5", linewidth=0.8)
        for values, colour, name in ((before, COLOURS[1], "before"), (after, COLOURS[0], "after")):
            points = values[::every, [i, j]].T / strength
            axes.plot(*points, ".", color=colour, markersize=2.5, label=name)
        axes.set(xlabel="xyz"[i], ylabel="xyz"[j])
        axes.set_aspect("equal", "datalim")
    legend(panels[-1])
    spheres = markup.figure(
        to_svg(figure, "sphere"), "The field before and after, from three sides"
    )

    x, y, z = (after / np.linalg.norm(after, axis=1, keepdims=True).clip(1e-300)).T
    counts, *edges = np.histogram2d(np.degrees(np.arctan2(y, x)), z, _CELLS, ((-180, 180), (-1, 1)))
    figure, (axes,) = blank_figure(1, 2.4)
    axes.pcolormesh(*edges, counts.T > 0, cmap="Blues", vmin=0, vmax=1.4, edgecolors="white")
    axes.set(xlabel="the field's direction about the sensor's z (°)", ylabel="its share along z")
    return (
        markup.text(
            "In units of its strength. After calibration, the field should fill the circles."
        )
        + spheres
        + markup.text(f"The field has pointed in {np.mean(counts > 0):.0%} of all directions.")
        + markup.figure(to_svg(figure, "coverage"), "The directions that the field has covered")
    )


def _allan(taus: Floats, deviations: Floats) -> str:
    figure, (axes,) = blank_figure(1, 2.6)
    for i, name in enumerate("xyz"):
        axes.loglog(taus, deviations[:, i].clip(1e-12), color=COLOURS[i], label=name)
    axes.set(xlabel="averaging time (s)", ylabel="Allan deviation (rad/s)")
    legend(axes)
    return markup.text(
        "Of the gyro, over the longest rest. Noise makes the curve fall, and wander makes it rise."
    ) + markup.figure(to_svg(figure, "allan"), "The gyro's Allan deviation")
