"""Which hypotheses there are: each motion model, with its IMU error models and its mountings."""

import math
from itertools import product
from typing import Any

from runge_attitude.fusion.bank.hypothesis import Hypothesis
from runge_attitude.fusion.bank.tuning import Tuning, gyrocompass_tuning
from runge_attitude.fusion.ins import ImuErrors
from runge_attitude.fusion.models.forward import Jet, Wheel, Wing
from runge_attitude.fusion.models.free import Fast, Held, Slow
from runge_attitude.fusion.models.imu import imu_errors
from runge_attitude.fusion.models.motion import MotionModel
from runge_attitude.fusion.models.rotor import Rotor
from runge_attitude.maths.geometry import UP, Matrix3, Vector3
from runge_attitude.maths.marks import for_python
from runge_attitude.settings import Settings

OBLIQUE = 4  # the first mounting that is not along the base's axes
REALIGNMENTS = 2  # hypotheses, so that one can start while the other is on trial
YAWS = 8  # components of the gyrocompass's sums over the yaw

# The motion model, its IMU error models, its mountings, and the components of its sum over the yaw.
# A model that knows its forward axis needs few. Wheels reverse, so a half turn is no new mounting.
MEMBERS = (
    (Slow, ("good", "raw", "poor"), (0,), 4),
    (Held, ("good", "raw"), (0,), 4),
    (Fast, ("good", "raw"), (0,), 4),
    (Wheel, ("good", "raw"), (0, 1, 4, 5), 2),
    (Wing, ("good", "raw"), (0, 1, 2, 3, 4, 5, 6, 7), 1),
    (Jet, ("good", "raw"), (0,), 1),
    (Rotor, ("good", "raw", "poor"), (0, 4), 4),
)
MOTIONS = ("slow", "fast", "wheel", "wing", "rotor")
# The motion whose odds a stated platform raises.
PLATFORMS = {
    "handheld": "slow",
    "ground": "wheel",
    "legged": "slow",
    "multirotor": "rotor",
    "fixed_wing": "wing",
}


@for_python
def make_hypotheses(settings: Settings) -> list[Hypothesis]:
    """Return those of the consumer bank."""
    imus = {name: imu_errors(name, settings) for name in ("good", "raw", "poor")}
    rows = [(kind(), [imus[name] for name in names], *rest) for kind, names, *rest in MEMBERS]
    return _expand(rows, [imus["good"]], Tuning())


def make_gyrocompass(model: MotionModel, grades: list[ImuErrors]) -> list[Hypothesis]:
    """Return those for a gyro that feels the Earth turn: each grade, at any yaw."""
    return _expand([(model, grades, (0,), YAWS)], grades, gyrocompass_tuning())


def _expand(
    rows: list[tuple[Any, ...]], realigned: list[ImuErrors], tuning: Tuning
) -> list[Hypothesis]:
    """None is active. The realignments have the first motion model, and the `realigned` errors."""
    hypotheses: list[Hypothesis] = []
    for family, (model, imus, mountings, components) in enumerate(rows):
        for imu, mounting, component in product(imus, mountings, range(components)):
            each: Hypothesis = Hypothesis(model, imu, mounting, tuning)
            each.index, each.family, each.components = len(hypotheses), family, components
            each.first = each.index - component
            hypotheses.append(each)
    for imu, _ in product(realigned, range(REALIGNMENTS)):
        each = Hypothesis(hypotheses[0].model, imu, 0, tuning)
        each.index = each.first = len(hypotheses)
        each.is_realignment = True
        hypotheses.append(each)
    return hypotheses


def mounting_axes(base: Matrix3, force: Vector3, mounting: int) -> Matrix3:
    """Return a guess at the vehicle's axes, given the base's and the IMU's mean force.

    Up is the base's axis that is nearest to that force for mountings 0 to 3, and the force itself
    for 4 to 7. Forward is the base's x, or else its z, and then turned by `mounting` quarter turns.
    """
    if force.norm() == 0:
        return base
    up = base * force.normalised()
    nearest = 2
    for i in range(2):
        nearest = i if abs(up[i]) > abs(up[nearest]) else nearest
    if mounting < OBLIQUE:
        up = math.copysign(1.0, up[nearest]) * Vector3.unit(nearest)
    left = up.cross(Vector3.unit(0) if nearest == 2 else UP).normalised()
    forward = left.cross(up)
    for _ in range(mounting % OBLIQUE):
        forward, left = left, -forward
    return Matrix3(forward, left, up) * base
