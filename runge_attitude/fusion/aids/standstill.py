"""Detect that the IMU's readings are steady. That is rest, a steady turn, or a coast."""

import math

from runge_attitude.fusion.preintegration import G, Increment
from runge_attitude.maths.geometry import ZERO
from runge_attitude.settings import Settings

RECENT_S = 1.0  # over which a steady reading is averaged
STEADY_RATE = 0.0035  # rad/s by which steady increments may differ: a parked vehicle rocks
STEADY_FORCE = 0.045  # m/s², the same
SCATTER = 4.5  # standard deviations by which noise alone may move an increment's mean
QUIET = 0.1  # m/s² of vibration: motors and rolling wheels make more
PATIENCE = 11.0  # s of steadiness that are asked for each m/s² of vibration beyond that
# No more vibration than this may excuse a change of the means: in rad/s, and in m/s².
MOST_RATE_VIBRATION = 0.009
MOST_FORCE_VIBRATION = 0.3
LOUDER = 4.0  # times the power before: a motor has started
MISSED_ANGLE = 1e-5  # rad²: a few lost samples make less
MOST_BIAS = 0.45  # rad/s: data sheets allow an uncalibrated gyro 20°/s

REST_ODDS = 1e4  # against a turn, for readings that show nothing but the sensors' own noise
PROOF_S = 2.0  # within which quiet readings have proved all that they can
WOBBLE_S = 3.0  # over which the increments' deviations from their mean are averaged
WOBBLE = 2.0  # times the variance of white noise: a sensor's own low-pass filter gives as much
MOST_WOBBLE = 30.0  # the same: no single increment counts for more
FASTEST_WARMING = 6e-4  # rad/s²: a rate that changes faster is a turn that builds up
LEAST_ACCEL_NOISE = 0.001  # m/s/√s, of a consumer accelerometer


class StandstillDetector:
    """It uses no estimate.

    Attributes:
        count: how many increments in a row have been alike. They span `steady_s`.
        steady: whether that is enough.
        vibration_free: whether they are also free of vibration.
        odds: of a rest against a steady turn, whatever the rate. It is 0 unless they are steady.
        disturbed: whether the force has changed or is loud, as it is not on a turntable.
        smooth_s: for how long neither sensor has jerked.
        rate: the mean rate of the increment before, into which no onset of motion has leaked.
        mean_rate: the same over RECENT_S.
        noise: the variance of an increment's rate on each axis, from noise or from wobble.
        tilting: the same for a horizontal rate that the force's changes allow.
    """

    def __init__(self, settings: Settings) -> None:
        self.count = 0
        self.steady_s = self.odds = self.noise = self.tilting = 0.0
        self.smooth_s = 1e9
        self.steady = self.vibration_free = self.disturbed = False
        self.rate = self.mean_rate = self._slow_rate = ZERO
        self._mean_force = self._force_before = ZERO
        self._previous = Increment()
        self._gyro_noise: float = settings.gyro_noise
        self._elapsed_s = self._rate_wobble = self._force_wobble = 0.0  # over white noise
        self._quietest = math.inf

    def is_unmoved(self) -> bool:
        """Return whether the force is what it was in the steady stretch before."""
        return (self._mean_force - self._force_before).norm() < STEADY_FORCE

    def add(self, increment: Increment, moving: bool) -> None:
        """Take an increment, in which an aid may have said that the body is `moving`."""
        previous, dt = self._previous, increment.dt
        self._previous, self.rate = increment, previous.rate
        self._elapsed_s += dt
        missed: bool = increment.angle_variance > MISSED_ANGLE
        jerked: bool = self._elapsed_s > RECENT_S and (
            increment.rate_variance > LOUDER * previous.rate_vibration
            or increment.force_variance > LOUDER * previous.force_vibration
        )
        self.smooth_s = 0.0 if jerked or missed else self.smooth_s + dt
        if not self._is_alike(increment) or moving or missed or increment.shocks:
            if self.steady:
                self._force_before = self._mean_force
            self.count, self.steady_s = 0, 0.0
        self._average(increment)
        excess = math.sqrt(max(increment.force_vibration - QUIET * QUIET, 0.0))
        self.steady = self.count > 1 and self.steady_s > PATIENCE * excess
        power = increment.force_vibration + 0.01 * QUIET * QUIET
        if self.steady and LOUDER * power < self._quietest:
            self._quietest = power
        self.vibration_free = self.steady and excess == 0 and power < LOUDER * self._quietest
        self.disturbed = self.disturbed or power > LOUDER * self._quietest
        self.odds = self._rest_odds(power, excess) if self.steady and self.count > 2 else 0.0

    def _is_alike(self, increment: Increment) -> bool:
        rate = (increment.rate - self.mean_rate).square()
        force = (increment.force - self._mean_force).square()
        noise = 2 * SCATTER * SCATTER / max(increment.samples, 1)
        rate -= noise * min(increment.rate_vibration, MOST_RATE_VIBRATION**2)
        force -= noise * min(increment.force_vibration, MOST_FORCE_VIBRATION**2)
        self.disturbed = force > STEADY_FORCE**2 and self.count > 0
        possible: bool = increment.force_valid and increment.rate.norm() < MOST_BIAS
        return possible and rate < STEADY_RATE**2 and not self.disturbed

    def _average(self, increment: Increment) -> None:
        """A body that floats, flies or rolls wobbles by more than its vibration explains."""
        dt, samples = increment.dt, max(increment.samples, 1)
        rate, force = increment.rate - self.mean_rate, increment.force - self._mean_force
        rate_noise = (0.5 * self._gyro_noise) ** 2 / dt + increment.rate_vibration / samples
        force_noise = LEAST_ACCEL_NOISE**2 / dt + increment.force_vibration / samples
        share = dt / min(max(self.steady_s, dt), max(WOBBLE_S, dt))
        wobble = min(rate.square() / (3 * rate_noise), MOST_WOBBLE)
        self._rate_wobble += share * (wobble - self._rate_wobble)
        wobble = min(force.square() / (3 * force_noise), MOST_WOBBLE)
        self._force_wobble += share * (wobble - self._force_wobble)
        self.noise = max(self._gyro_noise**2 / dt, rate_noise * max(self._rate_wobble, 1.0))
        excess = force_noise * max(self._force_wobble - WOBBLE, 0.0)
        self.tilting = excess / (0.5 * G * RECENT_S) ** 2
        self.count += 1
        self.steady_s += dt
        share = min(dt / min(self.steady_s, RECENT_S), 1.0)
        self.mean_rate += share * rate
        self._slow_rate += min(dt / min(self.steady_s, WOBBLE_S), 1.0) * (
            increment.rate - self._slow_rate
        )
        self._mean_force += share * force

    def _rest_odds(self, power: float, excess: float) -> float:
        """They grow with time. They fall with wobble, with a trend and with new vibration."""
        odds = math.pow(REST_ODDS, min(self.steady_s / PROOF_S, 1.0))
        odds /= (1 + (max(self._rate_wobble, self._force_wobble) / WOBBLE) ** 2) ** 4
        trend = (self.mean_rate - self._slow_rate).dot(self._mean_force) / G
        odds /= 1 + (trend**2 / ((FASTEST_WARMING * (WOBBLE_S - RECENT_S)) ** 2 + self.noise)) ** 8
        odds *= min(LOUDER * self._quietest / power, 1.0) ** 4 / (1 + power / QUIET**2) ** 2
        return odds * self.steady_s / (self.steady_s + PATIENCE * excess)
