"""Find a gyro axis that is swapped, reversed or scaled, from how gravity turns."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
from scipy.signal import lfilter

from runge_attitude.calibration.findings import Findings
from runge_attitude.calibration.grid import Take
from runge_attitude.checks.arrays import Floats
from runge_attitude.settings import STANDARD_GRAVITY

_SMOOTH_S = 0.5
_LEAST_TURN = 0.3  # rad²/s that an axis must have tipped gravity by
_GOOD_FIT = 0.2  # of gravity's change is left unexplained
_BETTER = 3.0
_SCALED = 0.15  # a smaller error of scale is left to the finer fit
_NEAR_A_RANGE = 0.1
_PLAUSIBLE = (0.01, 9.0)  # from degrees for radians, to ranges that differ by 8 times


def gyro_mixing(takes: Sequence[Take], bias: Floats, findings: Findings) -> Floats:
    """Return the matrix that turns the gyro's values into the rate that gravity shows."""
    sums = np.sum([_sums(take, bias) for take in takes], axis=0)
    gram, shared, total = sums[:9, :9], sums[:9, 9], sums[9, 9]

    def left(matrix: Floats) -> float:
        flat = matrix.ravel()
        return float(total - 2 * shared @ flat + flat @ gram @ flat)

    best = np.eye(3)
    for order in permutations(range(3)):
        places = 3 * np.arange(3) + order
        own = gram[np.ix_(places, places)]
        scales = np.linalg.solve(own + 1e-6 * np.eye(3), shared[places] + 1e-6)
        seen = np.diag(own) * np.minimum(scales**2, 1.0) > _LEAST_TURN
        seen &= (np.abs(scales) > _PLAUSIBLE[0]) & (np.abs(scales) < _PLAUSIBLE[1])
        matrix = np.eye(3)[list(order)] * np.where(seen, _rounded(scales), 1.0)[:, None]
        if left(matrix) < (0.8 * left(best) if order != (0, 1, 2) else np.inf):
            best = matrix
    if not left(best) < min(_GOOD_FIT * total, left(np.eye(3)) / _BETTER):
        return np.eye(3)
    sizes = np.abs(best).sum(axis=1)
    if not np.array_equal(np.sign(best), np.eye(3)):
        findings.faults.append(
            f"gyro_axes: the gyro's axes are swapped or reversed against the accelerometer's. In "
            f"the driver, publish its ({spell_axes(best)}) as (x, y, z), and calibrate again."
        )
    if np.allclose(sizes, np.pi / 180):
        findings.faults.append("gyro_unit: the gyro is in deg/s. Pass --gyro-unit deg/s.")
    elif (sizes != 1).any():
        findings.faults.append(scale_fault(1 / sizes))
    return best


def scale_fault(readings: Floats) -> str:
    """Say that the gyro's axes read these multiples of the true rate."""
    return (
        f"gyro_scale: the gyro's x, y and z read {', '.join(f'{x:.3g}' for x in readings)} times "
        "the true rate. Check the range that the driver assumes, and calibrate again."
    )


def spell_axes(matrix: Floats) -> str:
    """Spell a matrix with one entry in each row, as in "y, x, -z"."""
    return ", ".join("-" * bool(row.sum() < 0) + "xyz"[np.abs(row).argmax()] for row in matrix)


def _rounded(scales: Floats) -> Floats:
    sizes = np.abs(scales).clip(1e-9)
    for usual in (2 ** np.round(np.log2(sizes)), np.pi / 180):
        sizes = np.where(np.abs(np.abs(scales) / usual - 1) < _NEAR_A_RANGE, usual, sizes)
    return np.sign(scales) * np.where(np.abs(sizes - 1) < _SCALED, 1.0, sizes)


def _sums(take: Take, bias: Floats) -> Floats:
    """Return the sums of products of f' = f × M ω: 9 terms for M, then f', all averaged alike."""
    force, rate = take.accel.mean(axis=1) / STANDARD_GRAVITY, take.gyro.mean(axis=1) - bias
    change = np.diff(force, axis=0) / take.block_s
    force, rate = (0.5 * (x[1:] + x[:-1]) for x in (force, rate))
    terms = np.cross(force[:, None], np.eye(3))[:, :, None, :] * rate[:, None, :, None]
    both = np.nan_to_num(np.concatenate([terms.reshape(-1, 9, 3), change[:, None]], axis=1))
    share = take.block_s / (take.block_s + _SMOOTH_S)
    both = lfilter([share], [1, share - 1], both, axis=0)
    return np.einsum("kia,kja->ij", both, both) * take.block_s
