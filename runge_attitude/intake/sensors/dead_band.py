"""Notice a gyro that hides slow turns: by a threshold in its driver, or by coarse counts."""

from runge_attitude.errors import Counts
from runge_attitude.intake.samples import USUAL_PERIOD_S, Sample

NARROWEST = 0.002  # rad/s: a narrower band hides no more than a bias does
WIDEST = 0.1  # rad/s: drivers' thresholds are a few degrees a second at most
COARSEST = 0.03  # rad/s for one count
COUNTS_IN_BAND = 4.0  # a narrower gap about zero may be rounding
EDGE = 1.5  # times the least rate ever read: a rate that leaves the band starts below this
CROSSINGS = 4  # of that edge, after which the band is no chance
FLAT_S = 0.25  # for which a coarse gyro repeats its value, when it has no noise to show more


class Band:
    """Follows the size of one axis's rate, or of the largest axis's.

    Attributes:
        least: the least size other than zero that has been read.
    """

    def __init__(self) -> None:
        self.least, self.last = 1e300, 0.0
        self.crossings = 0

    def hides(self, size: float, count: float) -> bool:
        """Take a size. Return whether it is a zero that stands for far more than a `count`."""
        if 0 < size < self.least:
            self.crossings *= EDGE * size > self.least
            self.least = size
        if (size == 0) != (self.last == 0):
            self.crossings += size + self.last < EDGE * self.least
        self.last = size
        is_wide = max(COUNTS_IN_BAND * count, NARROWEST) < self.least < WIDEST
        return size == 0 and is_wide and self.crossings >= CROSSINGS


class DeadBand:
    """Sets each sample's `dead_band`. A driver may test each axis, or all three together."""

    def __init__(self, counts: Counts, increments: bool) -> None:
        self.counts, self.increments = counts, increments
        self.bands: list[Band] = [Band() for _ in range(4)]
        self.widest = 1e300  # of the bands that the readings still allow
        self.last = [0.0] * 3
        self.flat_s, self.least_step = 0.0, 1e300

    def check(self, sample: Sample, period_s: float) -> None:
        """Judge an accepted sample. `period_s` is the best guess so far, or 0."""
        sample.dead_band = 0.0
        if not sample.has_gyro:
            return
        period_s = period_s or USUAL_PERIOD_S
        to_rate = 1 / period_s if self.increments else 1.0
        sizes = [0.0] * 4
        step = 0.0
        for i in range(3):
            sizes[i] = abs(sample.gyro[i]) * to_rate
            sizes[3] = max(sizes[3], sizes[i])
            step = max(step, abs(sample.gyro[i] - self.last[i]) * to_rate)
            self.last[i] = sample.gyro[i]
        self.flat_s = 0.0 if step else self.flat_s + period_s
        self.least_step = min(self.least_step, step or 1e300)
        for i in range(4 if self.widest > NARROWEST else 0):
            band: Band = self.bands[i]
            if band.hides(sizes[i], self.least_step):
                sample.dead_band = max(sample.dead_band, band.least / 2)
            self.widest = max(self.widest, band.least) if i else band.least
        if sample.dead_band > 0:
            self.counts["gyro_dead_band"] += 1
        elif self.flat_s > FLAT_S and self.least_step < COARSEST:
            sample.dead_band = self.least_step / 3
