"""Whether a witness turns as the gyro does. No lane has a say in it, so none can bend to it."""

import math

from runge_attitude.fusion.reckoning import G
from runge_attitude.maths.algebra import Vector

UNDECIDED = 0
AGREED = 1
OPPOSED = -1
SMOOTHING_S = 1.0  # both sides are averaged alike, which takes out noise and most of a delay
MEMORY_S = 20.0
LEAST_S = 6.0  # of comparison, before any finding
LEAST_TURN = 0.03  # rad/s by which the rate must vary: a bias drifts by far less
CLEARLY = 3.0  # standard deviations


class Turns:
    """Regresses a witness's yaw rate on the gyro's, each less its mean, so that no bias counts.

    Attributes:
        ratio: of the two. It is known to within `doubt`.
    """

    def __init__(self, leeway: float) -> None:
        """The two may differ by the factor `leeway`."""
        self.finding, self.ratio, self.doubt = UNDECIDED, 0.0, 1e9
        self._leeway = leeway
        self._smooth = [0.0] * 2
        self._mean = [0.0] * 2
        self._own = self._gyro = self._both = self._span = 0.0

    def add(self, own: float, gyro: float, dt: float) -> None:
        """Take the two mean rates over `dt` seconds."""
        self._span = min(self._span + dt, MEMORY_S)
        share, rates = min(dt / self._span, 1.0), [own, gyro]
        for i in range(2):
            quick = max(dt / (dt + SMOOTHING_S), share)
            self._smooth[i] += quick * (rates[i] - self._smooth[i])
            self._mean[i] += share * (self._smooth[i] - self._mean[i])
            rates[i] = self._smooth[i] - self._mean[i]
        self._own += share * (rates[0] * rates[0] - self._own)
        self._gyro += share * (rates[1] * rates[1] - self._gyro)
        self._both += share * (rates[0] * rates[1] - self._both)
        if self._span < LEAST_S or self._gyro < LEAST_TURN**2:
            return
        ratio = self.ratio = self._both / self._gyro
        left = max(self._own / self._gyro - ratio * ratio, 0.0)
        self.doubt = CLEARLY * math.sqrt(left * 2 * SMOOTHING_S / self._span)
        beyond = max(1 / self._leeway - ratio, ratio - self._leeway)
        if beyond > self.doubt:
            self.finding = OPPOSED
        elif beyond < 0:
            self.finding = AGREED


class Pushes:
    """Fits a receiver's level acceleration to the IMU's by a rotation, and by a reflection.

    Each is taken less its mean, so that no error of the tilt counts.

    Attributes:
        power: the sum of the two mean squares.
        turned, mirrored: what each fit leaves of that.
    """

    def __init__(self, memory_s: float) -> None:
        self.power = self.turned = self.mirrored = self.span = 0.0
        self._memory_s = memory_s
        self._smooth = [0.0] * 4
        self._mean = [0.0] * 4
        self._products = [0.0] * 4

    def tip(self, turn: Vector) -> None:
        """Let the past follow a correction of the IMU's tilt, which is thus no push."""
        for i in range(2):
            push = -G * turn[0] if i else G * turn[1]
            self._smooth[2 + i] += push
            self._mean[2 + i] += push

    def add(self, given: Vector, dt: float) -> None:
        """Take the receiver's east and north, and the IMU's x and y in any fixed world frame."""
        self.span = min(self.span + dt, self._memory_s)
        share, power = min(dt / self.span, 1.0), 0.0
        pushes = [0.0] * 4
        for i in range(4):
            self._smooth[i] += max(dt / (dt + SMOOTHING_S), share) * (given[i] - self._smooth[i])
            self._mean[i] += share * (self._smooth[i] - self._mean[i])
            pushes[i] = self._smooth[i] - self._mean[i]
            power += pushes[i] * pushes[i]
        for i in range(4):
            self._products[i] += share * (pushes[i // 2] * pushes[2 + i % 2] - self._products[i])
        self.power += share * (power - self.power)
        ex, ey, nx, ny = self._products[0], self._products[1], self._products[2], self._products[3]
        self.turned = self.power - 2 * math.hypot(ex + ny, ey - nx)
        self.mirrored = self.power - 2 * math.hypot(ex - ny, ey + nx)
