"""The gyro's bias from its rests, without the Earth's rate that a good gyro reads there too."""

from collections.abc import Sequence

import numpy as np

from runge_attitude.calibration.at_rest.rests import Rest
from runge_attitude.calibration.findings import Findings, Value
from runge_attitude.calibration.windows import attitudes
from runge_attitude.checks.arrays import Floats
from runge_attitude.settings import EARTH_RATE

_BIAS_S = 1.5
_DOMINANT = 3 * EARTH_RATE  # a larger bias is worth removing, even with the Earth's rate in it
_NEGLIGIBLE = 30 * EARTH_RATE
_APART = 0.1 * EARTH_RATE  # the standard deviation at which the two have been told apart


def gyro_bias(rests: Sequence[Rest], latitude_deg: float | None, findings: Findings) -> Floats:
    """Return the bias, which is zero if it is not found."""
    seconds = sum(rest.duration_s for rest in rests)
    if seconds < _BIAS_S:
        findings.missing["gyro_bias"] = "let the sensor rest for five seconds"
        return np.zeros(3)
    rates = np.vstack([rest.of(rest.take.gyro) for rest in rests])
    bias, sigma = rates.mean(axis=0), _sigma(rates)
    before, after = (np.sqrt(np.mean(np.sum(x**2, axis=1))) for x in (rates, rates - bias))
    fit = f"over {seconds:.0f} s of rest, the rate was {before:.2g} before and {after:.2g} after"
    if np.linalg.norm(bias) < _NEGLIGIBLE:
        separate, separate_sigma = _separate(rests, latitude_deg, bias)
        if separate_sigma < _APART:
            bias, sigma = separate, separate_sigma
            fit = f"over {seconds:.0f} s in {len(rests)} rests, without the Earth's rate"
        elif np.linalg.norm(bias) < _DOMINANT and sigma < EARTH_RATE:
            findings.missing["gyro_bias"] = (
                f"the rate at rest is {np.linalg.norm(bias):.2g} rad/s, and cannot be told from "
                f"the Earth's {EARTH_RATE:.2g}. Pass --latitude-deg, and in one recording let it "
                "rest for some minutes at each of two opposite headings"
            )
            return np.zeros(3)
        else:
            sigma = float(np.hypot(sigma, EARTH_RATE / np.sqrt(3)))
            findings.notes.append(
                f"gyro_bias includes the Earth's rate of {EARTH_RATE:.2g} rad/s, which these rests "
                "cannot separate from it."
            )
    findings.values["gyro_bias"] = Value(bias, sigma, "rad/s", fit)
    return bias


def _sigma(rates: Floats) -> float:
    """The bias itself wanders, which the means of a few long parts show."""
    parts = np.array([part.mean(axis=0) for part in np.array_split(rates, min(5, len(rates)))])
    white = rates.std(axis=0) / np.sqrt(len(rates))
    # Over a long rest the parts show the white noise too, and a laser gyro's dither averages out.
    return float(np.maximum(white * (len(rates) < 300), parts.std(axis=0) / 2).max())


def _separate(
    rests: Sequence[Rest], latitude_deg: float | None, bias: Floats
) -> tuple[Floats, float]:
    """Solve rate = b + Rᵀ Ω for b, with one Ω in the inertial frame of each take.

    A turn between two rests shows b across its axis. The latitude shows it along the vertical.
    """
    takes = list(dict.fromkeys(rest.take for rest in rests))
    size = 3 + 3 * len(takes)
    for _ in range(3):  # The frame is inertial only once the bias is right.
        rows = [np.eye(size) / np.r_[[_NEGLIGIBLE] * 3, [EARTH_RATE] * (size - 3)]]
        values = [np.zeros(size)]
        turned = [attitudes(take, bias, np.eye(3))[1][:, -1] for take in takes]
        for rest in rests:
            k, sigma = takes.index(rest.take), _sigma(rest.of(rest.take.gyro)) + 1e-10
            to_body = np.zeros((3, size))
            to_body[:, 3 + 3 * k : 6 + 3 * k] = turned[k][rest.blocks].mean(axis=0).T
            rows.append((np.eye(3, size) + to_body) / sigma)
            values.append(rest.rate / sigma)
            up = rest.of(rest.take.accel).mean(axis=0)
            if latitude_deg is not None and np.linalg.norm(up) > 0:
                sigma = 1e-3 * EARTH_RATE  # for the accelerometer's offset
                rows.append([up @ to_body / (np.linalg.norm(up) * sigma)])
                values.append(EARTH_RATE * np.sin(np.radians([latitude_deg])) / sigma)
        inverse = np.linalg.pinv(np.vstack(rows))
        bias = inverse[:3] @ np.concatenate(values)
    return bias, float(np.linalg.norm(inverse[:3], axis=1).max())
