"""Notice a lone spike in the gyro, as a corrupt byte makes."""

from runge_attitude.intake.samples import USUAL_PERIOD_S, Sample
from runge_attitude.maths import algebra

LEAST_SPIKE = 2.0  # rad/s: a real tap can turn a small body by less for one sample
SPIKE_RATIO = 8.0  # times the largest recent step
RETURN = 0.2  # of the spike: so near does the next sample land to the one before. An impact rings
RECENT_S = 1.0  # over which the largest step is remembered


class SpikeWatch:
    """Withholds a value that leaps, until the next shows whether the leap was real."""

    def __init__(self, increments: bool) -> None:
        self.increments = increments
        self.last = [0.0] * 3
        self.samples = 0
        self.largest = self.leap = 0.0  # the recent steps, and that to the withheld value

    def check(self, sample: Sample, period_s: float) -> bool:
        """Judge an accepted sample. Return whether the one before must be given back."""
        leap, self.leap = self.leap, 0.0
        if not sample.has_gyro:
            return False
        period_s = period_s or USUAL_PERIOD_S
        step = 0.0
        for i in range(3 if self.samples else 0):
            step = max(step, abs(sample.gyro[i] - self.last[i]))
        self.samples += 1
        least = LEAST_SPIKE * (period_s if self.increments else 1.0)
        if leap == 0 and self.samples > 3 and step > max(least, SPIKE_RATIO * self.largest):
            sample.has_gyro, self.leap = False, step
            return False
        is_real = leap > 0 and step > RETURN * leap
        self.largest = max(step, leap * is_real, self.largest * (1 - period_s / RECENT_S))
        algebra.copy(sample.gyro, self.last, 3)
        return is_real
