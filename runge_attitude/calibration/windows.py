"""Average a sensor's vector over short windows, in a frame that the gyro holds still.

Gravity and the Earth's field are constant there, while a hand's acceleration averages out. Each
mean is linear in the calibration, so a fit of any length of recording works on a few sums.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.ndimage import convolve1d
from scipy.spatial.transform import Rotation

from runge_attitude.calibration.grid import Take
from runge_attitude.checks.arrays import Floats
from runge_attitude.estimator import integrate

_BINS = 5  # along each edge of a cube of directions
_MOST_IN_A_BIN = 30
# Errors that belong to a direction do not average out, however long it is held.
_WORTH_OF_A_BIN = 6


@dataclass(frozen=True, eq=False)
class Windows:
    """Pairs of neighbouring windows. The second axis of the first two is the pair's.

    Attributes:
        products: (k, 2, 3, 3, 3), the mean of R[a, i] v[j].
        rotations: (k, 2, 3, 3), the mean of R.
        turns: (k, 3, 6), the turn between the two for each unit of the gyro's bias and scale.
        raw: (k, 3), the first's reading in its middle.
        ups: (k, 3), the vertical in the first, or zeros where it is not known.
        weights: (k,), less where a direction is held for long.
    """

    products: Floats
    rotations: Floats
    turns: Floats
    raw: Floats
    ups: Floats
    weights: Floats

    def __len__(self) -> int:
        return len(self.raw)

    def vectors(self, matrix: Floats, offset: Floats) -> Floats:
        """Return the (k, 2, 3) means of matrix (v - offset)."""
        flat = self.products.reshape(-1, 9) @ matrix.ravel()
        return (flat - self.rotations.reshape(-1, 3) @ (matrix @ offset)).reshape(-1, 2, 3)


def attitudes(take: Take, bias: Floats, mixing: Floats) -> tuple[Floats, Floats]:
    """Return each cell's rate, and its attitude at its middle as a matrix, from the gyro alone."""
    rates = (take.gyro.reshape(-1, 3) - bias) @ mixing.T
    ends = Rotation.from_quat(integrate(rates, 1 / take.cell_s, method="polynomial", window=2))
    middles = ends * Rotation.from_rotvec(-0.5 * take.cell_s * rates)
    return rates.reshape(take.gyro.shape), middles.as_matrix().reshape(*take.gyro.shape, 3)


def make_windows(
    takes: Sequence[Take],
    turned: Sequence[tuple[Floats, Floats]],
    sensor: str,
    span_s: float,
    ups: Sequence[Floats] | None = None,
) -> Windows:
    """Return a bounded number of windows that cover every direction which the sensor has seen."""
    ups = ups or [np.zeros((len(take.gyro), 3)) for take in takes]
    parts = [
        _of_take(take, getattr(take, sensor), *motion, span_s, up)
        for take, motion, up in zip(takes, turned, ups, strict=True)
    ]
    products, rotations, turns, raw, vertical = map(np.concatenate, zip(*parts, strict=True))
    known = np.flatnonzero(np.isfinite(products).all(axis=(1, 2, 3, 4)))
    picked, weights = _spread_out(raw[known], sensor == "mag")
    rows = known[picked]
    return Windows(products[rows], rotations[rows], turns[rows], raw[rows], vertical[rows], weights)


def in_axes(windows: Windows, axes: Floats) -> Windows:
    """Return the same windows for a sensor whose axes are the rows of a rotation matrix."""
    values = {field.name: getattr(windows, field.name) for field in fields(windows)}
    values["products"] = axes @ windows.products @ axes.T
    values["rotations"], values["raw"] = windows.rotations @ axes.T, windows.raw @ axes.T
    return Windows(**values)


def verticals(take: Take, matrices: Floats, accel: Floats, span_s: float) -> Floats:
    """Return where gravity points in each block, in the frame of the attitudes."""
    forces = np.einsum("bcai,bci->ba", matrices, accel)
    means = convolve1d(forces, _taper(take, span_s), axis=0)
    return np.nan_to_num(means / np.linalg.norm(means, axis=1, keepdims=True))


def _taper(take: Take, span_s: float) -> Floats:
    half = max(round(0.5 * span_s / take.block_s), 1)
    return np.hanning(2 * half + 3)[1:-1] / (half + 1)


def _of_take(
    take: Take, values: Floats, rates: Floats, matrices: Floats, span_s: float, ups: Floats
) -> tuple[Floats, ...]:
    cells, taper = values.shape[1], _taper(take, span_s)
    half = len(taper) // 2
    products = np.einsum("bcai,bcj->baij", matrices, values) / cells
    rotations = matrices.mean(axis=1)
    scalings = np.einsum("bcai,bci->bai", matrices, rates) / cells
    swept = np.concatenate([rotations, scalings], axis=2) * take.block_s
    first = np.arange(half, len(values) - 3 * half, half)
    pairs = np.column_stack([first, first + 2 * half])
    products, rotations, turns = (
        convolve1d(each, taper, axis=0)[pairs]
        for each in (products, rotations, np.cumsum(swept, axis=0) - 0.5 * swept)
    )
    return products, rotations, turns[:, 1] - turns[:, 0], values[first].mean(axis=1), ups[first]


def _spread_out(raw: Floats, off_centre: bool) -> tuple[np.ndarray, Floats]:
    if not len(raw):
        return np.empty(0, int), np.empty(0)
    if off_centre:
        low, high = np.quantile(raw, [0.002, 0.998], axis=0)
        # A sensor that never moved must fall into one bin, and not spread by its noise.
        size = max((high - low).max(), 0.5 * np.linalg.norm(np.median(raw, axis=0)))
        places = (raw - 0.5 * (low + high)) / size
    else:
        places = 0.5 * raw / np.linalg.norm(raw, axis=1, keepdims=True).clip(1e-9)
    keys = np.round(places * _BINS).clip(-_BINS, _BINS) @ (1, 4 * _BINS, 16 * _BINS**2)
    picked, weights = [], []
    for key in np.unique(keys):
        rows = np.flatnonzero(keys == key)
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_IN_A_BIN)).astype(int)]
        picked.append(rows)
        weights.append(np.full(len(rows), np.sqrt(min(_WORTH_OF_A_BIN / len(rows), 1.0))))
    return np.concatenate(picked), np.concatenate(weights)
