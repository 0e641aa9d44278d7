"""Array types, and the checks that turn a caller's input into them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from runge_attitude.errors import AttitudeError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
# In compiled code an array is contiguous, and those two are writable and have one dimension.
# `Rows` have two, and `Const` also accepts an array that is read-only.
FloatRows = NDArray[np.float64]
IntRows = NDArray[np.int64]
ConstFloats = NDArray[np.float64]
ConstFloatRows = NDArray[np.float64]
ConstInts = NDArray[np.int64]


def as_floats(name: str, values: ArrayLike) -> Floats:
    """Return `values` as a float64 array of any shape."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("got complex values")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise AttitudeError(f"{name} must be an array of real numbers: {error}") from None


def as_array(name: str, values: ArrayLike) -> np.ndarray:
    """Return `values` as an array of their own type."""
    try:
        return np.asarray(values)
    except ValueError as error:
        raise AttitudeError(f"{name} must be an array: {error}") from None


def as_rows(name: str, values: ArrayLike, width: int, count: int | None = None) -> Floats:
    """Return `values` as a contiguous (count, width) array."""
    rows = as_floats(name, values)
    if rows.shape == (0,):
        rows = rows.reshape(0, width)
    if rows.ndim != 2 or rows.shape[1] != width or count not in (None, len(rows)):
        expected = f"({'n' if count is None else count}, {width})"
        raise AttitudeError(f"{name} must have shape {expected}, not {rows.shape}")
    return np.ascontiguousarray(rows)


def as_stamps(name: str, values: ArrayLike) -> Ints:
    """Return `values` as contiguous (n,) int64 nanoseconds. Floats must be whole numbers."""
    stamps = as_array(name, values)
    if stamps.ndim != 1:
        raise AttitudeError(f"{name} must have shape (n,), not {stamps.shape}")
    if stamps.dtype.kind in "Mm":
        converted = stamps.astype(f"{stamps.dtype.char}8[ns]")
        if np.isnat(stamps).any() or (converted.astype(stamps.dtype) != stamps).any():
            raise AttitudeError(
                f"{name} has a time that is missing, or does not fit in nanoseconds"
            )
        stamps = converted.view(np.int64)
    elif stamps.dtype.kind not in "iu":
        stamps = as_floats(name, stamps)
        if not np.all((np.abs(stamps) < 2.0**63) & (stamps == np.round(stamps))):
            raise AttitudeError(
                f"{name} must be whole nanoseconds; from seconds, use np.round(t * 1e9)"
            )
    return np.ascontiguousarray(stamps, dtype=np.int64)


def require_finite(name: str, values: Floats) -> None:
    """Refuse an array that holds a NaN or an infinity, naming the first such row."""
    finite = np.isfinite(values)
    if not finite.all():
        row = np.argwhere(np.atleast_1d(~finite))[0, 0]
        raise AttitudeError(f"{name} is not finite at row {row}")
