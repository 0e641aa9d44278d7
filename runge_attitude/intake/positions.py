"""A receiver's positions, turned into its mean velocity from one group of fixes to the next.

Most of a position's error changes over minutes, and drops out of such a difference. The mean of a
group takes out the part that is white. It also blurs quick motion, so groups are kept short.
"""

import math

from runge_attitude.intake.scatter import Scatter
from runge_attitude.maths.algebra import Vector

# WGS 84
EQUATORIAL_RADIUS = 6_378_137.0  # m
ECCENTRICITY_SQUARED = 6.69437999e-3

WANTED_NOISE = 0.15  # m/s, as a receiver's own velocity has it
SHORTEST_GROUP_S = 0.15
LONGEST_GROUP_S = 0.95
LONGEST_BASELINE_S = 2.2  # a vehicle's velocity changes too much within more
HOLD_S = 1.1  # for which a driver may repeat a fix. After that, the receiver says that it stands
# A third difference of white noise has 20 times its variance, and a second difference 6 times.
WHITE_SHARE = 0.55  # √(6 / 20)


class Group:
    """The mean of some fixes: degrees north and east, a height if it is finite, m² and s."""

    def __init__(self) -> None:
        self.count = 0
        self.latitude = self.longitude = self.height = self.variance = self.time = 0.0
        self.first_time = self.last_time = -math.inf

    def add(self, time: float, fix: Vector, variance: float) -> None:
        """Take a fix."""
        self.count += 1
        self.latitude += (fix[0] - self.latitude) / self.count
        self.longitude += math.remainder(fix[1] - self.longitude, 360.0) / self.count
        self.height += (fix[2] - self.height) / self.count
        self.variance += (variance - self.variance) / self.count
        self.time += (time - self.time) / self.count
        self.first_time, self.last_time = time if self.count == 1 else self.first_time, time

    def duration(self) -> float:
        """Return the time from the first fix to the last."""
        return self.last_time - self.first_time


class PositionDifferences:
    """Takes fixes one by one, and gives a velocity whenever a group is complete.

    Attributes:
        velocity: east, north and up in m/s, the mean over `window` seconds around `time`.
        scatter: its white noise.
        variance: what a change of the stated accuracy adds to that, as when RTK locks.
    """

    def __init__(self) -> None:
        self.velocity = [0.0] * 3
        self.scatter = self.variance = self.time = self.window = 0.0
        self._earlier, self._later, self._last = Group(), Group(), Group()
        self._steps = Scatter()  # of the velocity from each fix to the next
        self._period = 0.0

    def add(self, time: float, fix: Vector, variance: float) -> None:
        """Take a latitude, a longitude and a height, with the level variance in m²."""
        last, this = self._last, Group()
        this.add(time, fix, variance)
        span = time - last.last_time
        repeated: bool = this.latitude == last.latitude and this.longitude == last.longitude
        if span <= 0 or (repeated and span < HOLD_S):
            return
        if span < LONGEST_BASELINE_S:
            step = [0.0] * 3
            mean_velocity(last, this, step)
            self._steps.add(step, span)
            self._period = span
        else:
            self._later = Group()
        self._last = this
        self._later.add(time, fix, variance)

    def close(self) -> bool:
        """End the group if it is long enough, and return whether that has given a velocity."""
        earlier, later = self._earlier, self._later
        white = WHITE_SHARE * self._steps.sigma * self._period
        wanted_s = math.pow(2 * self._period * (white / WANTED_NOISE) ** 2, 1 / 3.0)
        wanted_s = min(max(wanted_s, SHORTEST_GROUP_S), LONGEST_GROUP_S)
        if later.count == 0 or later.last_time - earlier.last_time < wanted_s:
            return False
        self._earlier, self._later = later, Group()
        baseline = later.time - earlier.time
        if earlier.count == 0 or baseline > LONGEST_BASELINE_S or self._steps.count < 3:
            return False
        mean_velocity(earlier, later, self.velocity)
        self.scatter = white * math.sqrt(1.0 / earlier.count + 1.0 / later.count) / baseline
        self.variance = ((math.sqrt(later.variance) - math.sqrt(earlier.variance)) / baseline) ** 2
        self.time = 0.5 * (earlier.time + later.time)
        # This uniform window is as wide as the weights that the two means give to the velocity.
        blurred = 0.5 * (earlier.duration() ** 2 + later.duration() ** 2)
        self.window = math.sqrt(baseline * baseline + blurred)
        return True


def mean_velocity(earlier: Group, later: Group, out: Vector) -> None:
    """Set `out` to m/s east, north and up, on the ellipsoid."""
    latitude, span = (
        math.radians(0.5 * (earlier.latitude + later.latitude)),
        later.time - earlier.time,
    )
    flattened = 1 - ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    radius = EQUATORIAL_RADIUS / math.sqrt(flattened)  # of the prime vertical
    east = math.radians(math.remainder(later.longitude - earlier.longitude, 360.0))
    north = math.radians(later.latitude - earlier.latitude)
    out[0] = east * radius * math.cos(latitude) / span
    out[1] = north * radius * (1 - ECCENTRICITY_SQUARED) / flattened / span
    out[2] = (later.height - earlier.height) / span
