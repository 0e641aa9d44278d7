"""The output's heading: from the gyro alone, the magnetometer, GNSS, or both of those."""

import math

from runge_attitude.faults import Counts
from runge_attitude.fusion.aids.gnss import Gnss
from runge_attitude.fusion.aids.magnetic import Compass
from runge_attitude.fusion.bank import Bank
from runge_attitude.fusion.block import Block
from runge_attitude.fusion.floors import CONFLICT, FOUND, GNSS_FLOOR
from runge_attitude.fusion.mixture import Mixture
from runge_attitude.fusion.states import YAW
from runge_attitude.intake.samples import MAX_DOUBT
from runge_attitude.maths.marks import for_python
from runge_attitude.settings import Settings

# What is learnt of the bias would also revise the heading for all the time before, and make it
# swing. With no reference, that is let through only at the start.
REVISE_S = 3.0
DOUBT_S = 600.0  # over which a doubt of such a heading fades
CONFLICT_S = 10.0  # a passing disturbance of the field is over by then


class Heading:
    """Follows the lanes, and never tilts them.

    Attributes:
        angle: from the guide's world frame to east-north-up.
        variance: of that, in rad².
        warmed: in rad, the drift that a warming gyro may have added, which no lane models.
        found: whether GNSS has given north.
        expects_north: whether a receiver has been heard, so that any other heading is unknown.
    """

    def __init__(
        self, settings: Settings, bank: Bank, mixture: Mixture, gnss: Gnss, counts: Counts
    ) -> None:
        self.bank, self.mixture, self.gnss, self.counts = bank, mixture, gnss, counts
        self.magnetic: bool = settings.aiding == "magnetic"
        self.compass = Compass(settings, bank.numbers, counts)
        self.angle = self.variance = self.warmed = self._doubt = self._conflict_s = (
            self._elapsed
        ) = 0.0
        self.found = self.expects_north = False

    def blind_drift(self, dt: float) -> float:
        """Return the variance that the heading gains while no lane learns the bias."""
        return self.bank.numbers.whole_bias**2 * dt * (2 * self._elapsed + dt)

    def follow(self, block: Block, running: bool) -> None:
        """Take a block by which the guide has been corrected."""
        mixture, compass, dt = self.mixture, self.compass, block.dt
        self._elapsed += dt
        self.expects_north = self.expects_north or block.fix is not None
        self.found = self.found or (self.gnss.sought and mixture.yaw_variance < FOUND * FOUND)
        if running:
            self.warmed += self.bank.leader.lane.unseen * dt
        if self.found and self.gnss.reading is not None and not self.gnss.record.failing:
            self.warmed *= max(1 - dt * mixture.speed / CONFLICT_S, 0.0)
        if not compass.known and (
            self.found or (self._elapsed <= REVISE_S and not self.gnss.sought)
        ):
            compass.offset = mixture.yaw
        if self.magnetic:
            drift = mixture.drift if running else self.bank.numbers.whole_bias**2
            compass.update(block, mixture.guide, drift)
        self.choose(dt)

    def choose(self, dt: float) -> None:
        """Set `angle` and `variance` from the references that there are."""
        compass, yaw = self.compass, self.mixture.yaw
        own = self.mixture.yaw_variance + self.warmed * self.warmed
        if not self.found:
            self.angle = compass.offset
            # Lanes that start afresh agree with the leader, which does not make the past right.
            kept = math.exp(-dt / DOUBT_S) if self._elapsed > REVISE_S else 0.0
            self._doubt = max(own + (yaw - self.angle) ** 2, kept * self._doubt)
            has_own = self.magnetic or self.expects_north
            self.variance = compass.total_variance() if has_own else self._doubt
            return
        own += GNSS_FLOOR * GNSS_FLOOR
        share = 0.0
        miss = math.remainder(compass.offset - yaw, math.tau)
        if compass.known:
            both = own + compass.total_variance()
            conflict = miss * miss > CONFLICT * CONFLICT * both
            self._conflict_s += dt if conflict else -dt
            self._conflict_s = min(max(self._conflict_s, 0.0), 2 * CONFLICT_S)
            if self._conflict_s > CONFLICT_S:
                self.counts["heading_conflict"] += 1
            else:
                share = own / both
        self.angle += math.remainder(yaw + share * miss - self.angle, math.tau)
        self.variance = min((1 - share) * own, MAX_DOUBT)

    def restate(self, turn: float) -> bool:
        """Turn the heading and count its doubt from now, unless north is known. Say which."""
        mixture = self.mixture
        if self.compass.known or self.found:
            return False
        self.compass.offset = self.angle + turn
        if not self.gnss.sought:
            for seat in self.bank.awake:
                lane = seat.lane
                turn = self.compass.offset - lane.yaw_from(mixture.guide.attitude)
                lane.renew(YAW, lane.state[YAW] + turn, 0.0)
            mixture.yaw = self.compass.offset
            mixture.yaw_variance = mixture.yaw_spread = self.warmed = self._doubt = 0.0
        self.choose(0.0)
        return True

    @for_python
    def source(self) -> str:
        """Return where the heading comes from."""
        if self.compass.known and self._conflict_s <= CONFLICT_S:
            return "gnss and magnetometer" if self.found else "magnetometer"
        return "gnss" if self.found else "gyro"
