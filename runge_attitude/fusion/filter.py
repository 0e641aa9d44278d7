"""The error-state filter: attitude, velocity and the sensors' errors. It knows of no vehicle.

It takes no direct measurement of gravity. It integrates the specific force to a velocity, which a
wrong tilt makes grow without end, and the aids say what that velocity can be.
"""

from runge_attitude.fusion import states
from runge_attitude.fusion.block import Block
from runge_attitude.fusion.kalman import Kalman
from runge_attitude.fusion.moment import History, Moment
from runge_attitude.fusion.smoothing.tape import Tape
from runge_attitude.intake.samples import Sample
from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY, Settings

G = STANDARD_GRAVITY
UPDATE_S = 0.1  # errors change far more slowly than this, and an update costs twenty samples
ACCEL_WAIT_S = 0.25  # for an accelerometer with a slow topic of its own

# Standard deviations at the start, for a consumer sensor with its factory calibration.
ACCEL_BIAS_PRIOR = 0.057  # m/s²
ACCEL_SCALE_PRIOR = 0.012
GYRO_SCALE_PRIOR = 0.0033
LEVER_PRIOR = 0.56  # m
LAG_PRIOR = 0.0079  # s: the two sensors' low-pass filters differ

# The gyro's noise is a multiple of `gyro_noise`, so that a better gyro has less of each kind.
RATE_NOISE = 4.0  # s/rad: what the scale's states leave out grows with the rate
SHAKE_NOISE = 1.1  # s²/m: a gyro also senses linear vibration
BIAS_WALK = 0.04  # 1/s
SHAKE_WALK = 0.093  # s/m: vibration is rectified into a bias that changes with it
# The shares of vibration's power that sampling folds down into a lasting error.
FOLDED_RATE = 1.0
FOLDED_ACCEL = 0.18
ACCEL_NOISE = 0.01  # m/s/√s
ACCEL_BIAS_WALK = 0.0001  # m/s²/√s
LEVER_WALK = 0.0031  # m/√s: a hand or a leg has no fixed centre of rotation
BLIND_ACCEL = 1.0  # m/s/√s by which the velocity strays while the force is not known
VIBRATION_S = 1.0  # over which vibration is averaged


class Filter:
    """`attitude` moves with every sample. The rest moves, and is corrected, once in a block.

    Attributes:
        state: indexed by `states`. Its attitude is the sum of all corrections. Those about the
            vertical are not applied to `attitude`: they only turn the world frame as a whole.
        earth: the Earth's rotation in that frame, in rad/s.
        mean: over the block, once it has been predicted.
        remembers: whether `history` is kept, for readings that come late.
        cruise_decay: in 1/s, set by the aid that owns those states.
    """

    def __init__(self, settings: Settings, tape: Tape | None) -> None:
        self.gyro_noise = settings.gyro_noise
        walk = settings.gyro_bias_walk
        self.bias_walk = BIAS_WALK * self.gyro_noise if walk is None else walk
        self.kalman = Kalman(tape)
        self.block = Block()
        self.state = algebra.zeros(states.COUNT)
        self.attitude = [0.0, 0.0, 0.0, 1.0]
        self.matrix = [0.0] * 9
        self.block_start = [0.0] * 9
        self.mean = Moment()
        self.history = History()
        self.remembers = False
        self.earth = [0.0] * 3
        self.cruise_decay = self.vibration = self.rate_vibration = 0.0
        for i in range(3):
            self.kalman.widen(states.GYRO_BIAS + i, settings.gyro_bias_sigma**2)
            self.kalman.widen(states.ACCEL_BIAS + i, ACCEL_BIAS_PRIOR * ACCEL_BIAS_PRIOR)
            self.kalman.widen(states.LEVER + i, LEVER_PRIOR * LEVER_PRIOR)
        for i in range(9):
            self.kalman.widen(states.GYRO_SCALE + i, GYRO_SCALE_PRIOR * GYRO_SCALE_PRIOR)
        self.kalman.widen(states.ACCEL_LAG, LAG_PRIOR * LAG_PRIOR)
        self.kalman.widen(states.ACCEL_SCALE, ACCEL_SCALE_PRIOR * ACCEL_SCALE_PRIOR)

    def start(self, attitude: algebra.Vector) -> None:
        """Begin at an attitude."""
        algebra.copy(attitude, self.attitude, 4)
        algebra.to_matrix(self.attitude, self.matrix)
        algebra.copy(self.matrix, self.block_start, 9)

    def carry(self, attitude: algebra.Vector, step: algebra.Vector, dt: float) -> None:
        """Turn `attitude` by a measured rotation, less the gyro's errors as now known."""
        half = [0.0] * 3
        for i in range(3):
            row = states.GYRO_SCALE + 3 * i
            half[i] = -0.5 * dt * self.state[states.GYRO_BIAS + i] + (
                self.state[row] * step[0]
                + self.state[row + 1] * step[1]
                + self.state[row + 2] * step[2]
            )
        # Half of the correction goes before the step and half after, to first order.
        corrected = [
            step[0] + step[3] * half[0],
            step[1] + step[3] * half[1],
            step[2] + step[3] * half[2],
            step[3] - (step[0] * half[0] + step[1] * half[1] + step[2] * half[2]),
        ]
        algebra.multiply(attitude, corrected, attitude)
        algebra.normalize(attitude)

    def add(self, sample: Sample, step: algebra.Vector, accel_age: float) -> None:
        """Take a sample and the rotation that leads to it."""
        dt = sample.dt * (sample.lost + 1)
        if not sample.held:
            self.carry(self.attitude, step, dt)
        algebra.to_matrix(self.attitude, self.matrix)
        turn = [2 * step[0], 2 * step[1], 2 * step[2]]
        self.block.add_turn(self.matrix, turn, dt)
        self.block.doubt += sample.doubt
        self.block.frozen = sample.frozen
        if sample.has_accel:
            force = [0.0] * 3
            gain = 1 - self.state[states.ACCEL_SCALE]
            for i in range(3):
                force[i] = gain * (sample.accel[i] - self.state[states.ACCEL_BIAS + i])
            swing = [0.0] * 3
            algebra.add_cross(sample.rate, force, 1.0, swing)
            for i in range(3):
                force[i] -= (self.state[states.ACCEL_LAG] + accel_age) * swing[i]
            algebra.transform(self.matrix, force, force)
            algebra.transform(self.matrix, swing, swing)
            self.block.add_accel(sample, force, swing, dt)

    def is_due(self) -> bool:
        """Return whether the block is complete."""
        wanted = UPDATE_S if self.block.accel_time > 0 else ACCEL_WAIT_S
        return self.block.time >= 0.999 * wanted

    def predict(self, usable: bool) -> None:
        """Move the state and its covariance over the block. The force is used if `usable`."""
        block, dt = self.block, self.block.time
        for i in range(9):
            self.mean.rotation[i] = block.rotation[i] / dt
        for i in range(3):
            self.mean.rate[i] = block.turn[i] / dt - self.state[states.GYRO_BIAS + i]
            self.mean.velocity[i] = self.state[states.VELOCITY + i]
            self.mean.accel[i] = 0.0
        if usable:
            fill = dt / block.accel_time
            for i in range(3):
                self.mean.accel[i] = block.force[i] / block.accel_time - (G if i == 2 else 0.0)
                self.state[states.VELOCITY + i] += self.mean.accel[i] * dt
                self.mean.velocity[i] += fill * (block.force[i] - block.moment[i] / dt)
            self.mean.velocity[2] -= 0.5 * G * dt
        if self.remembers:
            velocity = [0.0] * 3
            self._read_velocity(velocity)
            self.history.add(self.mean, velocity, dt)
        self._couple(usable)
        for i in range(2):
            self.state[states.CRUISE + i] *= 1 + self.kalman.coupling[states.CRUISE][states.CRUISE]
        self.kalman.propagate()
        self._add_noise(usable)

    def widen_attitude(self, axis: int, variance: float) -> None:
        """Allow for an unseen turn about a world axis, which leaves the velocity as it was."""
        unit = [0.0] * 3
        unit[axis] = 1.0
        moved = [0.0] * 5
        self._drag_along(unit, moved)
        self.kalman.depend(states.ATTITUDE + axis, 1.0)
        for i in range(5):
            if moved[i] != 0:
                self.kalman.depend(states.VELOCITY + i, moved[i])
        self.kalman.widen_jointly(variance)

    def recall(self, age: float, out: Moment) -> bool:
        """Set `out` to the motion so many seconds ago, and return whether that is known."""
        velocity = [0.0] * 3
        self._read_velocity(velocity)
        return self.history.recall(age, velocity, out)

    def body_velocity(self, when: Moment, axis: algebra.Vector, in_air: bool) -> float:
        """Return the centre of rotation's velocity along an axis of the IMU."""
        along = [0.0] * 3
        algebra.transform(when.rotation, axis, along)
        sweep = [0.0] * 3
        algebra.add_cross(axis, when.rate, 1.0, sweep)
        total = algebra.dot(along, when.velocity)
        for i in range(3):
            total -= sweep[i] * self.state[states.LEVER + i]
        if in_air:
            total -= along[0] * self.state[states.WIND] + along[1] * self.state[states.WIND + 1]
        return total

    def depend_on_body_velocity(
        self, when: Moment, axis: algebra.Vector, in_air: bool, weight: float
    ) -> None:
        """Make the next measurement depend on `body_velocity`, times a weight."""
        along = [0.0] * 3
        algebra.transform(when.rotation, axis, along)
        self.depend_on_velocity(when, along, weight)
        sweep = [0.0] * 3
        algebra.add_cross(axis, when.rate, 1.0, sweep)
        for i in range(3):
            self.kalman.depend(states.LEVER + i, -weight * sweep[i])
            if in_air and i < 2:
                self.kalman.depend(states.WIND + i, -weight * along[i])

    def depend_on_velocity(self, when: Moment, along: algebra.Vector, weight: float) -> None:
        """Make it depend on the velocity along a world direction, before tilt had added to that."""
        for i in range(3):
            self.kalman.depend(states.VELOCITY + i, weight * along[i])
        if when.age != 0:
            self.kalman.depend(states.ATTITUDE, weight * when.age * G * along[1])
            self.kalman.depend(states.ATTITUDE + 1, -weight * when.age * G * along[0])

    def free_velocity(self, along: algebra.Vector, sigma: float) -> None:
        """Let the velocity and the cruise move together along a world direction."""
        for i in range(3):
            self.kalman.depend(states.VELOCITY + i, along[i])
            if i < 2:
                self.kalman.depend(states.CRUISE + i, along[i])
        self.kalman.widen_jointly(sigma * sigma)

    def renew(self, state: int, value: float, sigma: float) -> None:
        """Start a state afresh."""
        self.kalman.forget(state)
        self.state[state] = value
        if sigma > 0:
            self.kalman.widen(state, sigma * sigma)

    def correct(self) -> None:
        """Add the estimated errors to the state, and begin the next block."""
        tilt = [self.kalman.error[states.ATTITUDE], self.kalman.error[states.ATTITUDE + 1], 0.0]
        algebra.turn_world(self.attitude, tilt)
        velocity = [0.0] * 3
        self._read_velocity(velocity)
        algebra.add_cross(tilt, velocity, 1.0, velocity)
        for i in range(3):
            self.state[states.VELOCITY + i] = velocity[i]
        for k in range(states.COUNT):
            self.state[k] += self.kalman.error[k]
        algebra.to_matrix(self.attitude, self.block_start)
        self.block.clear()

    def _read_velocity(self, out: algebra.Vector) -> None:
        for i in range(3):
            out[i] = self.state[states.VELOCITY + i]

    def _drag_along(self, turn: algebra.Vector, out: algebra.Vector) -> None:
        """Set `out` to the errors of velocity and cruise that come with an error of attitude."""
        x, y, z = turn[0], turn[1], turn[2]
        out[0] = self.mean.velocity[1] * z - self.mean.velocity[2] * y
        out[1] = self.mean.velocity[2] * x - self.mean.velocity[0] * z
        out[2] = self.mean.velocity[0] * y - self.mean.velocity[1] * x
        out[3] = self.state[states.CRUISE + 1] * z
        out[4] = -self.state[states.CRUISE] * z

    def _couple(self, usable: bool) -> None:
        """Fill in how each error moves the attitude, the velocity and the cruise over the block."""
        block, kalman = self.block, self.kalman
        lift = G * block.time if usable else 0.0
        fill = block.time / block.accel_time if usable else 0.0
        turn = [0.0] * 3
        for j in range(3):
            for i in range(3):
                turn[i] = -block.rotation[3 * i + j]
            self._couple_turn(states.GYRO_BIAS + j, turn, lift)
            for k in range(3):
                for i in range(3):
                    turn[i] = block.scaling[9 * k + 3 * i + j]
                self._couple_turn(states.GYRO_SCALE + 3 * j + k, turn, lift)
        kalman.coupling[states.VELOCITY][states.ATTITUDE + 1] = lift
        kalman.coupling[states.VELOCITY + 1][states.ATTITUDE] = -lift
        for i in range(3):
            row = states.VELOCITY + i
            kalman.coupling[row][states.ACCEL_LAG] = -fill * block.swing[i]
            kalman.coupling[row][states.ACCEL_SCALE] = -fill * block.force[i]
            for j in range(3):
                kalman.coupling[row][states.ACCEL_BIAS + j] = -usable * block.rotation[3 * i + j]
        for i in range(states.CRUISE, states.MOVING):
            kalman.coupling[i][i] = -min(self.cruise_decay * block.time, 1.0)

    def _couple_turn(self, state: int, turn: algebra.Vector, lift: float) -> None:
        """Note that a unit of error in a state turns the attitude by so much over the block."""
        moved = [0.0] * 5
        self._drag_along(turn, moved)
        moved[0] += 0.5 * lift * turn[1]
        moved[1] -= 0.5 * lift * turn[0]
        for i in range(3):
            self.kalman.coupling[states.ATTITUDE + i][state] = turn[i]
        for i in range(5):
            self.kalman.coupling[states.VELOCITY + i][state] = moved[i]

    def _add_noise(self, usable: bool) -> None:
        block, kalman, dt = self.block, self.kalman, self.block.time
        if not block.shocks:
            share = min(dt / VIBRATION_S, 1.0)
            self.vibration += share * (block.accel_vibration() - self.vibration)
            self.rate_vibration += share * (block.rate_vibration() - self.rate_vibration)
        sampling = dt * dt / max(block.samples, 1)
        gyro = self.gyro_noise * self.gyro_noise * dt
        rate = RATE_NOISE * RATE_NOISE * algebra.dot(self.mean.rate, self.mean.rate)
        turn = gyro * (1 + rate + SHAKE_NOISE * SHAKE_NOISE * self.vibration) + block.doubt
        turn += FOLDED_RATE * sampling * self.rate_vibration
        bias = (
            self.bias_walk * self.bias_walk * dt + gyro * SHAKE_WALK * SHAKE_WALK * self.vibration
        )
        walk = ACCEL_NOISE if usable else BLIND_ACCEL
        speed = walk * walk * dt + FOLDED_ACCEL * sampling * self.vibration + block.jolt
        for i in range(3):
            self.widen_attitude(i, turn)
            kalman.widen(states.VELOCITY + i, speed)
            kalman.widen(states.GYRO_BIAS + i, bias)
            kalman.widen(states.ACCEL_BIAS + i, dt * ACCEL_BIAS_WALK * ACCEL_BIAS_WALK)
            kalman.widen(states.LEVER + i, dt * LEVER_WALK * LEVER_WALK)
