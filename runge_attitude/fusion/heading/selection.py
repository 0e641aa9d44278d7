"""The output's heading: from the gyro alone, or from the references of north that agree."""

import math

from runge_attitude.errors import Counts
from runge_attitude.fusion.aids.channel import Channel
from runge_attitude.fusion.bank.prior import Prior
from runge_attitude.fusion.bank.weights import CONVERGED
from runge_attitude.fusion.consistency import CONSISTENT, INCONSISTENT
from runge_attitude.fusion.heading.compass import Compass
from runge_attitude.fusion.heading.drift import Drift
from runge_attitude.fusion.heading.outside import OutsideReference
from runge_attitude.fusion.heading.reference import BANK_PRIORITY, Reference
from runge_attitude.fusion.heading.rest_test import RestTest
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.intake.samples import MAX_VARIANCE
from runge_attitude.maths.geometry import Quaternion
from runge_attitude.maths.marks import for_python
from runge_attitude.settings import EARTH_RATE, Settings

CONFLICT = 4.0  # standard deviations between two references
CONFLICT_S = 10.0  # a passing disturbance of the field is over by then
# What is learnt of the bias would also revise the heading for all the time before, and make it
# swing. With no reference, that is let through only at the start.
REVISE_S = 3.0


class Heading:
    """Follows the bank and the references.

    Attributes:
        angle: from the output predictor's navigation frame to east-north-up. It has a `variance`.
        bank_yaw: the bank's own yaw, as a reference. A velocity or the Earth's rate makes it known.
        yaw_is_split: whether the bank has been split over the yaw.
        is_inertial: whether the mixture is the gyrocompass's, which is split from the start.
        finds_north: whether the gyro is stated to be good enough for that, given a latitude.
        reference_expected: whether north is on its way, so that any other heading is unknown.
        drift: of the heading while it has no reference.
        disagreement: in rad, the rotation on which the gyro and an aid disagree.
        bias_variance: of the gyro's bias about the vertical, as the compass has last taken it.
    """

    def __init__(self, settings: Settings, test: RestTest, counts: Counts) -> None:
        self.settings, self.mixture, self.counts = settings, test.bias.mixture, counts
        self.drift = Drift(settings, test)
        self.magnetic: bool = settings.aiding == "magnetic"
        self.compass = Compass(settings, counts)
        self.bank_yaw = Reference("gnss", BANK_PRIORITY, "heading_conflict")
        self.outside: list[OutsideReference] = []
        self.references: list[Reference] = [self.bank_yaw, self.compass]
        self.angle = self.variance = self.disagreement = self.bias_variance = 0.0
        self.yaw_is_split = self.is_inertial = self.reference_expected = False
        self._channels: list[Channel] = []
        self.finds_north: bool = settings.gyro_bias_sigma < CONVERGED * EARTH_RATE
        self._elapsed_s = 0.0

    def add_channel(self, title: str, channel: Channel) -> None:
        """Take note of an aid."""
        self._channels.append(channel)
        if channel.sensor.heading_only:
            self.outside.append(OutsideReference(title, channel, self.settings))
            self.references.insert(0, self.outside[len(self.outside) - 1])

    def start(self, attitude: Quaternion, prior: Prior) -> None:
        """Begin with the predictor at an attitude, and with the prior's heading if it has one."""
        self.angle = 0.0
        if prior.heading_variance < math.inf:
            turn = prior.attitude * attitude.conjugate()
            self.angle = turn.twist()
            # A body that has been tilted meanwhile may have been turned as far.
            self.drift.reset(prior.heading_variance + 4 * turn.vector().horizontal().square())

    def follow(self, increment: Increment, running: bool) -> None:
        """Take an increment by which the predictor has been corrected."""
        mixture, bank_yaw, dt = self.mixture, self.bank_yaw, increment.dt
        self._elapsed_s += dt
        converged: bool = bank_yaw.known or mixture.yaw_variance < mixture.bank.north_sigma**2
        bank_yaw.known = (self.yaw_is_split or self.is_inertial) and converged
        self.drift.white_variance += increment.angle_variance
        if self.magnetic:
            # A compass can show any bias, so it starts from the bank's wider distribution.
            up = mixture.predictor.matrix.z
            self.bias_variance = up.dot(mixture.bias_covariance * up)
            self.bias_variance += self.drift.test.bias.offset.square()
            self.compass.follow(increment, mixture.predictor, self.bias_variance)
        for outside in self.outside:
            if outside.known or increment.readings:
                outside.follow(increment, mixture.predictor, running)
        for channel in self._channels:
            if channel.sensor.gives_north:
                self.reference_expected = self.reference_expected or channel.received
        if increment.latitude < math.inf and self.finds_north:
            self.reference_expected = True
        self.angle, self.drift.at_rest = self.angle - self.drift.at_rest, 0.0
        if self._elapsed_s <= REVISE_S and not self.is_referenced():
            self.angle, self.drift.error = self.angle - self.drift.error, 0.0
        self._compare_turns(dt)
        self.choose(dt)

    def choose(self, dt: float) -> None:
        """Set `angle` and `variance` from the references that there are."""
        self.bank_yaw.angle = self.mixture.yaw
        self.bank_yaw.variance = self.mixture.yaw_variance + self.mixture.bank.tuning.yaw_floor**2
        if self.is_referenced():
            self._blend(dt)
        else:
            unknown: bool = self.magnetic or self.reference_expected
            self.variance = MAX_VARIANCE if unknown else self.drift.variance()
        self.variance = min(self.variance + self.disagreement**2, MAX_VARIANCE)

    def is_referenced(self) -> bool:
        """Return whether north is known."""
        known = False
        for reference in self.references:
            known = known or reference.known
        return known

    def set_heading(self, turn: float, variance: float) -> bool:
        """Turn the heading and give it this variance, unless north is known. Say which."""
        if self.is_referenced():
            return False
        self.angle, self.disagreement = self.angle + turn, 0.0
        self.drift.reset(variance)
        self.choose(0.0)
        return True

    @for_python
    def source(self) -> str:
        """Return where the heading comes from."""
        names = [r.name for r in self.references if r.known and r.conflict_s <= CONFLICT_S]
        return " and ".join(names) or "gyro"

    def _blend(self, dt: float) -> None:
        """Blend those that agree with the best supported. Two alone cannot outvote each other."""
        best: Reference = self.bank_yaw
        most = -1.0
        for each in self.references:
            votes = each.priority
            for other in self.references:
                votes += _agree(each, other)
            if each.known and votes > most:
                best, most = each, votes
        information = shift = unresolved = 0.0
        for each in self.references:
            conflicts: bool = each.known and not _agree(best, each)
            each.conflict_s += dt if conflicts else -dt
            each.conflict_s = min(max(each.conflict_s, 0.0), 2 * CONFLICT_S)
            if each.conflict_s > CONFLICT_S:
                self.counts[each.fault] += 1
            apart = math.remainder(each.angle - best.angle, math.tau)
            if conflicts:
                unresolved = max(unresolved, abs(apart) if most < 2 else 0.0)
            elif each.known and (each is best or each.conflict_s <= CONFLICT_S):
                information += 1 / each.variance
                shift += apart / each.variance
        self.angle += math.remainder(best.angle + shift / information - self.angle, math.tau)
        self.variance = min(1 / information + 0.25 * unresolved**2, MAX_VARIANCE)

    def _compare_turns(self, dt: float) -> None:
        """Report an aid whose yaw rate is not the gyro's, or the gyro if several agree on that."""
        opposed = 1 if self.compass.turns.result == INCONSISTENT else 0
        agreed = 1 if self.compass.turns.result == CONSISTENT else 0
        difference = 0.0
        for channel in self._channels:
            opposed += channel.sensor.yaw_rate_check == INCONSISTENT
            agreed += channel.sensor.yaw_rate_check == CONSISTENT
            difference = max(difference, abs(channel.sensor.yaw_difference))
            if channel.sensor.gives_north and channel.check.contradicts_gyro():
                self.counts["gyro_scale"] += 1
                self.disagreement = math.pi
        if opposed > 1 and agreed == 0:
            self.counts["gyro_axes"] += 1
            self.disagreement = math.pi
            return
        for channel in self._channels:
            if channel.sensor.yaw_rate_check == INCONSISTENT:
                self.counts[channel.sensor.yaw_rate_fault] += 1
        if opposed > 0 and agreed == 0:
            self.disagreement = max(self.disagreement, difference)
        elif opposed > 0 or self.is_referenced():
            self.disagreement *= max(1 - dt / CONFLICT_S, 0.0)


def _agree(first: Reference, second: Reference) -> bool:
    apart = math.remainder(first.angle - second.angle, math.tau)
    near: bool = apart * apart < CONFLICT * CONFLICT * (first.variance + second.variance)
    return first.known and second.known and near
