"""Go back over the recorded filters, and weigh each by the later increments too."""

import math

from runge_attitude.fusion.bank.weights import LEAST_LOG_EVIDENCE
from runge_attitude.fusion.kalman.backward import Adjoint
from runge_attitude.fusion.kalman.tape import Tape
from runge_attitude.fusion.smoothing.recorder import Epoch, Recorder
from runge_attitude.fusion.states import ATTITUDE, COUNT, YAW
from runge_attitude.fusion.tuning import fitted
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.geometry import ZERO, Matrix3, Quaternion, Vector3
from runge_attitude.maths.marks import for_python

SMOOTHED_INFLATION = 4.5  # on the variance: an error of the model averages out less than noise


class Track:
    """The backward pass of one hypothesis.

    Attributes:
        index: of the epoch whose filter leads into its last step, or -1 if it was seeded there.
        log_evidence: the fading sum of its later log-likelihoods, less the best hypothesis's.
    """

    def __init__(self) -> None:
        self.adjoint = Adjoint()
        self.index = -1
        self.log_evidence = 0.0


@for_python
def smooth_bank(recorder: Recorder, epochs: list[Epoch]) -> None:
    """Take these epochs, which are the last, off the tapes, and fill in their sums."""
    power: float = fitted.numbers()["smoother.power"]
    memory_s: float = fitted.numbers()["smoother.memory_s"]
    results = recorder.results
    tracks: dict[int, Track] = {}
    for index in range(len(epochs) - 1, -1, -1):
        epoch: Epoch = epochs[index]
        stepped: list[Track] = []
        best = -math.inf
        for _ in range(epoch.recorded):
            hypothesis, goes_back = int(results.pop()), results.pop()
            if hypothesis not in tracks:
                tracks[hypothesis] = Track()
            track: Track = tracks[hypothesis]
            if track.index != index:
                track.adjoint.clear()
                track.log_evidence = LEAST_LOG_EVIDENCE
            weight = math.pow(results.pop() * math.exp(track.log_evidence), power)
            track.log_evidence *= math.exp(-epoch.increment.dt / memory_s)
            track.log_evidence += results.pop()
            _add_state(results, track.adjoint, weight, epoch)
            track.adjoint.rewind(recorder.steps)
            track.index, best = index - 1 if goes_back else -1, max(best, track.log_evidence)
            stepped.append(track)
        for track in stepped:
            track.log_evidence = max(track.log_evidence - best, LEAST_LOG_EVIDENCE)


def _add_state(results: Tape, adjoint: Adjoint, weight: float, epoch: Epoch) -> None:
    """Take a filter's state off the tape, smooth it, and add it to the epoch's sums."""
    inflation, yaw = results.pop(), results.pop()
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
    _add_up(epoch, attitude, covariance, weight, inflation * SMOOTHED_INFLATION)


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
