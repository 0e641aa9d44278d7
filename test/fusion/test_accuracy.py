"""The defaults beside VQF's, on public recordings and simulated vehicles."""

import numpy as np
import pytest
import trials

import runge_attitude as ra
from runge_attitude.validation.metrics import attitude_errors

pytestmark = pytest.mark.once
vqf = pytest.importorskip("vqf")


def ratio(group, measure, magnetic=False, smooth=False):
    errors = []
    for trial in group:
        samples = (trial.gyro, trial.accel, trial.mag if magnetic else None)
        aiding = "magnetic" if magnetic else "gravity"
        ours = ra.estimate(trial.stamps_ns, *samples, smooth, aiding=aiding).quaternions
        if smooth:
            result = vqf.offlineVQF(*samples, trial.period_s)
        else:
            result = vqf.VQF(trial.period_s).updateBatch(*samples)
        theirs = result["quat9D" if magnetic else "quat6D"][:, trials.XYZW]
        errors.append(
            [getattr(attitude_errors(q, trial.truth).rmse(), measure) for q in (ours, theirs)]
        )
    return np.divide(*np.mean(errors, axis=0))


def test_broad(data):
    group = trials.broad(data)
    assert ratio(group, "inclination") <= 0.8
    assert ratio(group, "total", magnetic=True) <= 0.9
    assert ratio(group, "total", magnetic=True, smooth=True) <= 0.85
    assert 0.85 <= np.mean([trials.coverage(trial, smooth=False) for trial in group]) <= 0.99


@pytest.mark.xfail(reason="0.97; the gyro's lag behind the optical truth alone accounts for 0.78")
def test_broad_smoothed_inclination(data):
    assert ratio(trials.broad(data), "inclination", smooth=True) <= 0.85


@pytest.mark.parametrize("name", ["tumvi", "euroc"])
def test_handheld_and_flying(data, name):
    assert ratio(trials.asl(data / name), "inclination") <= 0.8


@pytest.mark.parametrize(("name", "bound"), [("car", 0.3), ("aircraft", 1)])
def test_vehicles(name, bound):
    assert ratio(trials.vehicle(name), "inclination") <= bound
