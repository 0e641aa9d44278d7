"""Collects settled rows until the caller takes them."""

from runge_attitude.attitudes import Attitudes
from runge_attitude.fusion.compiled import Fusion
from runge_attitude.intake.samples import Sample


class Rows:
    """The arrays of an `Attitudes` in the making."""

    def __init__(self) -> None:
        self.count = self.capacity = self.total = 0
        self.result = Attitudes.empty(0)

    def reserve(self, count: int) -> None:
        """Make room for `count` more rows."""
        if self.count + count <= self.capacity:
            return
        self.capacity = 2 * self.count + count
        fresh = Attitudes.empty(self.capacity)
        if self.count:
            fresh = Attitudes.concatenate([self.result[: self.count], fresh[self.count :]])
        self.result = fresh
        self.stamps, self.sampled, self.runs = fresh.stamps_ns, fresh.sampled_ns, fresh.runs
        self.quaternions, self.bias, self.gyro = fresh.quaternions, fresh.gyro_bias, fresh.gyro
        self.covariances = fresh.covariances.reshape(-1, 9)

    def add(self, sample: Sample, fusion: Fusion) -> None:
        """Add a row for which there is room."""
        row = self.count
        self.stamps[row], self.sampled[row] = sample.stamp, sample.sampled
        self.runs[row] = sample.run
        q = [0.0] * 4
        fusion.read_row(q)
        for i in range(4):
            self.quaternions[row, i] = q[i]
        for i in range(9):
            self.covariances[row, i] = fusion.output.covariance[i]
        for i in range(3):
            self.bias[row, i], self.gyro[row, i] = fusion.bias[i], sample.rate[i]
        self.count += 1
        self.total += 1

    def take(self) -> Attitudes:
        """Hand over the rows. Their memory is never written again."""
        taken = self.result[: self.count]
        if self.count:
            self.count = self.capacity = 0
            self.result = Attitudes.empty(0)
        return taken
