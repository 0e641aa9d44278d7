"""The second pass, which records the chosen filters, and the backward pass over that record."""

import math

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.bank.weights import Bank
from runge_attitude.fusion.kalman.backward import Adjoint
from runge_attitude.fusion.kalman.tape import Tape
from runge_attitude.fusion.mechanisation import Mechanisation
from runge_attitude.fusion.navigator import Navigator, Observer
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.smoothing.log import ABSENT, Epoch, Segment
from runge_attitude.fusion.states import ATTITUDE, COUNT, GYRO_BIAS, YAW
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.geometry import ZERO, Matrix3, Quaternion, Vector3
from runge_attitude.maths.marks import for_python

SMOOTHED_INFLATION = 4.5  # on the variance: an error of the model averages out less than noise


class Recorder(Observer):
    """Observes the second pass.

    Attributes:
        steps: each chosen filter's predictions and updates.
        results: its state and the rows of P that are needed, after each step. There are `count`.
    """

    def __init__(self, epochs: list[Epoch]) -> None:
        self.epochs: list[Epoch] = epochs
        self.steps, self.results = Tape(), Tape()
        self.count = 0

    def before_step(self, increment: Increment, bank: Bank) -> None:
        """Give the chosen filters the tape."""
        if increment.index >= 0:
            epoch: Epoch = self.epochs[increment.index]
            scores: Floats = epoch.scores
            for each in bank.active:
                each.ins.kalman.tape = self.steps if scores[each.index] >= 0 else None

    def after_step(self, increment: Increment, bank: Bank, predictor: Mechanisation) -> None:
        """Record their results."""
        results = self.results
        for each in bank.active:
            ins = each.ins
            if ins.kalman.tape is not None:
                for i in range(3):
                    results.push_vector(ins.kalman.covariance[GYRO_BIAS + i], COUNT)
                    results.push(ins.state.x[GYRO_BIAS + i])
                for i in range(3):
                    results.push_vector(ins.kalman.covariance[ATTITUDE + i], COUNT)
                for i in range(4):
                    results.push(ins.attitude[i])
                results.push(ins.state.x[YAW])
                results.push(each.inflation())
                results.push(increment.index)
                results.push(each.index)
                ins.kalman.tape = None
                self.count += 1


class Track:
    """The backward pass of one hypothesis, with the epoch and the yaw that it has reached."""

    def __init__(self) -> None:
        self.adjoint = Adjoint()
        self.index = -1
        self.yaw = 0.0


@for_python
def smooth_bank(segment: Segment) -> None:
    """Fill in the segment's epochs."""
    navigator, recorder = segment.navigator, Recorder(segment.epochs)
    segment.choose()
    navigator.observer = recorder
    for epoch in segment.epochs:
        note_start(epoch, navigator)
        navigator.advance(epoch.increment)
        note_end(epoch, navigator)
    navigator.observer = Observer()
    tracks: dict[int, Track] = {}
    for _ in range(recorder.count):
        hypothesis = int(recorder.results.pop())
        if hypothesis not in tracks:
            tracks[hypothesis] = Track()
        _smooth_step(recorder, hypothesis, tracks[hypothesis])
    for epoch in segment.epochs:
        epoch.increment.index = -1


@for_python
def open_epoch(navigator: Navigator, last_row: int) -> Epoch:
    """Return an epoch for the rows after the navigator's last increment."""
    epoch: Epoch = Epoch(Increment(), last_row)
    note_start(epoch, navigator)
    note_end(epoch, navigator)
    epoch.end, epoch.references = epoch.start, []
    return epoch


def note_start(epoch: Epoch, navigator: Navigator) -> None:
    """Take the predictor before the increment."""
    epoch.start, epoch.bias = navigator.predictor.attitude, navigator.predictor.state.gyro_bias


def note_end(epoch: Epoch, navigator: Navigator) -> None:
    """Take the predictor and the heading after it."""
    heading, mixture, tuning = navigator.heading, navigator.mixture, navigator.mixture.bank.tuning
    epoch.end, epoch.corrected = navigator.predicted, navigator.predictor.attitude
    epoch.tilt_variance = 0.5 * mixture.tilt_covariance.trace()
    epoch.roll_variance = mixture.roll_variance
    epoch.heading, epoch.heading_variance = heading.angle, heading.variance
    epoch.resting, epoch.disagreement = navigator.rest_test.resting, heading.disagreement
    epoch.tilt_floor, epoch.yaw_floor = tuning.tilt_floor, tuning.yaw_floor
    epoch.north_sigma = mixture.bank.north_sigma * (heading.yaw_is_split or heading.is_inertial)
    epoch.reference_expected = heading.reference_expected
    if heading.magnetic or heading.reference_expected:
        for each in heading.references:
            x, y = each.jacobian.x, each.jacobian.y
            epoch.references.append(
                (each.measured, each.weight, each.angle_noise, each.floor, x, y)
            )


def _smooth_step(recorder: Recorder, hypothesis: int, track: Track) -> None:
    """Add one smoothed state to its epoch, and go back over its step."""
    results, adjoint = recorder.results, track.adjoint
    index = int(results.pop())
    epoch: Epoch = recorder.epochs[min(index + 1, len(recorder.epochs) - 1)]
    scores: Floats = epoch.scores
    continues: bool = track.index == index + 1 and scores[len(scores) // 2 + hypothesis] > ABSENT
    if not continues:
        adjoint.clear()
    epoch = recorder.epochs[index]
    scores = epoch.scores
    weight, inflation = scores[hypothesis], results.pop()
    yaw = results.pop()
    w, z, y, x = results.pop(), results.pop(), results.pop(), results.pop()
    errors = [0.0] * 3
    covariance = _smooth_attitude(results, adjoint, errors)
    row = [0.0] * COUNT
    for i in range(2, -1, -1):
        bias = results.pop()
        results.pop_vector(row, COUNT)
        epoch.smoothed_bias += weight * (bias + adjoint.error(row)) * Vector3.unit(i)
    attitude = Quaternion(x, y, z, w).turned_in_world(Vector3.read(errors, 0).horizontal())
    yaw += errors[YAW] + (attitude * epoch.mixed.conjugate()).twist()
    epoch.weight += weight
    epoch.yaw_cosine += weight * math.cos(yaw)
    epoch.yaw_sine += weight * math.sin(yaw)
    epoch.yaw_variance += weight * covariance.z.z
    if continues:
        epoch.continued_weight += weight
        epoch.yaw_step += weight * math.remainder(track.yaw - yaw, math.tau)
    track.index, track.yaw = index, yaw
    _add_up(epoch, attitude, covariance, weight, inflation * SMOOTHED_INFLATION)
    adjoint.rewind(recorder.steps)


def _smooth_attitude(results: Tape, adjoint: Adjoint, error: Vector) -> Matrix3:
    """Take the attitude's rows of P off the tape. Set `error` to P λ, and return P - P Λ P."""
    covariance = [0.0] * 9
    rows = [[0.0] * COUNT for _ in range(3)]
    for i in range(2, -1, -1):
        results.pop_vector(rows[i], COUNT)
    for i in range(3):
        error[i] = adjoint.error(rows[i])
        adjoint.multiply(rows[i])
        for j in range(3):
            covariance[3 * i + j] = rows[i][ATTITUDE + j] - adjoint.reduction(rows[j])
    return Matrix3.read(covariance, 0)


def _add_up(
    epoch: Epoch, attitude: Quaternion, covariance: Matrix3, weight: float, inflation: float
) -> None:
    """Add the first and the second moment of up. A tilt about x moves it along y."""
    matrix = attitude.matrix()
    up, by_tilt = matrix.z, Matrix3(matrix.y, -matrix.x, ZERO).T
    epoch.up += weight * up
    epoch.up_moment += weight * (inflation * by_tilt * covariance * by_tilt.T + up.outer(up))
