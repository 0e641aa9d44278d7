"""Collects settled rows until the caller takes them."""

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import FloatRows, Ints
from runge_attitude.fusion.compiled import Fusion, rotate_covariance
from runge_attitude.intake.samples import Sample
from runge_attitude.maths.geometry import (
    NO_ROTATION,
    Matrix3,
    Quaternion,
    Vector3,
)
from runge_attitude.maths.marks import for_python


class Rows:
    """The arrays of an `Attitudes` in the making.

    Attributes:
        held: how many of the last wait for a first magnetic field, to be turned to its north.
        resets: how often the attitude has leapt after rows had gone out. Each begins a run.
    """

    def __init__(self) -> None:
        self.count = self.capacity = self.total = self.held = self.resets = self.seen = 0
        self.frame = NO_ROTATION
        self.result: Attitudes = Attitudes.empty(0)
        self.stamps: Ints = self.result.stamps_ns
        self.sampled: Ints = self.result.sampled_ns
        self.runs: Ints = self.result.runs
        self.quaternions: FloatRows = self.result.quaternions
        self.covariances: FloatRows = self.result.covariances.reshape(-1, 9)
        self.bias: FloatRows = self.result.gyro_bias
        self.gyro: FloatRows = self.result.gyro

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
        self.follow_reset(fusion)
        self.held = self.held * (not sample.first) + 1 if fusion.awaits_field() else 0
        if self.held:
            self.frame = fusion.output.rotation
        self.stamps[row], self.sampled[row] = sample.stamp, sample.sampled
        self.runs[row] = sample.run + self.resets
        fusion.write_row(sample, self.quaternions[row], self.covariances[row])
        fusion.bias.write(self.bias[row], 0)
        Vector3.read(sample.rate, 0).write(self.gyro[row], 0)
        self.count += 1
        self.total += 1

    @for_python
    def take(self) -> Attitudes:
        """Hand over the rows. Their memory is never written again."""
        ready = self.count - self.held
        taken = self.result[:ready]
        if ready:
            self.result, self.count, self.capacity = self.result[ready : self.count], self.held, 0
            if self.held:
                self.reserve(1)
        return taken

    @for_python
    def drop(self) -> None:
        """Forget the rows, unless some are held, and keep their memory."""
        self.count *= self.held > 0

    def follow_reset(self, fusion: Fusion) -> None:
        """If the output has leapt, turn the held rows with it, or else begin a new run."""
        if fusion.resets == self.seen:
            return
        self.seen = fusion.resets
        self.resets += self.held == 0 and not fusion.smooth
        turn = fusion.output.rotation * self.frame.conjugate()
        turn = Quaternion(0.0, 0.0, turn.z, turn.w).normalised()
        for row in range(self.count - self.held, self.count):
            covariance = rotate_covariance(turn, Matrix3.read(self.covariances[row], 0))
            covariance.write(self.covariances[row], 0)
            (turn * Quaternion.read(self.quaternions[row], 0)).write(self.quaternions[row], 0)
