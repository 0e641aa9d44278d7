"""Collects settled rows until the caller takes them."""

from runge_attitude.attitudes import Attitudes
from runge_attitude.fusion.compiled import Fusion
from runge_attitude.intake.samples import Sample
from runge_attitude.maths import algebra


class Rows:
    """The arrays of an `Attitudes` in the making.

    Attributes:
        held: how many of the last wait for a first magnetic field, to be turned to its north.
        leaps: how often the heading has leapt after rows had gone out. Each begins a run.
    """

    def __init__(self) -> None:
        self.count = self.capacity = self.total = self.held = self.leaps = self.seen = 0
        self.frame = [0.0] * 4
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
        if fusion.leaps != self.seen:
            self._follow_leap(fusion)
        self.held = self.held * (not sample.first) + 1 if fusion.awaits_field() else 0
        if self.held:
            algebra.copy(fusion.output.rotation, self.frame, 4)
        self.stamps[row], self.sampled[row] = sample.stamp, sample.sampled
        self.runs[row] = sample.run + self.leaps
        q = [0.0] * 4
        fusion.read_row(q)
        for i in range(4):
            self.quaternions[row, i] = q[i]
        covariance = [0.0] * 9
        fusion.read_covariance(fusion.attitude, sample.rate, covariance)
        for i in range(9):
            self.covariances[row, i] = covariance[i]
        for i in range(3):
            self.bias[row, i], self.gyro[row, i] = fusion.bias[i], sample.rate[i]
        self.count += 1
        self.total += 1

    def take(self) -> Attitudes:
        """Hand over the rows. Their memory is never written again."""
        ready = self.count - self.held
        taken = self.result[:ready]
        if ready:
            self.result, self.count, self.capacity = self.result[ready : self.count], self.held, 0
            if self.held:
                self.reserve(1)
        return taken

    def drop(self) -> None:
        """Forget the rows, unless some are held, and keep their memory."""
        self.count *= self.held > 0

    def _follow_leap(self, fusion: Fusion) -> None:
        self.seen = fusion.leaps
        self.leaps += self.held == 0 and not fusion.smooth
        turn = [-self.frame[0], -self.frame[1], -self.frame[2], self.frame[3]]
        algebra.multiply(fusion.output.rotation, turn, turn)
        turn[0] = turn[1] = 0.0
        algebra.normalize(turn)
        q = [0.0] * 4
        for row in range(self.count - self.held, self.count):
            for i in range(4):
                q[i] = self.quaternions[row, i]
            algebra.multiply(turn, q, q)
            for i in range(4):
                self.quaternions[row, i] = q[i]
