"""Notice an accelerometer whose scale is far off, as with a wrong range, and rescale it."""

import math

from runge_attitude.errors import Counts
from runge_attitude.intake.samples import Sample
from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY

BLOCK_S = 0.2  # over which vibration averages out
OFF = 1.05  # a factor, at rest: the fusion learns a smaller error
FAR_OFF = 1.5  # the same in motion, where a banked turn makes less
NAMED = 1.25  # the same, from which it is a fault and no mere tolerance
WIDEST = 9.0  # ranges differ by up to 8 times
STILL_RATE = 0.05  # rad/s: a faster body may be pulling g in a turn
STILL_FORCE = 0.005  # of the force, by which it changes between two blocks at rest
MOVING = 0.03  # the worth of a moving body's readings, against a still one's
SPIN = 0.25  # rad/s: the force of a faster body may be mostly centripetal
SPREAD = 0.5  # of the log of the factor, by which the log of the load may vary
LEAST_S = 0.15  # of evidence, from which the force is rescaled
SURE_S = 2.0  # after which the scale is named, or is taken for right


class AccelScale:
    """Only the start of a stream is judged: a turn or a burn comes after true gravity.

    Attributes:
        scale: what the forces are multiplied by.
        is_open: whether that may still be other than 1.
    """

    def __init__(self, counts: Counts) -> None:
        self.counts = counts
        self.scale, self.is_open = 1.0, True
        self.force = [0.0] * 3
        self.last = [0.0] * 3
        self.block_s = self.turned = 0.0
        self.samples = 0
        self.evidence_s = self.still_s = self.mean = self.square = 0.0  # of the log of the load

    def convert(self, sample: Sample) -> None:
        """Take a settled sample, and rescale its force."""
        self.block_s += sample.dt
        self.turned += algebra.norm(sample.rate) * sample.dt
        self.samples += sample.has_accel
        for i in range(3 if sample.has_accel else 0):
            self.force[i] += sample.accel[i]
            sample.accel[i] *= self.scale
        if self.block_s >= BLOCK_S and self.samples:
            self._close_block()

    def _close_block(self) -> None:
        change = [0.0] * 3
        for i in range(3):
            force = self.force[i] / (self.samples * STANDARD_GRAVITY)
            change[i], self.last[i], self.force[i] = force - self.last[i], force, 0.0
        load, rate = algebra.norm(self.last), self.turned / self.block_s
        is_still = rate < STILL_RATE and algebra.norm(change) < STILL_FORCE * load
        span = self.block_s * (1.0 if is_still else MOVING)
        self.block_s, self.turned, self.samples = 0.0, 0.0, 0
        if rate > SPIN:
            return
        self.evidence_s += span
        self.still_s += span * is_still
        log = math.log(max(load, 0.01))
        self.mean += span / self.evidence_s * (log - self.mean)
        self.square += span / self.evidence_s * (log * log - self.square)
        is_even = self.square - self.mean**2 < (SPREAD * self.mean) ** 2
        least = OFF if self.still_s > MOVING * self.evidence_s else FAR_OFF
        is_off = is_even and math.log(least) < abs(self.mean) < math.log(WIDEST)
        self.scale = math.exp(-self.mean) if is_off and self.evidence_s > LEAST_S else 1.0
        self.is_open = is_off or self.evidence_s < SURE_S
        if is_off and self.evidence_s > SURE_S / 2 and abs(self.mean) > math.log(NAMED):
            self.counts["accel_scale"] += 1
