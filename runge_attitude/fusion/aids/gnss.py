"""A receiver gives the velocity in the world, and with it north, once the vehicle accelerates.

The first heading may be wrong by any angle, so it is not linearised. The filter's velocity is the
receiver's turned by that angle, which is linear in its cosine and sine. Those two are estimated
until they pin the angle down. It then becomes the filter's yaw.
"""

import math

from runge_attitude.faults import Counts
from runge_attitude.fusion import states
from runge_attitude.fusion.aids.gate import Gate
from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.moment import Moment
from runge_attitude.fusion.vertical_bias import VerticalBias
from runge_attitude.intake.velocity_stream import VelocityStream
from runge_attitude.maths import algebra

LIMIT = 5.0  # standard deviations
NOISE = 0.1  # m/s, of a reading that has no variance of its own
MOST_NOISE = 0.5  # m/s: smooth readings that miss by more show a fault of the filter
CLIMB_NOISE = 2.0  # times that: all the satellites are above
LASTING_S = 0.3  # readings closer than this share their errors
ANTENNA = 0.3  # m from the IMU, in a direction that is not known
TIMING_S = 0.02  # of jitter in the stamps
DELAY_PRIOR = 0.1  # s by which `gnss_delay_s` may be off
SEARCH_WALK = 0.02  # 1/√s: keeps the noise of a steady velocity from passing for knowledge
FOUND = 0.12  # rad: the yaw is linear within a few of these
REFUSED_S = 3.0  # multipath is over sooner, so the filter is then the suspect
MISLED_TILT = 0.05  # rad by which it may then be off
RELAPSE_S = 20.0  # if that happens again so soon, north is sought afresh


class Gnss:
    """Fuses the velocity from the first reading on, whether north is known or not.

    Attributes:
        found: whether the filter's yaw is the angle to true east.
        leap: whether it was set outright in this block.
        acquired: whether the filter's velocity has been let go to meet the receiver's.
    """

    def __init__(
        self, core: Filter, stream: VelocityStream, vertical: VerticalBias, counts: Counts
    ) -> None:
        self.core, self.stream, self.vertical, self.counts = core, stream, vertical, counts
        self.gate = Gate(core.kalman, LIMIT)
        self.then = Moment()
        self.climbs = self.begun = self.found = self.leap = self.acquired = False
        self.recovered_s = RELAPSE_S

    def measure(self) -> None:
        """Fuse the stream's readings."""
        core, stream = self.core, self.stream
        if stream.counts[0] == 0 or stream.counts[1] == 0:
            return
        if not (stream.is_judged() and core.recall(stream.age, self.then)):
            return
        if stream.is_erratic():
            self.gate.refuse(0.0)
            self.counts["gnss_rejected"] += 1
            return
        if not self.begun:
            self.begun = True
            core.renew(states.GNSS_DELAY, 0.0, DELAY_PRIOR)
            self._seek()
        self.recovered_s += stream.span
        if self.gate.refused_s > REFUSED_S:
            self._recover()
        if not self.found:
            walk = SEARCH_WALK * SEARCH_WALK + self.vertical.swerving
            for i in range(2):
                core.kalman.widen(states.NORTH + i, walk * stream.span)
        cosine, sine = math.cos(core.state[states.YAW]), math.sin(core.state[states.YAW])
        east, north = stream.values[0], stream.values[1]
        reading = [cosine * east + sine * north, cosine * north - sine * east, stream.values[2]]
        # Drivers that know only speed and course leave the climb at zero.
        self.climbs = self.climbs or (stream.counts[2] > 0 and reading[2] != 0)
        believed = True
        for i in range(3 if self.climbs and stream.counts[2] > 0 else 2):
            believed = self._measure_axis(i, reading) and believed
        self.acquired = True
        if not believed:
            self.counts["gnss_rejected"] += self.gate.refused_s > 1.0
        elif not self.found:
            self._try_north()

    def _seek(self) -> None:
        self.found = False
        for i in range(2):
            self.core.renew(states.NORTH + i, 0.0, 1.0)

    def _recover(self) -> None:
        self.acquired = False
        self.gate.restart()
        for i in range(2):
            self.core.kalman.widen(states.ATTITUDE + i, MISLED_TILT * MISLED_TILT)
        for state in range(states.GYRO_BIAS, states.ACCEL_BIAS):
            self.core.kalman.widen(state, self.core.state[state] * self.core.state[state])
        if self.recovered_s < RELAPSE_S or not self.found:
            self._seek()
        self.recovered_s = 0.0

    def _measure_axis(self, i: int, reading: algebra.Vector) -> bool:
        core, kalman, stream, then = self.core, self.core.kalman, self.stream, self.then
        noise = NOISE * (CLIMB_NOISE if i == 2 else 1.0)
        scatter = min(self.gate.scatter[i], MOST_NOISE * MOST_NOISE)
        scatter = max(scatter, stream.roughness * stream.roughness)
        variance = max(stream.variances[i] or noise * noise, scatter)
        level = reading[0] * reading[0] + reading[1] * reading[1]
        seeking = i < 2 and not self.found
        crawling = seeking and level < LIMIT * LIMIT * variance
        variance *= max(LASTING_S / stream.span, 1.0)
        variance += ANTENNA * ANTENNA * algebra.dot(then.rate, then.rate)
        variance += TIMING_S * TIMING_S * algebra.dot(then.accel, then.accel)
        measured, across = reading[i], reading[1] if i == 0 else -reading[0]
        if crawling:
            measured = 0.0
            variance += level / stream.span
        elif seeking:
            measured = core.state[states.NORTH] * measured + core.state[states.NORTH + 1] * across
        miss = measured - then.velocity[i] + core.state[states.GNSS_DELAY] * then.accel[i]
        axis = [0.0] * 3
        axis[i] = 1.0
        if not self.acquired:
            core.free_velocity(axis, math.sqrt(miss * miss + (level if seeking else 0.0)))
        core.depend_on_velocity(then, axis, 1.0)
        swing = [0.0] * 3
        algebra.add_cross(then.velocity, axis, 1.0, swing)
        for j in range(3):
            kalman.depend(states.ATTITUDE + j, swing[j])
        kalman.depend(states.GNSS_DELAY, -then.accel[i])
        if seeking and not crawling:
            kalman.depend(states.NORTH, -reading[i])
            kalman.depend(states.NORTH + 1, -across)
        return self.gate.offer(i, miss, variance, stream.span)

    def _try_north(self) -> None:
        core, kalman = self.core, self.core.kalman
        cosine = core.state[states.NORTH] + kalman.error[states.NORTH]
        sine = core.state[states.NORTH + 1] + kalman.error[states.NORTH + 1]
        length = math.hypot(cosine, sine)
        variance = max(kalman.variance(states.NORTH), kalman.variance(states.NORTH + 1))
        if variance > FOUND * FOUND * length * length or abs(length - 1) > 3 * FOUND:
            return
        yaw = core.state[states.YAW] + kalman.error[states.YAW] + math.atan2(sine, cosine)
        core.renew(states.YAW, yaw, FOUND)
        for i in range(2):
            core.renew(states.NORTH + i, 0.0, 0.0)
        self.vertical.exposure = 0.0
        self.vertical.release(0.0)
        self.found = self.leap = True
        self.acquired = False
