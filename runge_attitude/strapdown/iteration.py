"""Functional iteration (QuatFIter) over one window: q ← 1 + ∫ q ⊗ ω/2, at the Chebyshev points.

The loops run across a window's points, eight at a time, and never across windows, so a result does
not depend on which other windows were computed with it.
"""

import math

import numpy as np

from runge_attitude.checks.arrays import ConstFloats, FloatRows
from runge_attitude.maths import algebra
from runge_attitude.maths.marks import vectorised
from runge_attitude.strapdown import tables

MAX_POINTS = 208  # those of efh over 64 intervals
MAX_ROUNDS = 30
MAX_PIECES = 64  # for each sample interval
TOLERANCE = 5e-17
# Beyond this half-angle the series of q outgrows the points, and the window is split.
MAX_HALF_TURN = 0.75


class Window:
    """Integrates windows of one shape.

    Put the turns in fx, fy, fz and call `solve`. Element k of qx, qy, qz, qw is then the rotation
    from the window's start to the end of its interval k.
    """

    def __init__(self, shape: tables.Tables) -> None:
        self.intervals: int = shape.intervals
        self.inputs: int = shape.reconstruction.shape[0]
        self.count: int = shape.reconstruction.shape[1]
        self.points: ConstFloats = shape.points
        # The three matrices in one array, cut into strips of 8 outputs in the order of reading.
        strips = [
            matrix.reshape(len(matrix), -1, 8).transpose(1, 0, 2).ravel()
            for matrix in (shape.reconstruction, shape.integration, shape.sampling)
        ]
        self.matrices: ConstFloats = np.concatenate(strips)
        self.integration = len(strips[0])
        self.sampling = len(strips[0]) + len(strips[1])
        # Cython 0.29 cannot unpack into arrays, so each has its own line.
        self.fx = [0.0] * MAX_POINTS
        self.fy = [0.0] * MAX_POINTS
        self.fz = [0.0] * MAX_POINTS
        self.fw = [0.0] * MAX_POINTS
        self.qx = [0.0] * MAX_POINTS
        self.qy = [0.0] * MAX_POINTS
        self.qz = [0.0] * MAX_POINTS
        self.qw = [0.0] * MAX_POINTS
        self.px = [0.0] * MAX_POINTS
        self.py = [0.0] * MAX_POINTS
        self.pz = [0.0] * MAX_POINTS
        self.pw = [0.0] * MAX_POINTS
        self.wx = [0.0] * MAX_POINTS
        self.wy = [0.0] * MAX_POINTS
        self.wz = [0.0] * MAX_POINTS
        self.scratch: FloatRows = np.zeros((7, self.count + self.intervals))
        self.half_turn = 0.0
        self.change = 0.0
        self.rounds = 0
        self.residual = 0.0

    def solve(self) -> bool:
        """Integrate the window, and return whether the iteration converged."""
        self._apply(0, self.inputs, self.count, 0.0)
        self._take_rates()
        if self.half_turn <= MAX_HALF_TURN:
            self._iterate()
            self._apply(self.sampling, self.count, self.intervals, 1.0)
        else:
            self._solve_in_pieces()
        return self.residual <= TOLERANCE

    @vectorised
    def _apply(self, start: int, inputs: int, outputs: int, one: float) -> None:
        """Set q to `one` plus the product of f and the matrix that begins at `start`."""
        for strip in range(0, outputs, 8):
            x = [0.0] * 8
            y = [0.0] * 8
            z = [0.0] * 8
            w = [0.0] * 8
            for j in range(inputs):
                for lane in range(8):
                    entry = self.matrices[start + lane]
                    x[lane] += entry * self.fx[j]
                    y[lane] += entry * self.fy[j]
                    z[lane] += entry * self.fz[j]
                    w[lane] += entry * self.fw[j]
                start += 8
            for lane in range(8):
                self.qx[strip + lane] = x[lane]
                self.qy[strip + lane] = y[lane]
                self.qz[strip + lane] = z[lane]
                self.qw[strip + lane] = w[lane] + one

    @vectorised
    def _take_rates(self) -> None:
        """Take the half rates from q, as w and as the first integrand f, and gauge their size."""
        for i in range(self.count):
            self.wx[i] = self.fx[i] = self.qx[i]
            self.wy[i] = self.fy[i] = self.qy[i]
            self.wz[i] = self.fz[i] = self.qz[i]
            self.fw[i] = self.wx[i] * self.wx[i] + self.wy[i] * self.wy[i] + self.wz[i] * self.wz[i]
        self.half_turn = 2 * math.sqrt(_sum(self.fw, self.count) / self.count)

    def _iterate(self) -> None:
        """Iterate until one more integration of f would be exact to rounding."""
        self._apply(self.integration, self.count, self.count, 0.0)
        self._exponentiate()
        self._multiply()
        self.rounds = 1
        while self.rounds < MAX_ROUNDS:
            self._apply(self.integration, self.count, self.count, 1.0)
            self._multiply()
            self.rounds += 1
            # A round shrinks the change by half_turn at least, and the caller does one more.
            self.residual = self.change * self.half_turn * self.half_turn
            if self.residual <= TOLERANCE:
                break

    @vectorised
    def _exponentiate(self) -> None:
        """Start from exp(∫ω/2), which is exact about a fixed axis and saves several rounds."""
        for i in range(self.count):
            s = self.qx[i] * self.qx[i] + self.qy[i] * self.qy[i] + self.qz[i] * self.qz[i]
            sinc = 1 - s * (1 / 6.0) * (1 - s * (1 / 20.0) * (1 - s * (1 / 42.0)))
            self.qx[i] *= sinc
            self.qy[i] *= sinc
            self.qz[i] *= sinc
            self.qw[i] = 1 - s * 0.5 * (1 - s * (1 / 12.0) * (1 - s * (1 / 30.0)))

    @vectorised
    def _multiply(self) -> None:
        """Set f to q ⊗ w, and `change` to the distance of q from the previous iterate p."""
        for i in range(self.count):
            x, y, z, w = self.qx[i], self.qy[i], self.qz[i], self.qw[i]
            dx, dy, dz, dw = x - self.px[i], y - self.py[i], z - self.pz[i], w - self.pw[i]
            self.px[i], self.py[i], self.pz[i], self.pw[i] = x, y, z, w
            self.qw[i] = dx * dx + dy * dy + dz * dz + dw * dw
            self.fx[i] = w * self.wx[i] + y * self.wz[i] - z * self.wy[i]
            self.fy[i] = w * self.wy[i] + z * self.wx[i] - x * self.wz[i]
            self.fz[i] = w * self.wz[i] + x * self.wy[i] - y * self.wx[i]
            self.fw[i] = -x * self.wx[i] - y * self.wy[i] - z * self.wz[i]
        self.change = math.sqrt(_sum(self.qw, self.count) / self.count)

    def _solve_in_pieces(self) -> None:
        """Cut each sample interval into pieces of small turn, under the same reconstruction."""
        needed = 2 * self.half_turn / (MAX_HALF_TURN * self.intervals)
        if not needed < MAX_PIECES:
            self.residual = self.half_turn
            return
        pieces = int(needed) + 1
        width = 1.0 / (pieces * self.intervals)
        for i in range(self.count):
            self.scratch[4, i], self.scratch[5, i] = self.wx[i], self.wy[i]
            self.scratch[6, i] = self.wz[i]
        total = [0.0, 0.0, 0.0, 1.0]
        rounds, residual = 0, 0.0
        for k in range(self.intervals):
            for piece in range(k * pieces, (k + 1) * pieces):
                for i in range(self.count):
                    self._resample(i, (2 * piece + 1 + self.points[i]) * width - 1, width)
                self._take_rates()
                self._iterate()
                rounds, residual = max(rounds, self.rounds), max(residual, self.residual)
                self._apply(self.integration, self.count, self.count, 1.0)
                last = self.count - 1
                step = [self.qx[last], self.qy[last], self.qz[last], self.qw[last]]
                algebra.multiply(total, step, total)
            for i in range(4):
                self.scratch[i, k] = total[i]
        for k in range(self.intervals):
            self.qx[k], self.qy[k] = self.scratch[0, k], self.scratch[1, k]
            self.qz[k], self.qw[k] = self.scratch[2, k], self.scratch[3, k]
        self.rounds, self.residual = rounds, residual

    def _resample(self, target: int, tau: float, scale: float) -> None:
        """Set q[target] to the whole window's half rate at `tau`, times `scale`."""
        x = y = z = total = 0.0
        for i in range(self.count):
            distance = tau - self.points[i]
            # On a point itself, any huge weight picks that point's value.
            weight = 1.0 / distance if distance != 0 else 1e100
            if i % 2:
                weight = -weight
            if i == 0 or i == self.count - 1:
                weight *= 0.5
            x += weight * self.scratch[4, i]
            y += weight * self.scratch[5, i]
            z += weight * self.scratch[6, i]
            total += weight
        scale /= total
        self.qx[target], self.qy[target], self.qz[target] = x * scale, y * scale, z * scale


def _sum(values: algebra.Vector, count: int) -> float:
    total = 0.0
    for i in range(0, count, 4):
        total += (values[i] + values[i + 2]) + (values[i + 1] + values[i + 3])
    return total
