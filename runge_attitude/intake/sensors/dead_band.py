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


class DeadBand:
    """Sets each sample's `dead_band`. A driver may test each axis, or all three together.

    Attributes:
        least: for each axis, and for the largest of them, the least size other than zero so far.
    """

    def __init__(self, counts: Counts, increments: bool) -> None:
        self.counts, self.increments = counts, increments
        self.least = [1e300, 1e300, 1e300, 1e300]
        self.last_size = [0.0] * 4
        self.crossings = [0] * 4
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
        for i in range(4):
            if min(sizes[i], self.last_size[i]) < self.least[i] and self._hides(i, sizes[i]):
                sample.dead_band = max(sample.dead_band, self.least[i] / 2)
            self.last_size[i] = sizes[i]
        if sample.dead_band > 0:
            self.counts["gyro_dead_band"] += 1
        elif self.flat_s > FLAT_S and self.least_step < COARSEST:
            sample.dead_band = self.least_step / 3

    def _hides(self, i: int, size: float) -> bool:
        """Take a size. Return whether it is a zero that stands for far more than a count."""
        if 0 < size < self.least[i]:
            self.crossings[i] *= EDGE * size > self.least[i]
            self.least[i] = size
        if (size == 0) != (self.last_size[i] == 0):
            self.crossings[i] += size + self.last_size[i] < EDGE * self.least[i]
        is_wide = max(COUNTS_IN_BAND * self.least_step, NARROWEST) < self.least[i] < WIDEST
        return size == 0 and is_wide and self.crossings[i] >= CROSSINGS
