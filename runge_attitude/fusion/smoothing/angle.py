"""Smooth the angle to one reference of north, with the same filter and the same backward pass."""

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.heading.compass import Compass
from runge_attitude.fusion.heading.reference import ANGLE, DRIFT_RATE, AngleFilter, Reference
from runge_attitude.fusion.heading.selection import Heading
from runge_attitude.fusion.kalman.backward import Adjoint
from runge_attitude.fusion.kalman.tape import Tape
from runge_attitude.fusion.mechanisation import Mechanisation
from runge_attitude.fusion.smoothing.recorder import Epoch
from runge_attitude.fusion.states import COUNT, GYRO_BIAS
from runge_attitude.maths.marks import for_python

NO_PRIOR = 1e4  # rad²


@for_python
def repeat_compass(epochs: list[Epoch], heading: Heading) -> None:
    """Replace the compass's steps by those of one that knows the hard iron from the start."""
    compass: Compass = Compass(heading.settings, dict.fromkeys(heading.counts, 0))
    predictor = Mechanisation()
    compass.iron.recall(heading.compass.iron)
    for epoch in epochs:
        if epoch.references:
            predictor.set_attitude(epoch.start)
            epoch.bias.write(predictor.state.x, GYRO_BIAS)
            predictor.advance(epoch.increment)
            predictor.set_attitude(epoch.corrected)
            compass.follow(epoch.increment, predictor, epoch.bias_variance)
            epoch.references[heading.references.index(heading.compass)] = compass.last_step()


@for_python
def smooth_angle(
    reference: Reference, spans: Floats, measured: Floats, weights: Floats, noises: Floats
) -> np.ndarray:
    """Return (n, 3) angles, their variances and drifts. A weight is 1 / R, and a noise is Q."""
    forward, steps, results = AngleFilter(), Tape(), Tape()
    count = len(spans)
    first: int = np.flatnonzero(weights)[0]
    forward.reset_angle(measured[first], NO_PRIOR)
    forward.reset_drift(reference.drift_sigma**2)
    forward.kalman.tape = steps
    for k in range(count):
        forward.predict(spans[k], noises[k], 1.0, reference.drift_walk**2 * spans[k])
        if weights[k] > 0:
            forward.update(forward.innovation(measured[k], 0.0), 1 / weights[k])
        results.push_vector(forward.kalman.covariance[ANGLE], 2)
        results.push(forward.angle)
        results.push_vector(forward.kalman.covariance[DRIFT_RATE], 2)
        results.push(forward.drift_rate)
    smoothed: Floats = np.empty(3 * count)
    adjoint = Adjoint()
    row = [0.0] * COUNT
    for k in range(count - 1, -1, -1):
        smoothed[3 * k + 2] = results.pop()
        results.pop_vector(row, 2)
        smoothed[3 * k + 2] += adjoint.error(row)
        smoothed[3 * k] = results.pop()
        results.pop_vector(row, 2)
        smoothed[3 * k] += adjoint.error(row)
        adjoint.multiply(row)
        smoothed[3 * k + 1] = max(row[ANGLE] - adjoint.reduction(row), 0.0)
        adjoint.rewind(steps)
    return np.reshape(smoothed, (count, 3))
