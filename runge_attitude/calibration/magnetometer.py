"""Hard and soft iron from a tumble, or their level parts from a ground robot's circle."""

from itertools import permutations, product

import numpy as np
from scipy.linalg import null_space

from runge_attitude.calibration import fit
from runge_attitude.calibration.findings import Findings, Value
from runge_attitude.calibration.gyro_axes import spell_axes
from runge_attitude.calibration.windows import Windows, in_axes
from runge_attitude.checks.arrays import Floats

SPAN_S = 0.6  # the gyro drifts little in this
_PRIORS = fit.priors(stretch=0.2, shear=0.15, offset=1.0, length=0.5)
_TWIST = 0.026  # rad: a heading is seldom better than this degree and a half
_LEAST_TURN = 0.1  # rad between windows, in a few of them
_LEVEL = 0.17  # rad: a body that tips less shows nothing of the vertical
_KNOWN_OFFSET = 0.012  # of the field, some 2° of heading at middle latitudes
_KNOWN_SHAPE = 0.015
_POOR_FIT = 0.06  # of the field
_BETTER = 2.0  # times: so much better must other axes fit
_TUMBLE = "turn the sensor through all directions, away from iron, or drive two full circles"
_BOTH = "hard_iron, soft_iron"


def calibrate_magnetometer(
    windows: Windows, gravity: Windows, is_southern: bool, findings: Findings
) -> None:
    """`gravity` holds the accelerometer's windows."""
    if len(windows) < 10:
        findings.missing[_BOTH] = "there is no magnetometer; see --mag-topic and --mag-columns"
        return
    findings.iron = np.eye(3), np.zeros(3)
    turned = np.linalg.norm(windows.rotations[:, 1] - windows.rotations[:, 0], axis=(1, 2))
    if np.sum(turned > _LEAST_TURN) < 5 or not np.ptp(windows.raw, axis=0).any():
        findings.missing[_BOTH] = _TUMBLE
        return
    axes = _level_axes(gravity)
    if axes is None:
        _from_tumble(windows, is_southern, findings)
    else:
        _from_circle(windows, axes, findings)


def _from_tumble(windows: Windows, is_southern: bool, findings: Findings) -> None:
    orders = [
        matrix
        for order, signs in product(permutations(range(3)), product((1, -1), repeat=3))
        if np.linalg.det(matrix := np.eye(3)[list(order)] * np.array(signs)[:, None]) > 0
    ]
    starts = [_centre(windows, matrix) for matrix in orders]
    best = int(np.argmin([miss / (_BETTER if i == 0 else 1) for i, (_, miss) in enumerate(starts)]))
    axes, offset = orders[best], starts[best][0]
    length = float(np.median(np.linalg.norm(windows.raw - offset, axis=1)))
    found = fit.fit(windows, axes, offset, length, _PRIORS, _TWIST)
    if not _is_known(found, findings):
        return
    matrix = found.matrix
    if best:
        # The gyro cannot tell a field from its opposite. Its dip can.
        upwards = np.sum(windows.vectors(matrix, found.offset)[:, 0] * windows.ups)
        sign = 1 if (upwards > 0) == is_southern else -1
        matrix = sign * matrix
        findings.faults.append(
            f"mag_axes: the magnetometer's axes are swapped or reversed: its "
            f"({spell_axes(sign * axes)}) are the gyro's (x, y, z). The soft_iron below mends "
            "that. South of the magnetic equator, pass a negative --latitude-deg."
        )
    _record(windows, found, matrix, found.offset, "", findings, needs_matrix=bool(best))


def _from_circle(windows: Windows, axes: Floats, findings: Findings) -> None:
    level = in_axes(windows, axes)
    (offset, miss), (_, mirrored) = (_centre(level, np.diag([1, y, 1]), 2) for y in (1, -1))
    if _BETTER * mirrored < miss:
        findings.faults.append(
            "mag_axes: the field turns the wrong way, so the magnetometer's axes are swapped or "
            "reversed against the gyro's. Calibrate on a tumble, which shows how."
        )
        findings.missing[_BOTH] = "turn the sensor through all directions"
        return
    sigmas = _PRIORS.copy()
    sigmas[fit.TWIST] = sigmas[fit.SHEAR][:2] = fit.PINNED
    sigmas[fit.STRETCH][2] = sigmas[fit.OFFSET][2] = fit.PINNED
    # Centred on the circle, the length is that of the level field alone.
    offset[2] = np.median(level.raw[:, 2])
    length = float(np.median(np.linalg.norm((level.raw - offset)[:, :2], axis=1)))
    found = fit.fit(level, np.eye(3), offset, length, sigmas, np.inf)
    if _is_known(found, findings, slack=2.0):
        matrix, offset = axes.T @ found.matrix @ axes, (found.offset * (1, 1, 0)) @ axes
        _record(windows, found, matrix, offset, "level ", findings)
        findings.missing[f"the vertical parts of {_BOTH}"] = (
            "turn the robot on its sides too. Until then, the heading is right on level ground only"
        )


def _is_known(found: fit.Fit, findings: Findings, slack: float = 1.0) -> bool:
    """The level field is weaker than the whole, so a circle's shares get some `slack`."""
    if max(found.after, 0.5 * found.mismatch) > slack * _POOR_FIT:
        findings.missing[_BOTH] = (
            f"the field still varies by {max(found.after, found.mismatch):.0%} after the best fit. "
            "Record away from iron and from currents that change"
        )
    elif found.sigmas[fit.OFFSET].max() > slack * _KNOWN_OFFSET:
        findings.missing[_BOTH] = _TUMBLE
    return _BOTH not in findings.missing


def _record(
    windows: Windows,
    found: fit.Fit,
    matrix: Floats,
    offset: Floats,
    part: str,
    findings: Findings,
    needs_matrix: bool = False,
) -> None:
    before = found.before
    if part:
        up = np.linalg.svd(windows.raw - windows.raw.mean(axis=0), full_matrices=False)[2][2]
        sizes = np.linalg.norm(np.cross(windows.raw, up), axis=1)
        before = sizes.std() / sizes.mean()
    words = f"the {part}field's strength varied by {before:.1%} before and {found.after:.1%} after"
    # What is left is the room's own field, which varies with place and so with the motion.
    sigma = found.length * np.hypot(found.sigmas[fit.OFFSET].max(), 0.5 * found.after)
    findings.values["hard_iron"] = Value(offset, sigma, "", words)
    shape_sigma = float(max(found.sigmas[fit.SHEAR].max(), found.shape_sigma))
    if shape_sigma < _KNOWN_SHAPE or needs_matrix:
        findings.values["soft_iron"] = Value(
            matrix.ravel(), np.hypot(shape_sigma, 0.5 * found.after), "", words
        )
    else:
        findings.missing["soft_iron"], matrix = _TUMBLE, np.eye(3)
    findings.iron = matrix, offset


def _level_axes(gravity: Windows) -> Floats | None:
    """Return axes whose z is up, if the body stayed level."""
    if len(gravity) < 4:
        return None
    ups = gravity.raw / np.linalg.norm(gravity.raw, axis=1, keepdims=True)
    up = np.median(ups, axis=0)
    up /= np.linalg.norm(up) + 1e-12
    if np.quantile(np.linalg.norm(ups - up, axis=1), 0.9) > _LEVEL:
        return None
    x = null_space(up[None])[:, 0]
    return np.array([x, np.cross(up, x), up])


def _centre(windows: Windows, matrix: Floats, axes: int = 3) -> tuple[Floats, float]:
    """Return the offset with which a matrix makes the field turn as the gyro says, and the miss."""
    moved = np.diff(windows.vectors(matrix, np.zeros(3)), axis=1)[:, 0] * windows.weights[:, None]
    design = np.diff(windows.rotations, axis=1)[:, 0] @ matrix * windows.weights[:, None, None]
    design = design.reshape(-1, 3) * (np.arange(3) < axes)
    offset = np.linalg.lstsq(design, moved.ravel(), rcond=1e-3)[0].astype(float)
    return offset, float(np.linalg.norm(moved.ravel() - design @ offset))
