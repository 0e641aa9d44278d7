"""The samples in flight. Each stage reads what the ones before it wrote, and adds its own."""

# How many samples stay readable behind the oldest one still in flight.
HISTORY = 160
MAX_VARIANCE = 3.3  # rad²: the variance of an angle that may be anything
USUAL_PERIOD_S = 0.01  # until the true one is known
LARGE_BIAS = 0.1  # rad/s: a gyro with more is named in the diagnostics


class Sample:
    """One IMU sample, in SI units. The objects are reused."""

    def __init__(self) -> None:
        # As it came. `time` is the stamp or, where that is frozen, its stand-in.
        self.stamp = self.receive = self.time = 0
        self.epoch = 0  # added to `time`, it gives the clock that `stamp` is on
        self.gyro = [0.0] * 3  # rad/s, or rad for increments
        self.accel = [0.0] * 3
        self.accel_span = 0.0  # s by which a velocity increment was divided to give that
        self.mag = [0.0] * 3
        self.has_gyro = self.has_accel = self.has_mag = self.saturated = False
        self.clipped = False  # the force is at the end of its range
        self.frozen = False  # values were taken out, since their sensor has hung
        self.dead_band = 0.0  # rad/s that the gyro may hide, as a standard deviation

        # From the timeline.
        self.run = 0
        self.slot = 0  # its place on the even grid, counting lost samples
        self.lost = 0  # slots missing just before it
        self.dt = 0.0  # s for each of those slots and its own
        self.gap = 0.0  # s of unknown motion before it
        self.sampled = 0  # see Attitudes.sampled_ns
        self.even = False  # on one grid with the sample before, so an interpolant may span both
        self.first = False  # the attitude starts afresh here

        # From the bridge.
        self.rate = [0.0] * 3  # rad/s
        self.held = False  # no rate is known, and the attitude stands still
        self.angle_variance = 0.0  # rad² that the attitude's variance gains


class Ring:
    """Samples by their running number. It grows to hold all from `done` on, and some history."""

    def __init__(self) -> None:
        self.items = [Sample() for _ in range(256)]
        self.mask = 255
        self.newest = -1
        self.done = -1

    def at(self, index: int) -> Sample:
        """Return the sample with this number."""
        return self.items[index & self.mask]

    def spare(self) -> Sample:
        """Return the object for the next sample. Raising `newest` then accepts it."""
        if self.newest - self.done + HISTORY >= self.mask:
            self._grow()
        return self.at(self.newest + 1)

    def _grow(self) -> None:
        items = [Sample() for _ in range(2 * (self.mask + 1))]
        for index in range(self.newest - self.mask, self.newest + 1):
            items[index & (2 * self.mask + 1)] = self.at(index)
        self.items = items
        self.mask = 2 * self.mask + 1
