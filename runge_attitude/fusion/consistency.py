"""The innovation monitor that every aid shares, and two checks that need no filter."""

import math

from runge_attitude.fusion.measurement import InnovationTest
from runge_attitude.intake.readings import AXES
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.geometry import ZERO, Vector3

WINDOW_S = 2.0  # long enough to tell a lasting disagreement from a bump
ALARM_S = 1.1  # of rejections: a bump is over sooner
NOISE_S = 5.0  # over which an aid's noise is learnt: it holds several readings of that source
FAR_BEYOND = 4.0  # a mean test ratio of innovations that are twice the gate
LARGEST_SQUARE = 9.0  # of a normalised innovation: no single one says more of the noise

UNDECIDED = 0
CONSISTENT = 1
INCONSISTENT = -1
SMOOTHING_S = 1.0  # both sides of a check are averaged alike, which takes out noise and delay
MEMORY_S = 20.0  # of a check: it holds a few turns
LEAST_S = 6.0  # of comparison, before any result
LEAST_TURN = 0.03  # rad/s by which the rate must vary: a bias drifts by far less


class InnovationMonitor:
    """Follows the innovation tests of one measurement. `AidStatus` shows it to the user.

    Attributes:
        ratio: the mean test ratio over WINDOW_S.
        failing: whether the last test failed.
        rejected_s: for how long failures have outweighed passes, up to about WINDOW_S.
        noise_scale: for each axis, the factor on R that makes the mean of ν² / S one.
    """

    def __init__(self) -> None:
        self.innovation = ZERO
        self.noise_scale = [1.0] * AXES
        self.ratio = self.rejected_s = self._span = 0.0
        self.fused = self.rejected = 0
        self.failing = False

    def add(self, test: InnovationTest, span: float) -> None:
        """Take the test of a reading that stands for `span` seconds."""
        self.innovation = Vector3.read(test.innovation, 0)
        self.ratio += min(span / WINDOW_S, 1.0) * (min(test.ratio, 100.0) - self.ratio)
        self.count(test.ratio > 1, span)

    def count(self, failing: bool, span: float) -> None:
        """Count a reading, which may have been rejected with no test."""
        self.failing, self._span = failing, span
        self.fused += not failing
        self.rejected += failing
        self.rejected_s += span if failing else -0.25 * span
        self.rejected_s = min(max(self.rejected_s, 0.0), WINDOW_S + span)

    def is_tripped(self) -> bool:
        """Return whether the failures have lasted. Two of a slow source may be one manoeuvre."""
        return self.failing and self.rejected_s > max(ALARM_S, 2.5 * self._span)

    def is_suspect(self) -> bool:
        """Return whether they have, or would have if the noise had not been learnt to be larger."""
        return self.is_tripped() or self.ratio * self.noise_scale[0] > FAR_BEYOND

    def match_noise(self, test: InnovationTest, span: float, least: float, most: float) -> None:
        """Move `noise_scale` towards what a test shows, within bounds: covariance matching."""
        for axis in range(AXES):
            if test.normalised[axis] != 0:
                excess = min(test.normalised[axis] ** 2, LARGEST_SQUARE) - 1
                scale = self.noise_scale[axis] * math.exp(span / NOISE_S * excess)
                self.noise_scale[axis] = min(max(scale, least), most)


class BandPass:
    """The covariances of up to four signals, which are smoothed and taken less their means.

    No constant error, such as a bias or a wrong tilt, then counts.
    """

    def __init__(self, memory_s: float) -> None:
        self.covariance = [[0.0] * 4 for _ in range(4)]
        self.span = 0.0
        self._memory_s = memory_s
        self._smooth = [0.0] * 4
        self._mean = [0.0] * 4

    def add(self, values: Vector, dt: float) -> None:
        """Take the signals' means over `dt` seconds."""
        self.span = min(self.span + dt, self._memory_s)
        share = min(dt / self.span, 1.0)
        passed = [0.0] * 4
        for i in range(4):
            self._smooth[i] += max(dt / (dt + SMOOTHING_S), share) * (values[i] - self._smooth[i])
            self._mean[i] += share * (self._smooth[i] - self._mean[i])
            passed[i] = self._smooth[i] - self._mean[i]
        for i in range(4):
            for j in range(4):
                self.covariance[i][j] += share * (passed[i] * passed[j] - self.covariance[i][j])

    def power(self) -> float:
        """Return the sum of the four variances."""
        total = 0.0
        for i in range(4):
            total += self.covariance[i][i]
        return total

    def excess(self) -> float:
        """Return by how much the first pair's standard deviation is above the second's."""
        first = self.covariance[0][0] + self.covariance[1][1]
        second = self.covariance[2][2] + self.covariance[3][3]
        return max(math.sqrt(first) - math.sqrt(second), 0.0)

    def procrustes_residual(self, hand: float) -> float:
        """Return the power left when the second pair of signals is turned to fit the first.

        A `hand` of 1 allows a rotation of the plane, and -1 a reflection.
        """
        along = self.covariance[0][2] + hand * self.covariance[1][3]
        across = self.covariance[0][3] - hand * self.covariance[1][2]
        return self.power() - 2 * math.hypot(along, across)


class RateRegression:
    """Regresses an aid's yaw rate on the gyro's, to find a wrong sign or unit.

    Attributes:
        slope: of the aid's rate over the gyro's. `margin` is three of its standard deviations.
        result: CONSISTENT or INCONSISTENT, by whether the slope is within `tolerance` times of 1.
        difference: in rad, how far the two have turned apart since they last agreed.
    """

    def __init__(self, tolerance: float) -> None:
        self.result = UNDECIDED
        self.slope, self.margin, self.difference = 0.0, 1e9, 0.0
        self._tolerance = tolerance
        self._signals = BandPass(MEMORY_S)

    def add(self, rate: float, gyro_rate: float, dt: float) -> None:
        """Take the two mean rates over `dt` seconds."""
        signals = self._signals
        rates = [rate, gyro_rate, 0.0, 0.0]
        signals.add(rates, dt)
        gyro = signals.covariance[1][1]
        if signals.span >= LEAST_S and gyro >= LEAST_TURN**2:
            self.slope = signals.covariance[0][1] / gyro
            unexplained = max(signals.covariance[0][0] / gyro - self.slope**2, 0.0)
            self.margin = 3 * math.sqrt(unexplained * 2 * SMOOTHING_S / signals.span)
            beyond = max(1 / self._tolerance - self.slope, self.slope - self._tolerance)
            if beyond > self.margin:
                self.result = INCONSISTENT
            elif beyond < 0:
                self.result = CONSISTENT
        self.difference += (rate - gyro_rate) * dt
        self.difference *= self.result != CONSISTENT
