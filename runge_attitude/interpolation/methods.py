"""Check keyframes and hand them to a method."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats, as_rows, require_finite
from runge_attitude.errors import AttitudeError
from runge_attitude.interpolation.curve import Curve, Evaluator
from runge_attitude.interpolation.hermite import hermite
from runge_attitude.interpolation.spherical import slerp, squad
from runge_attitude.interpolation.splines import lqi, mlqi, rqbez
from runge_attitude.maths import quaternion
from runge_attitude.observers.polynomial import as_times

_FITS: dict[str, Callable[[Floats, Floats], Evaluator]] = {
    "auto": hermite,
    "slerp": slerp,
    "squad": squad,
    "rqbez": rqbez,
    "lqi": lqi,
    "mlqi": mlqi,
}
METHODS = tuple(_FITS)


def interpolate_attitude(
    times_s: ArrayLike,
    quaternions: ArrayLike,
    method: str = "auto",
    *,
    renormalize_axis: bool = True,
) -> Curve:
    """Return a curve through two or more keyframes, which may be unevenly spaced.

    Args:
        times_s: (n,) strictly rising.
        quaternions: (n, 4) x y z w, of either sign and any length but zero. The body is taken to
            turn by less than π from each to the next.
        method: one of `METHODS`.
        renormalize_axis: whether `mlqi` scales its axis to unit length before using it. The
            quaternions that come out have unit length either way.
    """
    check_method(method)
    if not renormalize_axis and method != "mlqi":
        raise AttitudeError(f"renormalize_axis applies to mlqi, not to {method}")
    times_s = as_times("times_s", times_s).copy()
    if len(times_s) < 2:
        raise AttitudeError(f"Interpolation needs at least 2 keyframes, not {len(times_s)}")
    keys = unit_series(as_rows("quaternions", quaternions, 4, len(times_s)))
    evaluate = _FITS[method](times_s, keys) if renormalize_axis else mlqi(times_s, keys, False)
    return Curve((float(times_s[0]), float(times_s[-1])), evaluate)


def check_method(method: str) -> str:
    """Return `method` if it is one of `METHODS`."""
    if not isinstance(method, str) or method not in METHODS:
        raise AttitudeError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    return method


def unit_series(quaternions: Floats) -> Floats:
    """Scale (n, 4) quaternions to unit length, each in the hemisphere of the one before."""
    require_finite("quaternions", quaternions)
    largest = np.abs(quaternions).max(axis=1, keepdims=True)
    if not largest.all():
        raise AttitudeError(f"quaternions is zero at row {largest.argmin()}")
    # Scaled first, so that the squares can neither overflow nor underflow.
    return quaternion.keep_sign(quaternion.normalize(quaternions / largest))
