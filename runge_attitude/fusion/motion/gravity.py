"""Judge whether the accelerometer shows gravity, and whether the tilt is lost beyond doubt."""

import math

from runge_attitude.faults import Counts
from runge_attitude.fusion.block import Block
from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY

G = STANDARD_GRAVITY
MEAN_S = 1.0
FALL_S = 2.0  # weightless for longer than this, the sensor is not falling but has no gravity
IMPACT = 8 * G  # the velocity is not followed through more than this
GRAVITY_S = 20.0
# The sag is how much shorter the force's vertical part is than the force. 1 degree gives this.
MIN_SAG = 0.0015  # m/s²
LOST_S = 2.0
TRAVEL_SAG = 0.9  # m/s², that of 25 degrees
MANOEUVRE = 1.5  # m/s² of force that cancels over the time: loops and steep turns have more
TRAVEL_S = 10.0  # more: a manoeuvre that hard is over by then
LOST_SPEED = 4.1  # m/s gained: more than a walk explains
CALIBRATION = 0.05  # m/s² by which g reads differently as a body turns


def shows_gravity(accel: algebra.Vector) -> bool:
    """Return whether one reading is fit to level from."""
    return 0.5 * G < algebra.norm(accel) < 4 * G


class GravityWatch:
    """Follows the mean specific force in the world frame, which should be g, straight up."""

    def __init__(self, counts: Counts) -> None:
        self.counts = counts
        self.mean = [0.0] * 3
        self.age = self.weightless = self.travel = self.steady_s = 0.0
        self.gravity, self.gravity_s = G, 0.0  # as this accelerometer reads it
        # The mean for as long as it has leant one way.
        self.astray = [0.0] * 3
        self.astray_s = 0.0
        self.effort = 0.0  # the mean length of the force over that time

    def restart(self) -> None:
        """Forget the means, after the attitude has gone anywhere."""
        self.age = self.astray_s = 0.0

    def turn(self, rotation: algebra.Vector) -> None:
        """Follow a correction of the tilt."""
        q = [0.0] * 4
        tilt = [rotation[0], rotation[1], 0.0]
        matrix = [0.0] * 9
        algebra.exp(tilt, q)
        algebra.to_matrix(q, matrix)
        algebra.transform(matrix, self.mean, self.mean)
        algebra.transform(matrix, self.astray, self.astray)

    def add(self, block: Block, travel: float, steady_s: float) -> bool:
        """Take a block, and return whether it may correct the tilt.

        `travel` says, from 0 to 1, how much the body moves like a vehicle, and `steady_s` for how
        long its readings have been steady.
        """
        if self.steady_s == 0 < steady_s:
            self.astray_s = 0.0  # Rest is judged without the motion before it.
        self.travel, self.steady_s = travel, steady_s
        if block.accel_time == 0:
            self.counts["no_accel"] += not block.frozen
            return False
        if algebra.norm(block.force) > IMPACT * block.accel_time and self.age > 0:
            self.astray_s = 0.0
            return False
        self.age = min(self.age + block.time, MEAN_S)
        share = 0.0 if block.shocks and self.age == MEAN_S else min(block.time / self.age, 1.0)
        for i in range(3):
            self.mean[i] += share * (block.force[i] / block.accel_time - self.mean[i])
        size = algebra.norm(self.mean)
        light = algebra.norm(block.force) < 0.25 * G * block.accel_time
        if light or not 0.4 * G < size < 8 * G:
            self.weightless += block.time
            self.astray_s = 0.0
            if self.weightless > FALL_S:
                self.counts["no_gravity"] += 1
            elif light and size > 0.4 * G:
                self.counts["free_fall"] += 1
            return False
        self.weightless = 0.0
        self._follow_stray(size, block)
        return True

    def is_lost(self) -> bool:
        """Return whether the force has long been gravity, but pointing elsewhere than up."""
        if self.astray_s < LOST_S:
            return False
        size = algebra.norm(self.astray)
        sag = size - self.astray[2]
        # Level acceleration leaves the vertical part at g. A wrong tilt leaves the length at g.
        slack = 0.001 + (1 - self.travel) * CALIBRATION
        tilted = -sag - slack < size - self.gravity < 0.35 * sag + slack
        if self.steady_s > LOST_S:
            return tilted and sag > MIN_SAG
        # Slopes and dives blur that test, so a body that travels must lean far, and for longer.
        speed = math.hypot(self.astray[0], self.astray[1]) * self.astray_s
        far = sag > TRAVEL_SAG * self.travel * self.travel and speed > LOST_SPEED
        lasting = self.astray_s > LOST_S + TRAVEL_S * self.travel
        gentle = self.travel * (self.effort - size) < MANOEUVRE
        return far and lasting and gentle and (tilted or self.astray[2] < -0.5 * G)

    def _follow_stray(self, size: float, block: Block) -> None:
        dt = block.time
        along = self.mean[0] * self.astray[0] + self.mean[1] * self.astray[1]
        sizes = math.hypot(self.mean[0], self.mean[1]) * math.hypot(self.astray[0], self.astray[1])
        if size - self.mean[2] < MIN_SAG or (along < 0.7 * sizes and self.mean[2] > 0):
            self.astray_s = 0.0
        if self.astray_s < MEAN_S and abs(self.mean[2] - G) < 0.1 * G:
            self.gravity_s = min(self.gravity_s + dt, GRAVITY_S)
            self.gravity += dt / self.gravity_s * (self.mean[2] - self.gravity)
        self.astray_s += dt
        share = dt / self.astray_s
        self.effort += share * (algebra.norm(block.force) / block.accel_time - self.effort)
        for i in range(3):
            self.astray[i] += share * (block.force[i] / block.accel_time - self.astray[i])
