"""The accelerometer's offset and matrix, from a slow tumble or a few poses."""

import numpy as np

from runge_attitude.calibration import fit
from runge_attitude.calibration.findings import Findings, Value
from runge_attitude.calibration.gyro_axes import scale_fault
from runge_attitude.calibration.windows import Windows
from runge_attitude.checks.arrays import Floats
from runge_attitude.settings import STANDARD_GRAVITY

G = STANDARD_GRAVITY
SPAN_S = 1.6  # a hand's pushes cancel within this
_PRIORS = fit.priors(stretch=0.05, shear=0.03, offset=1.0 / G, length=fit.PINNED)
_TWIST = 0.009  # rad, half a degree: what chips in one package are aligned to
_KNOWN_OFFSET = 0.04  # m/s², a quarter of a degree of tilt
_KNOWN_SCALE = 0.005
_POOR_FIT = 0.03  # of g: the motion was too violent, or this is not gravity
_GYRO_SCALED = 0.03  # datasheets allow less
_ADVICE = "turn the sensor slowly through all directions, or lay it on each of its six sides"


def calibrate_accelerometer(windows: Windows, findings: Findings) -> tuple[Floats, Floats]:
    """Return the matrix and the offset, which are the defaults where they were not found."""
    matrix, offset = np.eye(3), np.zeros(3)
    sizes = np.linalg.norm(windows.raw, axis=1)
    if len(windows) < 4 or not 0.7 * G < np.median(sizes) < 1.3 * G:
        why = "the accelerometer is absent or shows no gravity; check --accel-unit"
        findings.missing["accel_offset, accel_matrix"] = why if len(windows) >= 4 else _ADVICE
        return matrix, offset
    found = fit.fit(windows, matrix, offset, G, _PRIORS, _TWIST)
    offset_sigma = G * found.sigmas[fit.OFFSET].max()
    if offset_sigma > _KNOWN_OFFSET or found.after > _POOR_FIT:
        findings.missing["accel_offset, accel_matrix"] = _ADVICE
        return matrix, offset
    words = f"gravity was off by {G * found.before:.2g} m/s² before and {G * found.after:.2g} after"
    offset = found.offset
    findings.values["accel_offset"] = Value(offset, offset_sigma, "m/s²", words)
    if (scale_sigma := found.sigmas[fit.STRETCH].max()) < _KNOWN_SCALE:
        matrix = found.matrix
        findings.values["accel_matrix"] = Value(matrix.ravel(), scale_sigma, "", words)
    else:
        findings.missing["accel_matrix"] = _ADVICE
    if (np.abs(found.gyro_scales) > _GYRO_SCALED + 3 * found.sigmas[fit.GYRO_SCALE]).any():
        findings.faults.append(scale_fault(1 / (1 - found.gyro_scales)))
    return matrix, offset
