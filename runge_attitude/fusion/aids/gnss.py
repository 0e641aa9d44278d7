"""A receiver gives the velocity in the world, and with it north, once the vehicle accelerates."""

import math

from runge_attitude.faults import Counts
from runge_attitude.fusion.aids.witness import DELAY_PRIOR, Witness
from runge_attitude.fusion.block import Reading
from runge_attitude.fusion.history import History, see_moment
from runge_attitude.fusion.lane import Lane
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.fusion.states import ANGLE, GNSS_DELAY, VELOCITY, YAW
from runge_attitude.maths import algebra

LASTING_S = 0.3  # readings closer than this share their errors
UNDER_WAY = 3.0  # standard deviations of speed, from which the course means something
MISLED_S = 5.0  # of rejections: multipath is over sooner, so north is then sought afresh


class Gnss(Witness):
    """The first yaw may be wrong by any angle, so lanes split into twins that differ in it.

    Attributes:
        sought: whether they have, so that each lane's yaw is a guess at the angle to true east.
    """

    def __init__(self, history: History, counts: Counts) -> None:
        Witness.__init__(self, history, counts, "gnss_rejected")
        self.sought = self._climbs = False

    def hear(self, reading: Reading | None) -> None:
        """Take what a block has, if that holds both level parts."""
        whole = reading is not None and reading.counts[0] > 0 and reading.counts[1] > 0
        Witness.hear(self, reading if whole else None)

    def wants_twins(self, n: Numbers) -> bool:
        """Return whether the lanes should split now."""
        reading = self.reading
        if reading is None or (self.sought and self.record.refused_s < MISLED_S):
            return False
        noise = reading.variances[0] or n.fix_noise**2
        if reading.values[0] ** 2 + reading.values[1] ** 2 < UNDER_WAY**2 * noise:
            return False
        self.sought, self.record.refused_s = True, 0.0
        return True

    def guess_north(self, lane: Lane, twin: int, twins: int) -> None:
        """Turn a lane so that its travel is off the course by one of so many equal angles."""
        travel = [lane.state[VELOCITY], lane.state[VELOCITY + 1], 0.0]
        if lane.in_body:
            lane.read_axis(0, travel)
            algebra.transform(lane.matrix, travel, travel)
        if self.reading is not None:
            yaw = math.atan2(self.reading.values[1], self.reading.values[0])
            yaw += math.tau * twin / twins - math.atan2(travel[1], travel[0])
            lane.renew(YAW, yaw, 0.4 if lane.in_body else 0.45 * math.tau / twins)
            lane.fix.acquired = lane.fix.failing = False

    def weigh(self, lane: Lane) -> float:
        """Fuse the reading into a lane, and return the evidence."""
        reading, then, n, verdict = self.reading, self.then, lane.numbers, lane.fix
        if reading is None:
            return 0.0
        if not verdict.heard:
            verdict.heard = True
            lane.renew(GNSS_DELAY, 0.0, DELAY_PRIOR)
        see_moment(self.recalled, lane, then)
        cosine, sine = math.cos(lane.state[YAW]), math.sin(lane.state[YAW])
        east, north = reading.values[0], reading.values[1]
        seen = [cosine * east + sine * north, cosine * north - sine * east, reading.values[2]]
        # Drivers that know only speed and course leave the climb at zero.
        self._climbs = self._climbs or (reading.counts[2] > 0 and seen[2] != 0)
        moving = n.antenna**2 * algebra.dot(then.rate, then.rate)
        moving += n.fix_timing**2 * algebra.dot(then.accel, then.accel)
        total = 0.0
        for i in range(3 if self._climbs and reading.counts[2] > 0 else 2):
            noise = n.fix_noise**2 * (4.0 if i == 2 else 1.0) * verdict.scatter[i]
            noise = max(noise, reading.variances[i]) * max(LASTING_S / reading.span, 1.0) + moving
            if i < 2 and not self.sought:  # It is slow, in a direction that is not known.
                seen[i], noise = 0.0, noise + (east * east + north * north) / reading.span
            miss = seen[i] - then.velocity[i] + lane.state[GNSS_DELAY] * then.accel[i]
            axis = [0.0] * 3
            axis[i] = 1.0
            if not verdict.acquired:
                lane.free_velocity(axis, miss * miss + east * east + north * north)
            lane.depend_on_velocity(then, axis, 1.0)
            swing = [0.0] * 3
            algebra.add_cross(then.velocity, axis, 1.0, swing)
            for j in range(3 if self.sought else 2):
                lane.kalman.depend(ANGLE + j, swing[j])
            lane.kalman.depend(GNSS_DELAY, -then.accel[i])
            total += verdict.offer(lane.kalman, n, i, miss, noise, reading.span)
        verdict.acquired, verdict.failing = True, verdict.ratio > 1
        return total
