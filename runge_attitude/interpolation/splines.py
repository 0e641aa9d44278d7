"""RQBez, LQI and mLQI (Parker, Ibarra and Ober 2023): one cubic spline, in three coordinates.

The spline is not-a-knot, as in the paper. All three are C², with an error of O(h⁴) wherever their
coordinates are smooth.
"""

from collections.abc import Callable

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.interpolation import kinematics
from runge_attitude.interpolation.curve import Evaluator
from runge_attitude.interpolation.kinematics import Jet, Motion

# A shorter vector part is mostly rounding, and says nothing of the axis.
_NO_AXIS_BELOW = 1e-11


def rqbez(times_s: Floats, quaternions: Floats) -> Evaluator:
    """Interpolate the four components and renormalise."""
    spline = _spline(times_s, quaternions)
    return lambda instants, order: kinematics.project(spline(instants, order))


def lqi(times_s: Floats, quaternions: Floats) -> Evaluator:
    """Interpolate the rotation vector θn, which swings round as a motion grazes a whole turn."""
    # From -q the series would start a whole turn further out, and give another curve.
    first = quaternions[0, ::-1]
    sign = np.sign(first[np.flatnonzero(first)[0]])
    angles, axes = continuous_axis_angle(times_s, sign * quaternions)
    spline = _spline(times_s, angles[:, None] * axes)

    def evaluate(instants: Floats, order: int) -> Motion:
        q, *rates = kinematics.exponential(spline(instants, order))
        return [sign * q, *rates]

    return evaluate


def mlqi(times_s: Floats, quaternions: Floats, renormalize_axis: bool = True) -> Evaluator:
    """Interpolate θ and n apart. The axis swings round as a motion grazes the identity."""
    angles, axes = continuous_axis_angle(times_s, quaternions)
    spline = _spline(times_s, np.column_stack([axes, angles / 2]))

    def evaluate(instants: Floats, order: int) -> Motion:
        values = spline(instants, order)
        axis, half = [v[:, :3] for v in values], [v[:, 3:] for v in values]
        if renormalize_axis:
            square = [v.sum(axis=1, keepdims=True) for v in kinematics.product(axis, axis)]
            scale = square[0] ** -0.5
            shrink = kinematics.chain([scale, -0.5 * scale**3, 0.75 * scale**5], square)
            axis = kinematics.product(axis, shrink)
        sin, cos = np.sin(half[0]), np.cos(half[0])
        vector = kinematics.product(axis, kinematics.chain([sin, cos, -sin], half))
        scalar = kinematics.chain([cos, -sin, -cos], half)
        return kinematics.project([np.hstack(parts) for parts in zip(vector, scalar, strict=True)])

    return evaluate


def continuous_axis_angle(times_s: Floats, quaternions: Floats) -> tuple[Floats, Floats]:
    """Return (n,) angles in rad and (n, 3) unit axes that vary continuously: Algorithm 1.

    The quaternions must keep their sign. The angle takes either sign and winds without limit.
    The paper drops keyframes at the identity. Here they borrow an axis from their neighbours, so
    the curve still passes through them.
    """
    vectors = quaternions[:, :3]
    sines = np.linalg.norm(vectors, axis=1)
    known = sines > _NO_AXIS_BELOW
    axes = np.tile([0.0, 0.0, 1.0], (len(times_s), 1))
    if known.any():
        found = vectors[known] / sines[known, None]
        found[1:] *= np.cumprod(np.where(kinematics.dot(found[1:], found[:-1]) < 0, -1, 1), axis=0)
        axes[known] = found
        if not known.all():
            axes[~known] = _borrow_axes(times_s, known, found)
    halves = np.arctan2(kinematics.dot(vectors, axes)[:, 0], quaternions[:, 3])
    return 2 * np.unwrap(halves), axes


def _borrow_axes(times_s: Floats, known: np.ndarray, found: Floats) -> Floats:
    wanted = times_s[~known]
    axes = np.column_stack([np.interp(wanted, times_s[known], column) for column in found.T])
    if len(found) > 1:
        # A spline keeps the method's order through one missing axis, but strays over a long rest.
        splined = _spline(times_s[known], found)(wanted, 0)[0]
        near = np.linalg.norm(splined - axes, axis=1) < 0.5
        axes[near] = splined[near]
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _spline(times_s: Floats, values: Floats) -> Callable[[Floats, int], Jet]:
    # SciPy is slow to import, and the node never needs it.
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(times_s, values)
    return lambda instants, order: [spline(instants, n) for n in range(order + 1)]
