"""Learn the hard iron in the run. In R m = B + R h, the field B and the offset h are linear."""

from __future__ import annotations

import math

from runge_attitude.fusion.kalman.forward import Kalman, SparseRow
from runge_attitude.fusion.tuning import fitted
from runge_attitude.maths.geometry import UP, ZERO, Matrix3, Vector3
from runge_attitude.maths.marks import for_python

FIELD = 0  # the two groups of states, as shares of the field's strength
OFFSET = 3
UNCALIBRATED = 0.4  # on each axis
CALIBRATED = 0.003  # what a good calibration leaves
RECALLED = 0.05  # the error of an offset that a first run has found
OFFSET_WALK = 2e-4  # 1/√s, with the temperature
FIELD_JUMP = 3.0  # the mean of ν² / S, beyond which the field itself has changed
PASSING_MAGNET_S = 1.0  # for which a field that has jumped goes on changing
CHANGE_S = 10.0  # between two hypotheses that the iron has just changed
CHANGED_ODDS = 1e-3  # that it has since the last, or since a calibration
IRON_TEMPERING = 0.3  # of the log-likelihood: the field's unevenness lasts for some readings
HIDDEN_POWER = 0.4  # of a lasting offset's weight in the variance, as for the bank's yaw
IRON_MEMORY = 60.0  # rad of rotation, over which the evidence fades


class IronFilter:
    """One hypothesis. The model is linear, so `kalman.error` is the whole estimate.

    Attributes:
        unevenness: the variance a second by which the field has lately jumped.
    """

    def __init__(self) -> None:
        self.kalman = Kalman()
        self.log_evidence = self.log_prior = self.weight = self.unevenness = 0.0
        self._row = SparseRow()

    @property
    def offset(self) -> Vector3:
        """Return h."""
        return Vector3.read(self.kalman.error, OFFSET)

    def start(self, field: Vector3, sigma: float, odds: float) -> None:
        """Start from a first reading, with an offset of zero that may be off by `sigma`."""
        for i in range(3):
            self.kalman.reset_state(FIELD + i, 4.0)
            self.kalman.reset_state(OFFSET + i, sigma * sigma)
        field.write(self.kalman.error, FIELD)
        self.log_evidence, self.log_prior, self.unevenness = 0.0, math.log(odds), 0.0

    def copy(self, other: IronFilter) -> None:
        """Take another's estimate and evidence."""
        self.kalman.copy(other.kalman)
        self.log_evidence, self.unevenness = other.log_evidence, other.unevenness

    def add_noise(self, field: float, yaw: float, offset: float) -> None:
        """Add these variances: to the field, to its angle about the vertical, and to the offset."""
        kalman = self.kalman
        for i in range(3):
            kalman.add_noise(FIELD + i, field)
            kalman.add_noise(OFFSET + i, offset)
        kalman.noise_input.add_vector(FIELD, UP.cross(Vector3.read(kalman.error, FIELD)))
        kalman.add_correlated_noise(yaw)

    def update(self, reading: Vector3, rotation: Matrix3, noise: float) -> float:
        """Take R m and R. Return the log-likelihood, by Student's t with 3 degrees of freedom."""
        kalman = self.kalman
        square = likelihood = size = 0.0
        for i in range(3):
            self._innovate(reading, rotation, i, noise)
            size += kalman.innovation**2
            square += kalman.innovation**2 / (3 * kalman.innovation_variance)
            likelihood -= 0.5 * math.log(kalman.innovation_variance)
        jump = size * max(1 - FIELD_JUMP / (square + 1e-300), 0.0)
        self.add_noise(jump, 0.0, 0.0)
        self.unevenness = max(self.unevenness, jump)
        for i in range(3):
            self._innovate(reading, rotation, i, noise)
            kalman.update(self._row)
        return likelihood - 3 * math.log(1 + square)

    def assume_calibrated(self) -> float:
        """Narrow the offset's prior. Return the log of how much likelier that is.

        This is the Savage-Dickey ratio, so no second filter need run.
        """
        kalman, likelihood = self.kalman, 0.0
        for i in range(3):
            kalman.observe(OFFSET + i, 0.0, CALIBRATED**2)
            likelihood -= 0.5 * kalman.innovation**2 / kalman.innovation_variance
            likelihood -= 0.5 * math.log(kalman.innovation_variance / UNCALIBRATED**2)
        return likelihood

    def _innovate(self, reading: Vector3, rotation: Matrix3, axis: int, noise: float) -> None:
        self._row.count = 0
        self._row.add(FIELD + axis, 1.0)
        self._row.add_vector(OFFSET, rotation[axis])
        self.kalman.innovate(self._row, reading[axis], noise)


class HardIron:
    """Weighs three hypotheses: it is next to none, has always been the same, or has just changed.

    Attributes:
        offset: their mean, in the magnetometer's unit and the IMU's axes.
        field: the same, in the output predictor's navigation frame.
        strength: the unit of the filters, or 0 before the first reading.
        observed: whether rotations have ever shown the offset. `changed` is whether it has since.
    """

    def __init__(self, calibrated: bool) -> None:
        self.calibrated = calibrated
        self.absent, self.lasting, self.recent = IronFilter(), IronFilter(), IronFilter()
        self._all: list[IronFilter] = [self.absent, self.lasting, self.recent]
        self._running: list[IronFilter] = [self.lasting, self.recent]
        self.offset = self.field = self._recalled = ZERO
        self.strength = self._proposed_s = 0.0
        self.observed = self.changed = self._is_recalled = False
        self._noise: float = fitted.numbers()["iron.noise"]
        self._field_walk: float = fitted.numbers()["iron.field_walk"]

    def forget(self) -> None:
        """Start afresh at the next reading."""
        self.strength, self.observed, self.changed = 0.0, False, False
        self.offset = ZERO

    @for_python
    def recall(self, other: HardIron) -> None:
        """For a second run: start from the offset that the first found, if it never changed."""
        if other.strength and other.absent.weight < CHANGED_ODDS and not other.changed:
            self._is_recalled, self._recalled = True, other.offset

    def update(self, field: Vector3, rotation: Matrix3, rate: float, yaw: float, dt: float) -> None:
        """Take R m and R, as means over `dt` seconds, in which the yaw gained a variance."""
        first: bool = self.strength == 0
        self.strength = self.strength or field.norm()
        reading = field / self.strength
        if first:
            self.lasting.start(reading, UNCALIBRATED, CHANGED_ODDS if self.calibrated else 1.0)
            self.recent.start(reading, UNCALIBRATED, CHANGED_ODDS)
        if first and self._is_recalled:
            self.lasting.start(reading, RECALLED, 1.0)
            (self._recalled / self.strength).write(self.lasting.kalman.error, OFFSET)
        # A body that stands sees the same field again, which says nothing of the iron.
        moving = min(rate, 1.0)
        for each in self._running:
            each.unevenness *= math.exp(-dt / PASSING_MAGNET_S)
            walk = self._field_walk**2 * moving + each.unevenness
            each.add_noise(walk * dt, yaw, OFFSET_WALK**2 * dt)
            likelihood = each.update(reading, rotation, self._noise**2 / dt)
            each.log_evidence *= math.exp(-moving * dt / IRON_MEMORY)
            each.log_evidence += IRON_TEMPERING * moving * likelihood
        self._weigh()
        self._propose_change(dt)

    def heading_variance(self, matrix: Matrix3) -> float:
        """Return what the offset's uncertainty adds to a heading that is read at this attitude."""
        level = (self.field.horizontal().square() + 1e-300) / self.strength
        across = matrix.T * UP.cross(self.field) / level
        variance = total = 0.0
        for each in self._all:
            weight = each.weight
            if each is self.lasting and not self.calibrated:  # A small offset hides for long.
                weight = math.pow(weight, HIDDEN_POWER)
            apart = across.dot(each.offset - self.offset / self.strength)
            variance += weight * (across.dot(each.kalman.block(OFFSET) * across) + apart * apart)
            total += weight
        return variance / total

    def _weigh(self) -> None:
        self.absent.copy(self.lasting)
        self.absent.log_prior = self.absent.assume_calibrated()
        if self._is_recalled:
            self.absent.log_prior = -math.inf
        best, total = -math.inf, 0.0
        for each in self._all:
            best = max(best, each.log_evidence + each.log_prior)
        for each in self._all:
            each.log_evidence -= best
            each.weight = math.exp(each.log_evidence + each.log_prior)
            total += each.weight
        self.offset = self.field = ZERO
        for each in self._all:
            each.weight /= total
            self.field += each.weight * self.strength * Vector3.read(each.kalman.error, FIELD)
            self.offset += each.weight * self.strength * each.offset

    def _propose_change(self, dt: float) -> None:
        self._proposed_s += dt
        if self._proposed_s < CHANGE_S or 0.01 < self.recent.weight < 0.99:
            return
        if self.recent.weight >= 0.99:
            self.lasting.copy(self.recent)
            self.changed = self.changed or self.observed
        self._proposed_s = 0.0
        self.recent.copy(self.lasting)
        self.recent.add_noise(UNCALIBRATED**2, 0.0, UNCALIBRATED**2)
