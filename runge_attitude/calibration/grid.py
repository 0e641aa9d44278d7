"""Average an unbroken stretch of samples onto an even grid, in memory that a rest hardly fills."""

from dataclasses import dataclass

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints

BLOCK_S = 0.1  # in which vibration averages out
_CELL_S = 0.01  # a hand turns little in this
_PIECE_S = 60.0
_STEADY = np.repeat([0.01, 0.2], 3)  # rad/s and m/s² within which the blocks of a rest stay


@dataclass(frozen=True, eq=False)
class Take:
    """(blocks, cells, 3) means over cells of `cell_s`: in SI units, and the field in its own.

    Values are NaN where a sensor has none.
    """

    cell_s: float
    gyro: Floats
    accel: Floats
    mag: Floats

    @property
    def block_s(self) -> float:
        return self.cell_s * int(self.gyro.shape[1])


class Grid:
    """Keeps every block, but the cells only of the minutes that are not deep inside a rest."""

    def __init__(self) -> None:
        self._stamps_ns, self._values = np.empty(0, np.int64), np.empty((0, 9))
        self._origin_ns: int | None = None
        self._edge_s = self._cell_s = 0.0
        self._cells = 0
        self._blocks: list[Floats] = []
        self._pieces: list[Floats | None] = []
        self._steady_pieces = 0

    def add(self, sampled_ns: Ints, values: Floats) -> None:
        """Take (n,) times and the (n, 9) gyro, accelerometer and magnetometer."""
        self._origin_ns = int(sampled_ns[0]) if self._origin_ns is None else self._origin_ns
        self._stamps_ns = np.append(self._stamps_ns, sampled_ns - self._origin_ns)
        self._values = np.vstack([self._values, values])
        while self._stamps_ns[-1] * 1e-9 > self._edge_s + _PIECE_S and self._average():
            pass

    def close(self) -> tuple[list[Take], list[Take]]:
        """Return the takes of cells, and the one of whole blocks. Under a second gives none."""
        if self._stamps_ns[-1] >= 10**9:
            self._average()
        if not self._blocks:
            return [], []
        groups: list[list[Floats]] = [[]]
        for piece in self._pieces:
            groups += [[]] * (piece is None)
            groups[-1] += [] if piece is None else [piece]
        fine = [_take(self._cell_s, group) for group in groups if group]
        return fine, [_take(self._cell_s * self._cells, self._blocks)]

    def _average(self) -> bool:
        """Turn up to a piece of the samples into cells, and return whether there were any."""
        t: Floats = self._stamps_ns.astype(float) * 1e-9
        if not self._cells:
            period_s = max(float(np.median(np.diff(t))), 1e-6)
            self._cell_s = period_s * max(round(_CELL_S / period_s), 1)
            self._cells = max(round(BLOCK_S / self._cell_s), 1)
        span_s = min(t[-1] - self._edge_s, max(_PIECE_S, 2 * self._cell_s))
        if not (count := int(span_s / self._cell_s) // self._cells * self._cells):
            return False
        edges = self._edge_s + self._cell_s * np.arange(count + 1)
        values = self._values[: np.searchsorted(t, edges[-1]) + 1].copy()
        # A gyro's value is the mean since the sample before. The others are of their instant.
        values[1:, 3:] = 0.5 * (values[1:, 3:] + values[:-1, 3:])
        means = _means(t[: len(values)], values, edges).reshape(-1, self._cells, 9)
        kept = slice(max(int(np.searchsorted(t, edges[-1])) - 1, 0), None)
        self._edge_s, self._stamps_ns = edges[-1], self._stamps_ns[kept]
        self._values = self._values[kept]
        self._blocks.append(blocks := means.mean(axis=1, keepdims=True))
        is_steady = not (blocks[:, 0, :6].std(axis=0) > _STEADY / 2).any()
        self._steady_pieces = (self._steady_pieces + 1) * is_steady
        if self._steady_pieces > 2:
            self._pieces[-1] = None
        self._pieces.append(means)
        return True


def _means(t: Floats, values: Floats, edges: Floats) -> Floats:
    steps, means = np.diff(t, prepend=t[0]), np.empty((len(edges) - 1, 9))
    for i, column in enumerate(values.T):
        missing = np.diff(np.interp(edges, t, np.cumsum(np.isnan(column) * steps))) > 0
        sums = np.diff(np.interp(edges, t, np.cumsum(np.nan_to_num(column) * steps)))
        means[:, i] = np.where(missing, np.nan, sums / np.diff(edges))
    return means


def _take(cell_s: float, pieces: list[Floats]) -> Take:
    return Take(cell_s, *np.split(np.concatenate(pieces), 3, axis=2))
