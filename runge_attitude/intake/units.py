"""Notice a gyro in deg/s or an accelerometer in g. This only warns: nothing is converted."""

from runge_attitude.faults import Counts
from runge_attitude.intake.samples import Sample
from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY

BLOCK_S = 0.1
CONVINCED = 6  # blocks for, less blocks against


class UnitWatch:
    """Weighs the evidence of each tenth of a second."""

    def __init__(self, counts: Counts) -> None:
        self.counts = counts
        self.gravity = STANDARD_GRAVITY
        self.time = self.accel_time = 0.0
        self.turn = [0.0] * 3
        self.force = [0.0] * 3
        self.up = [0.0] * 3
        self.gyro_score = self.accel_score = 0

    def add(self, sample: Sample) -> None:
        """Take a settled sample."""
        self.time += sample.dt
        for i in range(3):
            self.turn[i] += sample.rate[i] * sample.dt
        if sample.has_accel:
            self.accel_time += sample.dt
            for i in range(3):
                self.force[i] += sample.accel[i] * sample.dt
        if self.time >= BLOCK_S:
            self._weigh()
            self.time = self.accel_time = 0.0
            self.turn = [0.0] * 3
            self.force = [0.0] * 3

    def _weigh(self) -> None:
        size = algebra.norm(self.force)
        load = size / (self.accel_time * self.gravity) if size > 0 else 0.0
        in_g = abs(load * self.gravity - 1) < 0.2
        wrong_accel = in_g or abs(load / self.gravity - 1) < 0.2
        self.accel_score = _tally(self.accel_score, wrong_accel)
        # Braking or a bend reads about 1 m/s² on an accelerometer without gravity too.
        if wrong_accel and self.accel_score >= 2 * CONVINCED:
            self.counts["accel_unit"] += 1

        rate = algebra.norm(self.turn) / self.time
        off_gravity = abs(load * (self.gravity if in_g else 1.0) - 1)
        # Faster than most gyros measure, or a fast spin with no centripetal force.
        wrong_gyro = rate > 35 or (rate > 15 and off_gravity < 0.02)
        predicted = [0.0] * 3
        if off_gravity < 0.3:
            # The gyro says that gravity swings round fast, and the accelerometer that it does not.
            algebra.add_cross(self.turn, self.force, 1 / size, predicted)
            for i in range(3):
                self.up[i] -= self.force[i] / size
            swing = algebra.norm(predicted)
            wrong_gyro = wrong_gyro or (swing > 0.2 and algebra.norm(self.up) < swing / 15)
            for i in range(3):
                self.up[i] = self.force[i] / size
        if rate > 2:
            self.gyro_score = _tally(self.gyro_score, wrong_gyro)
            if wrong_gyro and self.gyro_score >= CONVINCED:
                self.counts["gyro_unit"] += 1


def _tally(score: int, suspicious: bool) -> int:
    return min(score + 1, 2 * CONVINCED) if suspicious else max(score - 1, 0)
