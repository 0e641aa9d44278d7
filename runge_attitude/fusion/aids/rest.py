"""The zero-rate and zero-velocity updates.

A steady turn about the vertical reads just like a bias, and `RestTest` tells the two apart for
all filters. A coast reads just like standing, which each filter tests against its own covariance.
Turns and coasts are rarer than rest, and cost a filter that needs them evidence.
"""

import math

from runge_attitude.fusion.aids.standstill import StandstillDetector
from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.measurement import (
    Innovation,
    InnovationTest,
    Measurement,
    chi_square,
    form_innovation,
    fuse,
)
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.preintegration import G, Increment
from runge_attitude.fusion.states import ACCEL_BIAS, ACCEL_SCALE, GYRO_BIAS, VELOCITY
from runge_attitude.intake.readings import Reading
from runge_attitude.maths.geometry import UP, ZERO, Vector3
from runge_attitude.settings import Settings

GAUSSIAN = 1e6  # degrees of freedom
REST_GATE = 18.0  # χ² with three degrees of freedom
ROCKING_SPEED = 0.07  # m/s: a parked vehicle rocks on its springs
ROCKING_ACCELERATION = 0.02  # m/s²
FOLLOW_S = 3.0  # within which the bias follows a resting gyro that warms


class ZeroRate(Measurement):
    """The gyro reads its bias. The rows are about the navigation frame's axes."""

    def __init__(self) -> None:
        Measurement.__init__(self, GAUSSIAN, False)

    def linearise(self, state: State, reading: Reading, out: Innovation) -> None:
        """R z = R b_g."""
        rate = state.rotation * (Vector3.read(reading.values, 0) - state.gyro_bias)
        for i in range(3):
            if reading.counts[i] > 0:
                out.add(i, rate[i], reading.variances[i])
                out.jacobian(GYRO_BIAS, state.rotation[i])


class ZeroVelocity(Measurement):
    """The body has no velocity and no acceleration."""

    def __init__(self) -> None:
        Measurement.__init__(self, GAUSSIAN, False)

    def linearise(self, state: State, reading: Reading, out: Innovation) -> None:
        """0 = v, and 0 = R ((1 - s_a) f - b_a) + g."""
        for i in range(3):
            out.add(i, -state.velocity[i], ROCKING_SPEED**2)
            out.derivative(VELOCITY + i, 1.0)
        force = G * UP
        for i in range(3):
            out.add(3 + i, -state.acceleration[i], ROCKING_ACCELERATION**2 + reading.scatter**2)
            out.tilt_jacobian(force, Vector3.unit(i))
            out.derivative(ACCEL_SCALE, -force[i])
            out.jacobian(ACCEL_BIAS, -state.rotation[i])


class Standstill:
    """What all filters of a bank take the last increment for."""

    def __init__(self) -> None:
        self.steady = False  # whether they test it for a rest at all
        self.vibration_free = False  # whether the body can neither hover nor rock
        self.not_turning = False  # whether it does not turn
        self.renewed = False  # whether a filter that expected another bias takes the new one


class Rest:
    """Applies both updates to a filter. `test` is that of the last."""

    def __init__(self, settings: Settings, detector: StandstillDetector) -> None:
        self.detector = detector
        self.zero_rate, self.zero_velocity = ZeroRate(), ZeroVelocity()
        self.test, self._scratch = InnovationTest(), InnovationTest()
        self._reading = Reading()
        self._bias_sigma: float = settings.gyro_bias_sigma

    def update(
        self, ins: Filter, increment: Increment, standstill: Standstill, coast_cost: float
    ) -> float:
        """Fuse a steady increment, and return the evidence."""
        not_turning: bool = standstill.not_turning
        detector, reading = self.detector, self._reading
        for i in range(3):
            reading.values[i], reading.counts[i] = detector.rate[i], 1
            reading.variances[i] = detector.noise + increment.dead_band**2
            reading.variances[i] += detector.tilting if i < 2 else 0.0
        innovation = form_innovation(self.zero_rate, ins.state, reading)
        chi2_rate = chi_square(ins, innovation, 0, self.test)
        rate = Vector3.read(self.test.innovation, 0)
        reading.scatter = math.sqrt(increment.force_vibration / increment.samples)
        innovation = form_innovation(self.zero_velocity, ins.state, reading)
        chi2_motion = coasting = 0.0
        for k in range(2):  # The velocity, and the acceleration.
            chi2_motion += chi_square(ins, innovation, 3 * k, self._scratch)
            coasting += max(self._scratch.log_likelihood, -0.5 * REST_GATE)
        self.test.ratio = max(0.0 if not_turning else chi2_rate, chi2_motion) / REST_GATE
        if not_turning:
            jumps: bool = standstill.renewed and chi2_rate > REST_GATE
            self._update_bias(ins, rate if jumps else ZERO, standstill.vibration_free, increment.dt)
        if not standstill.vibration_free:
            return 0.0
        # A turn so slow that it may be another filter's bias leaves the body standing.
        slow: bool = not_turning or rate.norm() < self._bias_sigma
        if slow and chi2_motion < REST_GATE:
            fuse(ins, self.zero_velocity, self._scratch)
        return max(self.test.log_likelihood, -0.5 * REST_GATE) + coast_cost * coasting

    def _update_bias(self, ins: Filter, jump: Vector3, vibration_free: bool, dt: float) -> None:
        """Under vibration the body may hover and rock, so only the vertical bias is updated."""
        reading, walk = self._reading, ins.imu.warming**2 * FOLLOW_S * dt
        for i in range(3):
            reading.counts[i] = vibration_free or i == 2
            ins.kalman.noise_input.add_vector(GYRO_BIAS, reading.counts[i] * ins.matrix[i])
            ins.kalman.add_correlated_noise(walk + jump[i] ** 2)
        form_innovation(self.zero_rate, ins.state, reading)
        fuse(ins, self.zero_rate, self._scratch)
