"""Sums over the samples between two updates of the filter."""

from runge_attitude.intake.samples import Sample
from runge_attitude.maths import algebra

# A specific force that changes by more than this in m/s² between two samples is a shock.
SHOCK = 40.0


class Block:
    """All are integrals over time. Those of the accelerometer cover `accel_time` alone."""

    def __init__(self) -> None:
        self.last_accel = [0.0] * 3
        self.last_up = 0.0  # its vertical part
        self.has_last = False
        self.clear()

    def clear(self) -> None:
        """Begin the next block."""
        self.time = self.accel_time = self.doubt = self.jolt = 0.0
        self.shocks = 0
        self.rotation = [0.0] * 9  # ∫ R dt
        self.scaling = [0.0] * 27  # ∫ R[i, j] dθ[k]
        self.turn = [0.0] * 3  # ∫ dθ, as measured
        self.accel = [0.0] * 3  # ∫ specific force, as measured
        self.force = [0.0] * 3  # ∫ specific force, corrected, in the world frame
        self.swing = [0.0] * 3  # ∫ R (ω × specific force)

    def add_turn(self, matrix: algebra.Vector, turn: algebra.Vector, dt: float) -> None:
        """Add a sample's turn, with the attitude as a matrix."""
        self.time += dt
        for i in range(9):
            self.rotation[i] += matrix[i] * dt
            self.scaling[3 * i] += matrix[i] * turn[0]
            self.scaling[3 * i + 1] += matrix[i] * turn[1]
            self.scaling[3 * i + 2] += matrix[i] * turn[2]
        for i in range(3):
            self.turn[i] += turn[i]

    def add_accel(
        self, sample: Sample, force: algebra.Vector, swing: algebra.Vector, dt: float
    ) -> None:
        """Add a sample's specific force, with its corrected value and swing in the world frame."""
        self.accel_time += dt
        change = 0.0
        for i in range(3):
            self.accel[i] += sample.accel[i] * dt
            self.force[i] += force[i] * dt
            self.swing[i] += swing[i] * dt
            step = sample.accel[i] - self.last_accel[i]
            change += step * step
            self.last_accel[i] = sample.accel[i]
        if self.has_last and change > SHOCK * SHOCK:
            self.shocks += 1
            self.jolt += change * dt * dt
        self.last_up, self.has_last = force[2], True
