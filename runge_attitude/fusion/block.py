"""A quarter of a second of samples and readings, summed up once for all lanes."""

from runge_attitude.intake.samples import Sample
from runge_attitude.intake.velocity_stream import VelocityStream
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector

DEAD_BAND = 0.01  # rad/s: no gyro is so coarse
SHOCK = 40.0  # m/s² between two samples: no smooth motion changes the force so fast


class Reading:
    """The mean of what a `VelocityStream` had due in a block. Its attributes are the stream's."""

    def __init__(self) -> None:
        self.values = [0.0] * 6
        self.variances = [0.0] * 6
        self.counts = [0.0] * 6
        self.age = self.span = self.roughness = 0.0
        self.erratic = self.repeated = False

    def take(self, stream: VelocityStream) -> None:
        """Copy it from there."""
        for i in range(6):
            self.values[i], self.counts[i] = stream.values[i], stream.counts[i]
            self.variances[i] = stream.variances[i]
        self.age, self.span, self.roughness = stream.age, stream.span, stream.roughness
        self.erratic, self.repeated = stream.is_erratic(), stream.repeated


class Block:
    """Vectors are in the IMU's axes at the block's start, and R turns its later axes into those.

    Nothing in it depends on an estimate, so a block serves every lane, the smoother and the fit.
    """

    def __init__(self) -> None:
        self.dt = self.accel_s = 0.0  # s in all, and s with a force
        self.doubt = 0.0  # rad² of unseen turn
        self.turn = [0.0, 0.0, 0.0, 1.0]  # R at the end, as a quaternion
        self.spin = [0.0] * 9  # ∫ R dt
        self.scaling = [0.0] * 27  # ∫ R[i, j] dθ[k], at 9 k + 3 i + j
        self.push = [0.0] * 3  # ∫ R force dt
        self.moment = [0.0] * 3  # the mean of that integral over the block, less half of `push`
        self.swing = [0.0] * 3  # ∫ R (ω × force) dt, which is how a lag changes `push`
        self.rate = [0.0] * 3  # the mean reading, in the turning axes
        self.force = [0.0] * 3  # the same
        self.samples = self.shocks = 0
        self.clipped_s = 0.0  # for which the force was at the end of its range
        self.jolt = 0.0  # (m/s)² that shocks may have hidden between the samples
        self.shake = self.rate_shake = 0.0  # the variance of one reading about the smooth motion
        self.dead_band = 0.0  # rad/s that a coarse gyro hides while it reads one value
        self.usable = False  # whether the force is known, and holds gravity
        self.fields = 0
        self.field = [0.0] * 9  # the mean magnetic field, and its first two derivatives by a lag
        self.facing = [0.0] * 9  # the mean of R at those readings
        self.pointing: Reading | None = None  # the cosine and the sine of an outside heading
        self.wheels: Reading | None = None
        self.fix: Reading | None = None
        self.index = -1  # its place in the smoother's ledger

    def period(self) -> float:
        """Return the time between two forces."""
        return self.dt / max(self.samples, 1)


class Summing:
    """Fills one block after another. Vibration is read from second differences."""

    def __init__(self) -> None:
        self.block = Block()
        self._matrix = [0.0] * 9
        self._last = [0.0] * 6
        self._step = [0.0] * 6
        self._readings = 0
        self._resolution = DEAD_BAND

    def add(self, sample: Sample, step: Vector, dt: float, accel_age: float) -> None:
        """Take a sample, and the quaternion of the turn that leads to it."""
        block = self.block
        algebra.multiply(block.turn, step, block.turn)
        algebra.to_matrix(block.turn, self._matrix)
        block.dt += dt
        block.doubt += sample.doubt
        x, y, z = 2 * step[0], 2 * step[1], 2 * step[2]
        for i in range(9):
            entry = self._matrix[i]
            block.spin[i] += entry * dt
            block.scaling[i] += entry * x
            block.scaling[9 + i] += entry * y
            block.scaling[18 + i] += entry * z
        block.rate[0] += x
        block.rate[1] += y
        block.rate[2] += z
        if sample.has_accel:
            self._add_force(sample, dt, accel_age)

    def add_field(self, field: Vector, rate: Vector, age: float) -> None:
        """Take a calibrated magnetic field that is `age` seconds older than the last sample."""
        first = [0.0] * 3
        algebra.add_cross(field, rate, 1.0, first)
        second = [0.0] * 3
        algebra.add_cross(first, rate, 1.0, second)
        for i in range(3):
            for j in range(3):
                entry = self._matrix[3 * i + j]
                self.block.facing[3 * i + j] += entry
                self.block.field[i] += entry * (field[j] + age * (first[j] + 0.5 * age * second[j]))
                self.block.field[3 + i] += entry * (first[j] + age * second[j])
                self.block.field[6 + i] += entry * second[j]
        self.block.fields += 1

    def close(self) -> Block:
        """Return the block, and begin the next."""
        block, self.block = self.block, Block()
        fill = block.dt / block.accel_s if block.accel_s > 0 else 0.0
        for i in range(3):
            block.rate[i] /= block.dt
            block.force[i] *= fill / block.dt
            block.push[i] *= fill
            block.swing[i] *= fill
            block.moment[i] = 0.5 * block.push[i] - fill * block.moment[i] / block.dt
        # A second difference of white noise has six times its variance, on each of three axes.
        block.shake /= 18 * max(block.samples, 1)
        block.rate_shake /= 18 * max(block.samples, 1)
        block.dead_band = (
            self._resolution if block.rate_shake == 0 and self._resolution < DEAD_BAND else 0.0
        )
        for i in range(9 if block.fields else 0):
            block.field[i] /= block.fields
            block.facing[i] /= block.fields
        # What is clipped is about half as large as the vibration, and all on one side.
        block.jolt += (0.75 * block.shake + 1.0) * block.clipped_s**2
        return block

    def _add_force(self, sample: Sample, dt: float, age: float) -> None:
        block = self.block
        swing = [0.0] * 3
        algebra.add_cross(sample.rate, sample.accel, 1.0, swing)
        algebra.transform(self._matrix, swing, swing)
        force = [0.0] * 3
        algebra.transform(self._matrix, sample.accel, force)
        block.accel_s += dt
        block.clipped_s += dt * sample.clipped
        block.samples += 1
        jump = shake = rate_shake = 0.0
        for i in range(3):
            gained = (force[i] - age * swing[i]) * dt
            block.push[i] += gained
            block.moment[i] += gained * (block.dt - 0.5 * dt)
            block.swing[i] += swing[i] * dt
            block.force[i] += sample.accel[i] * dt
            shake += self._bend(i, sample.accel[i])
            rate_shake += self._bend(3 + i, sample.rate[i])
            jump += self._step[i] * self._step[i]
        self._readings += 1
        if self._readings < 3:
            return
        block.rate_shake += rate_shake
        if 0 < abs(self._step[3]) < 3 * self._resolution:
            self._resolution = abs(self._step[3]) / 3
        if jump > SHOCK * SHOCK:
            block.shocks += 1
            block.jolt += jump * dt * dt
        else:
            block.shake += min(shake, SHOCK * SHOCK)

    def _bend(self, channel: int, value: float) -> float:
        step = value - self._last[channel]
        bend = step - self._step[channel]
        self._last[channel], self._step[channel] = value, step
        return bend * bend
