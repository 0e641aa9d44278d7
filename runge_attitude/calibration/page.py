"""The calibration's report: the field before and after, its coverage, and the Allan curves."""

from collections.abc import Sequence

import numpy as np

from runge_attitude.calibration.findings import Findings
from runge_attitude.calibration.grid import Take
from runge_attitude.checks.arrays import Floats
from runge_attitude.report import markup
from runge_attitude.report.figures.drawing import COLOURS, blank_figure, legend, to_svg

_DOT = 0.025  # of the field: readings that are nearer than this are drawn as one
_MOST_DOTS = 3000
# Cells of equal area on the sphere.
_CELLS = (16, 8)


def render(findings: Findings, takes: Sequence[Take], inputs: Sequence[str]) -> str:
    """Return the page."""
    advice = findings.faults + [f"For {names}: {why}." for names, why in findings.missing.items()]
    rows = [(name, v.text, v.uncertainty, v.fit) for name, v in findings.values.items()]
    found = markup.table(("Setting", "Value", "Uncertainty", "Fit"), rows, ())
    sections = {
        "Advice": markup.bullets([*advice, *findings.notes] or ["Everything was found."]),
        "Result": found if rows else markup.text("The recording determines nothing."),
        "Magnetic field": _field(takes, *findings.iron) if findings.iron else _none("magnetometer"),
        "Allan deviation": _allan(*findings.allan) if findings.allan else _none("long rest"),
    }
    return markup.document("Calibration report", ", ".join(inputs), "", sections)


def _none(what: str) -> str:
    return markup.text(f"The recording has no {what}.")


def _field(takes: Sequence[Take], matrix: Floats, offset: Floats) -> str:
    before = np.concatenate([take.mag.reshape(-1, 3) for take in takes])
    before = before[np.isfinite(before).all(axis=1)]
    after = (before - offset) @ matrix.T
    strength = float(np.median(np.linalg.norm(after, axis=1)))
    figure, panels = blank_figure([2.9], columns=3)
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 100))
    for axes, (i, j) in zip(panels, ((0, 1), (0, 2), (1, 2)), strict=True):
        axes.plot(circle.real, circle.imag, color="0.5", linewidth=0.8)
        for values, colour, name in ((before, COLOURS[1], "before"), (after, COLOURS[0], "after")):
            dots = _dots(values[:, [i, j]] / strength)
            axes.plot(*dots, color=colour, linewidth=2, solid_capstyle="round", label=name)
        axes.set(xlabel="xyz"[i], ylabel="xyz"[j])
        axes.set_aspect("equal", "datalim")
    legend(panels[-1])
    spheres = markup.figure(
        to_svg(figure, "sphere"), "The field before and after, from three sides"
    )

    x, y, z = (after / np.linalg.norm(after, axis=1, keepdims=True).clip(1e-300)).T
    counts, *edges = np.histogram2d(np.degrees(np.arctan2(y, x)), z, _CELLS, ((-180, 180), (-1, 1)))
    figure, (axes,) = blank_figure([2.4])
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


def _dots(points: Floats) -> Floats:
    """Return the x and y of one line of dots, which takes a fifth of the bytes of markers."""
    cells = np.round(points / _DOT) @ (1, 1j)
    points = points[np.unique(cells, return_index=True)[1]]
    points = points[:: len(points) // _MOST_DOTS + 1]
    return np.stack([points, points + 0.1 * _DOT, points * np.nan], axis=1).reshape(-1, 2).T


def _allan(taus: Floats, deviations: Floats) -> str:
    figure, (axes,) = blank_figure([2.6])
    for i, name in enumerate("xyz"):
        axes.loglog(taus, deviations[:, i].clip(1e-12), color=COLOURS[i], label=name)
    axes.set(xlabel="averaging time (s)", ylabel="Allan deviation (rad/s)")
    legend(axes)
    return markup.text(
        "Of the gyro, over the longest rest. Noise makes the curve fall, and wander makes it rise."
    ) + markup.figure(to_svg(figure, "allan"), "The gyro's Allan deviation")
