"""Check what is pushed into an estimator: stamps, and values that go with them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats, Ints, as_array, as_floats, as_rows, as_stamps
from runge_attitude.errors import AttitudeError


def as_times(stamps_ns: ArrayLike, receive_ns: ArrayLike | None) -> tuple[Ints, Ints]:
    """Return (n,) stamps, and receive times, for which the stamps stand in."""
    stamps = as_stamps("stamps_ns", np.atleast_1d(as_array("stamps_ns", stamps_ns)))
    if receive_ns is None:
        return stamps, stamps
    receive = as_stamps("receive_ns", np.atleast_1d(as_array("receive_ns", receive_ns)))
    if len(receive) != len(stamps):
        raise AttitudeError(f"receive_ns must have shape {stamps.shape}, not {receive.shape}")
    return stamps, receive


def as_vectors(name: str, values: ArrayLike, count: int, width: int = 3) -> Floats:
    """Return (count, width) values. One row may be given flat."""
    values = as_floats(name, values)
    return as_rows(name, values[None] if values.shape == (width,) else values, width, count)


def as_readings(
    name: str, values: ArrayLike, variances: ArrayLike | None, width: int, count: int
) -> tuple[Floats, Floats]:
    """Return (count, width) values, and a variance for each, which is 0 where none is given.

    The values of a single axis are given flat.
    """
    if width == 1:
        return _as_scalar_readings(name, values, variances, count)
    values = as_vectors(name, values, count, width)
    variances = as_floats(f"{name}'s variances", 0.0 if variances is None else variances)
    if variances.shape not in ((), (width,), values.shape):
        raise AttitudeError(
            f"{name}'s variances must have shape ({width},) or {values.shape}, "
            f"not {variances.shape}"
        )
    return values, np.ascontiguousarray(np.broadcast_to(variances, values.shape))


def _as_scalar_readings(
    name: str, values: ArrayLike, variances: ArrayLike | None, count: int
) -> tuple[Floats, Floats]:
    values = np.atleast_1d(as_floats(name, values))
    variances = as_floats(f"{name}'s variances", 0.0 if variances is None else variances)
    if values.shape != (count,) or variances.shape not in ((), (count,)):
        raise AttitudeError(
            f"{name} and its variances must have shape {(count,)}, "
            f"not {values.shape} and {variances.shape}"
        )
    return values[:, None].copy(), np.broadcast_to(variances, (count,))[:, None].copy()


def as_parts(name: str, stream: Sequence[ArrayLike]) -> Sequence[Any]:
    """Return the stamps and values of an aid, and its variances if it has them."""
    if not isinstance(stream, tuple | list) or len(stream) not in (2, 3):
        raise AttitudeError(f"{name} must be (stamps_ns, values) or (stamps_ns, values, variances)")
    return stream
