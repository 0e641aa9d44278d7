"""The noise of a source of velocity, as its readings alone show it."""

from runge_attitude.maths.algebra import Vector

JERK = 3.0  # m/s³: a reading may leave the line through the two before by so much in earnest
GRIP = 10.0  # m/s²
SCATTER_STEP = 1.15  # by which each reading moves the median of that
LEAST_SCATTER = 0.01  # m/s


class Scatter:
    """Tracks the median of the second differences, which a single jump hardly moves.

    Attributes:
        sigma: in m/s, the white noise that would give that median. It needs a `count` of 3.
        last: the newest values on the first two axes.
    """

    def __init__(self) -> None:
        self.sigma, self.count = 0.0, 0
        self.last = [0.0] * 2
        self._slope = [0.0] * 2

    def add(self, values: Vector, span: float) -> None:
        """Take the values of the first two axes, `span` seconds after those before."""
        bend = steepest = 0.0
        for i in range(2):
            slope = (values[i] - self.last[i]) / span
            bend = max(bend, abs(slope - self._slope[i]) * span)
            steepest = max(steepest, abs(slope), abs(self._slope[i]) * (self.count > 1))
            self.last[i], self._slope[i] = values[i], slope
        # White noise of 1 gives second differences whose median is about 2.
        noise = max(0.5 * (bend - JERK * span * span), LEAST_SCATTER)
        self.count += 1
        if self.count == 3:
            # Three values of noise may lie on a line by chance, but hardly on a gentle one.
            self.sigma = max(noise, (steepest - GRIP) * span)
        elif self.count > 3:
            self.sigma = min(max(noise, self.sigma / SCATTER_STEP), self.sigma * SCATTER_STEP)
