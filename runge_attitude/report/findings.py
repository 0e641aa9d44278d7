"""The figures that a report quotes, and the advice that follows from them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.faults import FAULTS
from runge_attitude.report.recorder import Recorder, sigmas
from runge_attitude.report.remedies import NORTHS, PACING, UNITS, meaning
from runge_attitude.report.spectrum import exact_bands
from runge_attitude.report.summary import Summary

_LARGE_BIAS = 0.01  # rad/s
_LARGE_ERROR_DEG = 5.0
_NEGLIGIBLE_DEG = 0.05


@dataclass(frozen=True, eq=False)
class Findings:
    """What is worked out once the replay has ended.

    Attributes:
        spectrum, force_spectrum: Frequencies and power densities, or None for a handful of samples.
        exact_hz, classical_hz: The edges of the exact band: ours, and with the 1/12 term.
        share_outside: Of the gyro's variance, above `exact_hz`.
        one_sample_deg, coning_term_deg: The largest difference from these classical methods.
        tilt_deg, heading_deg: Two standard deviations, at the end.
    """

    spectrum: tuple[Floats, Floats] | None
    force_spectrum: tuple[Floats, Floats] | None
    exact_hz: float
    classical_hz: float
    share_outside: float
    one_sample_deg: float
    coning_term_deg: float
    tilt_deg: float
    heading_deg: float


def conclude(summary: Summary, recorder: Recorder) -> Findings:
    """End the recorder's series and work out the findings."""
    recorder.classical.flush()
    exact_hz, classical_hz = (edge * summary.rate_hz for edge in exact_bands(summary.settings))
    spectrum, share = recorder.spectrum.density(summary.rate_hz), 0.0
    if spectrum and spectrum[1].any():
        share = float(spectrum[1][spectrum[0] > exact_hz].sum() / spectrum[1].sum())
    differences = np.degrees(np.nanmax(recorder.classical.envelope.bands()[2], axis=0))
    bounds_deg = np.degrees(2 * sigmas(recorder.last.covariances)[0])
    force = recorder.force.density(summary.rate_hz, summary.samples)
    return Findings(spectrum, force, exact_hz, classical_hz, share, *differences, *bounds_deg)


def advice(summary: Summary, recorder: Recorder, findings: Findings) -> Iterator[str]:
    """Yield what to do, most pressing first."""
    settings = summary.settings
    if summary.damage:
        yield "Part of the recording could not be read. The result covers the rest."
    for name in filter(FAULTS.__contains__, summary.warnings):
        when = summary.episodes[name].in_words()
        yield f"Look into {name}, {when}: {meaning(name, summary.kind)}."
    if summary.faults and not summary.warnings:
        yield f"No fault is serious. The table of faults explains {', '.join(summary.faults)}."
    elif not summary.warnings:
        yield "The stream is healthy: nothing in it needs fixing."
    yield from summary.hints
    yield from _on_reference(summary, findings)
    yield _on_method(findings)
    if "polled" in summary.faults:
        yield f"Uneven samples are integrated at low order. {PACING[summary.kind]}"
    elif findings.share_outside > 0.01:
        yield (
            f"{findings.share_outside:.0%} of the gyro's variance lies above "
            f"{findings.exact_hz:.3g} Hz. If that is vibration and not noise, sample faster, "
            "raise --borrow or damp the mount."
        )
    bias = recorder.last.gyro_bias[0]
    if np.linalg.norm(bias - settings.gyro_bias) > _LARGE_BIAS:
        yield (
            "The gyro's bias is large. If it is the same at each start, pass --gyro-bias "
            f"{' '.join(f'{value:.4f}' for value in bias)} for better first seconds."
        )
    if settings.aiding == "none":
        yield "Nothing corrects the gyro, so the attitude drifts. --aiding gravity holds the tilt."
    elif summary.heading_source == "gyro":
        own = NORTHS[summary.kind]
        yield f"Yaw counts from the start and drifts. {own} or --heading-topic ties it to north."
    if settings.aiding != "none" and not summary.smoothed:
        yield "For the best result from a recording, add --smooth, which also uses later samples."


def _on_reference(summary: Summary, findings: Findings) -> Iterator[str]:
    if not (summary.comparison and summary.comparison.errors):
        return
    rmse = summary.comparison.errors.rmse()
    if math.degrees(rmse.inclination) > _LARGE_ERROR_DEG:
        yield (
            "The tilt is far from the reference. Check that both use the same body axes, world "
            "frame (--world-frame) and clock." + UNITS[summary.kind]
        )
    if (apart_deg := math.degrees(rmse.heading)) > max(findings.heading_deg, _LARGE_ERROR_DEG):
        yield (
            f"The heading is {apart_deg:.3g}° from the reference, which is more than its own "
            "uncertainty. A reference that uses a compass turns with a disturbed field, as it does "
            "indoors. If the reference is sound, check the gyro's scale with calibrate."
        )


def _on_method(findings: Findings) -> str:
    if findings.one_sample_deg < _NEGLIGIBLE_DEG:
        return (
            "On this motion the way of integrating hardly matters: even the simplest way "
            f"stays within {findings.one_sample_deg:.2g}°. The sensor sets the error."
        )
    enough = " That would do here." if findings.coning_term_deg < _NEGLIGIBLE_DEG else ""
    return (
        f"The way of integrating matters on this motion: the simplest way is off by up to "
        f"{findings.one_sample_deg:.3g}°, and the way of autopilots by "
        f"{findings.coning_term_deg:.2g}°.{enough}"
    )
