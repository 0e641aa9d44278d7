"""One update of the filter: predict a block, then let each aid that holds have its say."""

import math

from runge_attitude.faults import Counts
from runge_attitude.fusion import frames, states
from runge_attitude.fusion.aids.bounded_speed import BoundedSpeed
from runge_attitude.fusion.aids.drag import Drag
from runge_attitude.fusion.aids.gnss import Gnss
from runge_attitude.fusion.aids.level_ground import LevelGround
from runge_attitude.fusion.aids.no_slip import NoSlip
from runge_attitude.fusion.aids.odometry import Odometry
from runge_attitude.fusion.aids.rest import Rest
from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.motion.alignment import Alignment
from runge_attitude.fusion.motion.manner import Manner
from runge_attitude.fusion.motion.mismatch import Mismatch
from runge_attitude.fusion.platforms import PLATFORMS, Platform
from runge_attitude.fusion.vertical_bias import VerticalBias
from runge_attitude.intake.samples import Sample
from runge_attitude.intake.sensors import watch
from runge_attitude.intake.velocity_stream import VelocityStream
from runge_attitude.maths import algebra
from runge_attitude.settings import Settings

REFUSED_S = 1.5  # of rejections: a skid or a gust is over sooner
ASKEW = 0.35  # rad: an axis of travel further from the base's is a wrong mounting
UNDER_WAY = 1.0  # m/s: a receiver at rest never reports so much
LARGE_S = 30.0  # for which a large bias must hold to be named: in motion, guesses overshoot
RESTED_LARGE_S = 2.0
SHAKING = 0.01  # rad: an accelerometer rectifies the vibration of rotors into an offset
ADRIFT = 0.03  # rad: a vehicle that was never seen at rest may have gained speed all along
ADRIFT_SPEED = 3.0  # m/s: in full once it has seemed so fast, which a slow robot never does


class Aiding:
    """Holds the aids of the stated platform, or those of `any` while the motion contradicts it."""

    def __init__(
        self,
        settings: Settings,
        core: Filter,
        wheels: VelocityStream,
        receiver: VelocityStream,
        counts: Counts,
    ) -> None:
        self.core = core
        self.counts = counts
        self.platform = PLATFORMS[settings.platform]
        self.stated = settings.platform != "any"
        axes = frames.base_axes(settings).tolist()
        self.forward = axes[0]
        self.alignment = Alignment(core, counts)
        self.large_s = 0.0
        self.adrift = True
        self.fastest = 0.0
        self.manner = Manner()
        self.mismatch = Mismatch(self.platform, axes[2])
        sigma = settings.gyro_bias_sigma
        self.vertical = VerticalBias(core, sigma, self.platform.vertical_bias)
        self.speed = BoundedSpeed(core)
        self.rest = Rest(core, self.vertical)
        self.no_slip = NoSlip(core, axes)
        self.ground = LevelGround(core, axes)
        self.drag = Drag(core, axes)
        self.odometry = Odometry(core, wheels, self.vertical, axes, counts)
        self.gnss = Gnss(core, receiver, self.vertical, counts)
        for i in range(3):
            self.core.state[states.LEVER + i] = frames.lever(settings)[i]

    def start(self, levelled: bool, given: bool) -> None:
        """Begin at the filter's attitude."""
        self.alignment.start(levelled, given)
        self.vertical.hold(self.core.matrix)
        self._adopt(self.platform)
        self._restart_speed()

    def update(self, sample: Sample) -> None:
        """Close the block that ends at a sample. The caller then applies the correction."""
        core, alignment, dt = self.core, self.alignment, self.core.block.time
        wheels, receiver = self.odometry.stream, self.gnss.stream
        core.remembers = wheels.heard or receiver.heard
        has_wheels = wheels.heard and wheels.take(sample, dt)
        has_fix = receiver.heard and receiver.take(sample, dt)
        self.gnss.leap = False
        carried = self.manner.carried if self.carried < 0 else self.carried
        alignment.judge(carried, self.rest.still_s())
        core.predict(alignment.usable and not alignment.aligning)
        self.vertical.follow(core.matrix, carried, dt)
        if not alignment.usable:
            return
        if alignment.aligning:
            self.odometry.follow_start(has_wheels, alignment.accel)
            alignment.align()
            core.history.count = 0
            self._restart_speed()
        else:
            self.manner.follow(core)
            if self.stated:
                self._check_platform()
            self.speed.follow(carried, self.rest.resting)
            self.fastest = max(self.fastest, math.hypot(self.speed.pace[0], self.speed.pace[1]))
            self.vertical.swerve()
            if has_wheels:
                self.odometry.measure()
            if has_fix:
                self.gnss.measure()
            self._measure_platform()
        self._follow_rest()
        self._watch_bias()
        alignment.gravity.turn(core.kalman.error)

    def heading_variance(self) -> float:
        """Return what the filter's own variance of the heading leaves out, in rad²."""
        return self.vertical.heading_variance() + self.rest.heading_doubt * self.rest.heading_doubt

    def tilt_variance(self) -> float:
        """Return the same of the tilt."""
        variance = self.vertical.tilt_variance()
        if self.drag.on:
            variance += SHAKING * SHAKING
        if self.adrift and not self.stated:
            doubt = ADRIFT * min(self.fastest / ADRIFT_SPEED, 1.0)
            variance += (1 - self.manner.carried) * doubt * doubt
        return variance

    def _measure_platform(self) -> None:
        self.speed.measure()
        if self.no_slip.on:
            self.no_slip.measure(self.rest.resting)
        if self.ground.slope > 0:
            self.ground.measure()
        if self.drag.on:
            self.drag.measure(self.rest.resting)

    def _follow_rest(self) -> None:
        receiver = self.gnss.stream
        wheels = not self.odometry.stream.is_absent()
        speed = math.hypot(receiver.values[0], receiver.values[1])
        under_way = speed > UNDER_WAY and not (receiver.is_absent() or self.gnss.gate.is_failing())
        standing = wheels and self.odometry.standing
        self.rest.follow(standing, under_way or (wheels and self.odometry.rolling))
        if self.rest.resting:
            self.alignment.trust()
        if self.rest.resting or self.odometry.acquired or self.gnss.found:
            self.adrift = False
        if self.gnss.leap or (under_way and self.gnss.found):
            self.rest.heading_doubt = 0.0

    def _watch_bias(self) -> None:
        bias = [0.0] * 3
        for i in range(3):
            bias[i] = self.core.state[states.GYRO_BIAS + i]
        large = algebra.norm(bias) > watch.LARGE_BIAS
        self.large_s = self.large_s + self.core.block.time if large else 0.0
        if self.large_s > (RESTED_LARGE_S if self.rest.resting else LARGE_S):
            self.counts["large_bias"] += 1

    def _adopt(self, platform: Platform) -> None:
        self.carried = platform.carried
        for state in range(states.TRAVEL, states.WHEEL_SCALE):
            self.core.renew(state, 0.0, 0.0)
        self.speed.adopt(platform)
        self.no_slip.adopt(platform)
        self.ground.slope = platform.slope
        self.drag.adopt(platform)
        forward = [0.0] * 3
        algebra.transform(self.core.matrix, self.forward, forward)
        self.speed.loosen(forward)

    def _restart_speed(self) -> None:
        forward = [0.0] * 3
        algebra.transform(self.core.matrix, self.forward, forward)
        self.speed.restart(forward)
        self.odometry.acquired = self.gnss.acquired = False

    def _check_platform(self) -> None:
        core = self.core
        askew = math.hypot(core.state[states.TRAVEL], core.state[states.TRAVEL + 1]) > ASKEW
        strained = askew or max(self.no_slip.gate.refused_s, self.drag.gate.refused_s) > REFUSED_S
        speed = math.hypot(self.speed.pace[0], self.speed.pace[1])
        if self.mismatch.follow(core, self.manner.carried, speed, strained, self.rest.resting):
            self._adopt(PLATFORMS["any"] if self.mismatch.found else self.platform)
            # An aircraft is carried to its launch, and its aid is too loose to mislead meanwhile.
            if self.mismatch.found and (strained or self.platform.wind == 0):
                self.alignment.doubt_tilt()
                self.alignment.doubt_sensors()
        if self.mismatch.found:
            self.counts["platform_mismatch"] += 1
