"""Sums over the samples between two updates of the filter."""

from runge_attitude.intake.samples import Sample
from runge_attitude.maths import algebra

SHOCK = 40.0  # m/s² between two samples: no smooth motion changes the force so fast


class Block:
    """All are integrals over time. Those of the accelerometer cover `accel_time` alone.

    Vibration is read from second differences, which smooth motion hardly enters.
    """

    def __init__(self) -> None:
        self.last_accel = [0.0] * 3
        self.last_rate = [0.0] * 3
        self.accel_step = [0.0] * 3
        self.rate_step = [0.0] * 3
        self.last_up = 0.0  # the vertical part of the last force
        self.readings = 0
        self.resolution = 1.0  # rad/s: the least step that the gyro has made
        self.frozen = False  # see Sample
        self.clear()

    def clear(self) -> None:
        """Begin the next block."""
        self.time = self.accel_time = self.doubt = self.jolt = 0.0
        self.rate_bends = self.accel_bends = self.jump = 0.0
        self.shocks = self.samples = 0
        self.rotation = [0.0] * 9  # ∫ R dt
        self.scaling = [0.0] * 27  # ∫ R[i, j] dθ[k], at 9 k + 3 i + j
        self.turn = [0.0] * 3  # ∫ dθ, as measured
        self.accel = [0.0] * 3  # ∫ specific force, as measured
        self.force = [0.0] * 3  # ∫ specific force, corrected, in the world frame
        self.moment = [0.0] * 3  # ∫ the same × the time since the block began
        self.swing = [0.0] * 3  # ∫ R (ω × specific force)

    def add_turn(self, matrix: algebra.Vector, turn: algebra.Vector, dt: float) -> None:
        """Add a sample's turn, with the attitude as a matrix."""
        self.time += dt
        x, y, z = turn[0], turn[1], turn[2]
        for i in range(9):
            entry = matrix[i]
            self.rotation[i] += entry * dt
            self.scaling[i] += entry * x
            self.scaling[9 + i] += entry * y
            self.scaling[18 + i] += entry * z
        for i in range(3):
            self.turn[i] += turn[i]

    def add_accel(
        self, sample: Sample, force: algebra.Vector, swing: algebra.Vector, dt: float
    ) -> None:
        """Add a sample's specific force, with its corrected value and swing in the world frame."""
        self.accel_time += dt
        weight = (self.time - 0.5 * dt) * dt
        change = accel_bend = rate_bend = 0.0
        for i in range(3):
            self.accel[i] += sample.accel[i] * dt
            self.force[i] += force[i] * dt
            self.moment[i] += force[i] * weight
            self.swing[i] += swing[i] * dt
            step = sample.accel[i] - self.last_accel[i]
            change += step * step
            accel_bend += (step - self.accel_step[i]) * (step - self.accel_step[i])
            self.last_accel[i], self.accel_step[i] = sample.accel[i], step
            step = sample.rate[i] - self.last_rate[i]
            rate_bend += (step - self.rate_step[i]) * (step - self.rate_step[i])
            self.last_rate[i], self.rate_step[i] = sample.rate[i], step
        if 0 < abs(self.rate_step[0]) < self.resolution:
            self.resolution = abs(self.rate_step[0])
        self.last_up = force[2]
        self.readings += 1
        if self.readings < 3:
            return
        self.samples += 1
        self.accel_bends += accel_bend
        self.rate_bends += rate_bend
        self.jump = max(self.jump, change)
        if change > SHOCK * SHOCK:
            self.shocks += 1
            self.jolt += change * dt * dt

    def rate_vibration(self) -> float:
        """Return the variance of one gyro axis about the smooth motion, in (rad/s)²."""
        return self.rate_bends / (18 * max(self.samples, 1))

    def accel_vibration(self) -> float:
        """Return the variance of one accelerometer axis about the smooth motion, in (m/s²)²."""
        return self.accel_bends / (18 * max(self.samples, 1))
