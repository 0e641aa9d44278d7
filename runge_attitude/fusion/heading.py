"""The output's heading: from the gyro alone, the magnetometer, GNSS, or both of those."""

import math

from runge_attitude.faults import Counts
from runge_attitude.fusion import states
from runge_attitude.fusion.aiding import Aiding
from runge_attitude.fusion.aids import magnetic
from runge_attitude.fusion.aids.magnetic import MagneticHeading
from runge_attitude.maths import algebra
from runge_attitude.settings import Settings

PI = 3.141592653589793  # C spells math.pi differently
# What is learnt of the bias would also revise the heading for all the time before, and make it
# swing. With no reference, that is let through only at the start.
REVISE_S = 3.0
GNSS_FLOOR = 0.01  # rad: the unknown place of the antenna, and side-slip
CONFLICT = 4.0  # standard deviations between the two references
CONFLICT_S = 10.0  # a passing disturbance of the field is over by then


class Heading:
    """Follows the filter, and never tilts it.

    Attributes:
        angle: from the filter's world frame to east-north-up.
        variance: of that, in rad².
        apart: whether it is reckoned apart from the filter's yaw, and has no covariance with tilt.
    """

    def __init__(self, settings: Settings, aiding: Aiding, counts: Counts) -> None:
        self.aiding = aiding
        self.counts = counts
        self.magnetic = settings.aiding == "magnetic"
        self.compass = MagneticHeading(settings, counts)
        self.angle = self.variance = self.conflict_s = 0.0
        self.apart = self.magnetic

    def follow(self, elapsed: float, dt: float, gained: float) -> None:
        """Take a corrected block, in which the attitude `gained` variance from unseen turns."""
        core, compass = self.aiding.core, self.compass
        if not compass.known and (elapsed <= REVISE_S or self.aiding.gnss.found):
            compass.offset = core.state[states.YAW]
        if self.magnetic:
            up = [core.matrix[6], core.matrix[7], core.matrix[8]]
            drift = self.aiding.vertical.variance + core.kalman.variance_along(states.GYRO_BIAS, up)
            compass.update(dt, algebra.norm(core.mean.rate), gained, drift)
        self.choose(dt)

    def choose(self, dt: float) -> None:
        """Set `angle` and `variance` from the references that there are."""
        aiding, compass = self.aiding, self.compass
        yaw = aiding.core.state[states.YAW]
        own = aiding.core.kalman.variance(states.YAW) + aiding.heading_variance()
        self.apart = self.magnetic or (aiding.gnss.stream.heard and not aiding.gnss.found)
        if not aiding.gnss.found:
            self.angle = compass.offset
            withheld = yaw - self.angle
            self.variance = compass.total_variance() if self.apart else own + withheld * withheld
            return
        own += GNSS_FLOOR * GNSS_FLOOR
        share = 0.0
        miss = math.remainder(compass.offset - yaw, 2 * PI)
        if compass.known:
            both = own + compass.total_variance()
            conflict = miss * miss > CONFLICT * CONFLICT * both
            self.conflict_s = min(
                max(self.conflict_s + (dt if conflict else -dt), 0.0), 2 * CONFLICT_S
            )
            if self.conflict_s > CONFLICT_S:
                self.counts["heading_conflict"] += 1
            else:
                share = own / both
        self.angle += math.remainder(yaw + share * miss - self.angle, 2 * PI)
        self.variance = min((1 - share) * own, magnetic.UNKNOWN)

    def restate(self, turn: float) -> bool:
        """Turn the heading and count its doubt from now, unless north is known. Say which."""
        aiding = self.aiding
        if self.compass.known or aiding.gnss.found:
            return False
        self.compass.offset = self.angle + turn
        aiding.core.renew(states.YAW, self.compass.offset, 0.0)
        aiding.vertical.exposure = aiding.rest.heading_doubt = 0.0
        aiding.gnss.begun = aiding.gnss.acquired = False
        self.choose(0.0)
        return True

    def source(self) -> str:
        """Return where the heading comes from."""
        found = self.aiding.gnss.found
        if self.compass.known and self.conflict_s <= CONFLICT_S:
            return "gnss and magnetometer" if found else "magnetometer"
        return "gnss" if found else "gyro"
