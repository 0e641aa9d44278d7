"""Track the sensor's clock: a line through the earliest stamp of each block of samples."""

import math

from runge_attitude.intake.timing import survey
from runge_attitude.intake.timing.survey import BLOCK, CLOSE, LOSS

MEMORY_NS = 1e10


class Clock:
    """A two-state Kalman filter for the next slot's time and the period.

    Its variances are in units of one block's, so it is a least-squares line with a fading memory.
    """

    def __init__(self) -> None:
        self.period = 0.0  # ns, or 0 while unknown
        # The next slot is due at origin + offset. The whole part keeps nanoseconds exact.
        self.origin = 0
        self.offset = 0.0
        self.time_variance = self.cross_variance = self.period_variance = 0.0
        self.spread = self.noise = self.drift = self.tolerance = 0.0
        self.samples = self.slots = self.least_slot = self.last_slot = 0
        self.least, self.farthest = 1e300, 0.0
        self.trusted = False
        self.last_time = 0
        self.last_delay = 0.0
        self.last_apart = False

    def start(self, time: int, found: survey.Survey, count: int) -> None:
        """Adopt a survey of `count` samples, of which the first has this time."""
        self.period = found.period_ns
        self.origin, self.offset = time, found.offset_ns
        blocks = max(count / (1.0 * BLOCK), 1.0)
        self.time_variance, self.cross_variance = 4 / blocks, 0.0
        self.period_variance = 12 / (blocks * count * count)
        self.spread, self.noise, self.drift = found.spread, found.noise, 0.0
        self._set_tolerance()
        self._open_block()

    def delay(self, time: int, ahead: int) -> float:
        """Return by how many periods `time` is late for the slot `ahead` of the next."""
        return ((time - self.origin) - self.offset) / self.period - ahead

    def due(self) -> int:
        """Return the time of the next slot."""
        return self.origin + _nearest(self.offset)

    def skip(self, slots: int) -> None:
        """Pass over lost slots."""
        self.offset += slots * self.period
        self.slots += slots

    def anchor(self, time: int, delay: float) -> None:
        """Keep the period, and move the line so that `time` has this delay in the next slot."""
        self.origin, self.offset = time, -delay * self.period
        self.time_variance, self.cross_variance = 1.0, 0.0
        self.drift = 0.0
        self._open_block()

    def loosen(self, stray: float) -> None:
        """Allow for stamps that stray this many periods from now on."""
        self.spread = max(self.spread, min(stray, 0.5))
        self.noise = max(self.noise, min(stray, 1.0) / 3)
        self._set_tolerance()

    def observe(self, time: int) -> None:
        """Take the time of the sample in the next slot, and move on to the slot after."""
        step = time - self.last_time
        apart = step > CLOSE * self.period
        if self.samples > 0:
            # A stamp close to a neighbour's counts only if a long block has nothing better.
            trusted = self.last_apart and apart
            if trusted > self.trusted or (trusted == self.trusted and self.last_delay < self.least):
                self.least, self.least_slot, self.trusted = self.last_delay, self.last_slot, trusted
            if self.samples >= (BLOCK if self.trusted else 2 * BLOCK) and step > 0.5 * self.period:
                self._close_block()
        self.last_time, self.last_apart, self.last_slot = time, apart, self.slots
        self.last_delay = self.delay(time, 0)
        self.farthest = max(self.farthest, abs(self.last_delay))
        self.samples += 1
        self.skip(1)

    def _open_block(self) -> None:
        self.samples = self.slots = self.least_slot = self.last_slot = 0
        self.least, self.farthest = 1e300, 0.0
        self.trusted = False

    def _close_block(self) -> None:
        fade = 1 + min(self.slots * self.period / MEMORY_NS, 0.02)
        a, b, c = self.time_variance, self.cross_variance, self.period_variance
        a, b, c = a + self.slots * (2 * b + self.slots * c), b + self.slots * c, c
        age = self.slots - self.least_slot
        with_time, with_period = a - age * b, b - age * c
        total = with_time - age * with_period + 1
        self.time_variance = fade * (a - with_time * with_time / total)
        self.cross_variance = fade * (b - with_time * with_period / total)
        self.period_variance = fade * (c - with_period * with_period / total)

        limit = 4 * self.noise + 0.02
        innovation = min(max(self.least, -limit), limit)
        # Rounding of the stamps to whole nanoseconds must not disturb an exact period.
        if abs(innovation) * self.period > 1.0:
            self.offset += with_time / total * innovation * self.period
            self.period *= 1 + min(max(with_period / total * innovation, -0.1), 0.1)
        whole = _nearest(self.offset)
        self.origin, self.offset = self.origin + whole, self.offset - whole
        self.drift = self.least
        self.noise += 0.05 * (abs(innovation) - self.noise)
        self.spread += 0.05 * (min(self.farthest, 3 + 2 * self.spread, 256.0) - self.spread)
        self._set_tolerance()
        self._open_block()

    def _set_tolerance(self) -> None:
        self.tolerance = max(min(0.1 + 2 * self.spread, LOSS), min(4 * self.noise, 3.0))


def _nearest(value: float) -> int:
    return int(math.floor(value + 0.5))  # noqa: RUF046 (C's floor returns a double)
