"""The interface of every aid and constraint, and the update that applies one to a filter."""

import math

from runge_attitude.fusion import states
from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.kalman.forward import SparseRow
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.preintegration import G
from runge_attitude.intake.readings import AXES, Reading
from runge_attitude.maths.geometry import UP, Vector3

GATE = 7.0  # standard deviations: real errors have far heavier tails than a Gaussian
OUTLIER = 4.5  # the log of how much less likely an outlier is than a perfect reading
TIMING_SIGMA = 0.02  # s by which a reading's stamp jitters


class Innovation:
    """A linearised measurement, as up to AXES scalar rows: value = H δx + noise.

    `add` begins a row, and the methods after it add to that row's H. The errors δx are those at
    the state's own time.

    Attributes:
        axis: of the reading, for each row.
        value: the residual, which is the reading less its prediction.
        variance: R.
        correlated_readings: how many readings in a row share one error.
        log_scale: added to the log-likelihood, where the rows are not in the usual unit.
    """

    def __init__(self) -> None:
        self.count = 0
        self.axis = [0] * AXES
        self.value = [0.0] * AXES
        self.variance = [0.0] * AXES
        self.rows: list[SparseRow] = [SparseRow() for _ in range(AXES)]
        self.correlated_readings, self.log_scale = 1.0, 0.0
        self._row: SparseRow = self.rows[0]

    def clear(self) -> None:
        """Remove all rows."""
        self.count, self.correlated_readings, self.log_scale = 0, 1.0, 0.0

    def add(self, axis: int, value: float, variance: float) -> None:
        """Begin a row."""
        if self.count == AXES:
            raise OverflowError("A measurement has too many rows")
        k = self.count
        self.axis[k], self.value[k], self.variance[k] = axis, value, variance
        self._row = self.rows[k]
        self._row.count = 0
        self.count += 1

    def derivative(self, state: int, value: float) -> None:
        """Add the prediction's derivative by one state."""
        self._row.add(state, value)

    def jacobian(self, first: int, vector: Vector3) -> None:
        """Add its derivatives by three states."""
        self._row.add_vector(first, vector)

    def tilt_jacobian(self, vector: Vector3, direction: Vector3) -> None:
        """Add ∂(direction · vector) / ∂δθ about the horizontal axes. δθ turns the vector."""
        self.jacobian(states.ATTITUDE, vector.cross(direction).horizontal())

    def body_velocity_jacobian(self, state: State, through_air: bool, direction: Vector3) -> None:
        """Add the derivatives of direction · `state.body_velocity`."""
        along = state.rotation * direction
        self.jacobian(states.VELOCITY, along)
        self.jacobian(states.LEVER_ARM, state.rate.cross(direction))
        self.jacobian(states.GYRO_BIAS, state.lever_arm.cross(direction))
        if through_air:
            self.tilt_jacobian(state.wind, along)
            self.jacobian(states.WIND, -along.horizontal())

    def mounting_jacobian(self, state: State, axis: int, vector: Vector3) -> None:
        """Add ∂(A[axis] · vector) / ∂δμ."""
        self.jacobian(states.MOUNTING, Vector3.unit(axis).cross(state.axes * vector))


class InnovationTest:
    """How a measurement fared in one filter.

    Attributes:
        innovation: ν on each axis. `normalised` is ν / √S, or 0 on an axis that was not fused.
        ratio: the largest ν² / S, over the gate's square. Above 1 the test has failed.
    """

    def __init__(self) -> None:
        self.innovation = [0.0] * AXES
        self.normalised = [0.0] * AXES
        self.ratio = self.log_likelihood = 0.0


class Measurement:
    """An aid or a constraint. It says what it expects to read, and nothing else.

    Attributes:
        dof: the degrees of freedom of its errors, which follow Student's t.
        has_outliers: whether a row beyond GATE is left out.
        delay_state: the state that holds how much too late its readings are stamped, or -1.
    """

    def __init__(self, dof: float, has_outliers: bool) -> None:
        self.dof, self.has_outliers = dof, has_outliers
        self.delay_state = -1
        self.innovation = Innovation()

    def linearise(self, state: State, reading: Reading, out: Innovation) -> None:
        """Add a row to `out` for each axis that it measures."""
        raise NotImplementedError


def form_innovation(measurement: Measurement, state: State, reading: Reading) -> Innovation:
    """Return a measurement's rows, for the errors at the end of the newest increment.

    Those at the state's time, τ earlier, follow from the error dynamics in `ins`:
    δθ(-τ) = δθ + τ R δb_g, and δv(-τ) = δv - τ g × δθ(-τ/2) + τ v × R δb_g + τ R δb_a.
    The last term is left out for a constraint, whose τ is only half an increment.
    """
    innovation = measurement.innovation
    innovation.clear()
    measurement.linearise(state, reading, innovation)
    for k in range(innovation.count):
        row: SparseRow = innovation.rows[k]
        by_attitude, by_velocity = row.vector(states.ATTITUDE), row.vector(states.VELOCITY)
        through_gravity = state.age * G * by_velocity.cross(UP)
        row.add_vector(states.ATTITUDE, through_gravity)
        # This is the derivative by a rotation of the body that leaves v as it is.
        by_turn = state.rotation.T * (by_attitude - state.velocity.cross(by_velocity))
        by_bias = by_turn + 0.5 * (state.rotation.T * through_gravity)
        row.add_vector(states.GYRO_BIAS, state.age * by_bias)
        if measurement.delay_state >= 0:
            row.add_vector(states.ACCEL_BIAS, state.age * (state.rotation.T * by_velocity))
            by_time = by_turn.dot(state.rate) + by_velocity.dot(state.acceleration)
            innovation.value[k] += by_time * state.x[measurement.delay_state]
            innovation.variance[k] += (TIMING_SIGMA * by_time) ** 2
            row.add(measurement.delay_state, -by_time)
    return innovation


def fuse(ins: Filter, measurement: Measurement, test: InnovationTest) -> None:
    """Update a filter with the rows of the last `form_innovation`, one after another.

    A row with ν² / S above `dof` has its S raised in proportion, as Student's t suggests.
    """
    kalman, innovation, dof = ins.kalman, measurement.innovation, measurement.dof
    test.ratio, test.log_likelihood = 0.0, innovation.log_scale
    for axis in range(AXES):
        test.innovation[axis] = test.normalised[axis] = 0.0
    for k in range(innovation.count):
        row: SparseRow = innovation.rows[k]
        axis, noise = innovation.axis[k], innovation.variance[k]
        kalman.innovate(row, innovation.value[k], noise)
        normalised = kalman.innovation / math.sqrt(kalman.innovation_variance)
        square = normalised * normalised
        test.innovation[axis] = kalman.innovation
        test.ratio = max(test.ratio, square / GATE**2)
        cost = math.log(kalman.innovation_variance) + (dof + 1) * math.log(1 + square / dof)
        if measurement.has_outliers:
            cost = min(cost, math.log(noise) + 2 * OUTLIER)
        test.log_likelihood -= 0.5 * cost
        if measurement.has_outliers and not square < GATE**2:
            continue
        test.normalised[axis] = normalised
        kalman.innovation_variance += (innovation.correlated_readings - 1) * noise
        kalman.innovation_variance *= max(square / dof, 1.0)
        kalman.update(row)
        if ins.vertical_weight < 1:
            kalman.partial_update(states.GYRO_BIAS, ins.matrix.z, ins.vertical_weight)


def chi_square(ins: Filter, innovation: Innovation, first: int, out: InnovationTest) -> float:
    """Return the sum of ν² / S over three rows, and update nothing.

    `out` takes their ν, and their log-likelihood against that of a reading with no error at all.
    """
    kalman, total, log_determinant = ins.kalman, 0.0, 0.0
    for k in range(first, first + 3):
        kalman.innovate(innovation.rows[k], innovation.value[k], innovation.variance[k])
        out.innovation[k] = kalman.innovation
        total += kalman.innovation**2 / kalman.innovation_variance
        log_determinant += math.log(kalman.innovation_variance / innovation.variance[k])
    out.log_likelihood = -0.5 * (total + log_determinant)
    return total
