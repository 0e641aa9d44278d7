"""The integrators in common use, as baselines."""

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion


def integrate_classically(
    increments: Floats, coning: bool = False, initial: ArrayLike = quaternion.IDENTITY
) -> Floats:
    """Map (n, 3) increments in rad to (n, 4) attitudes, of which row 0 is `initial`.

    Each increment is taken as a turn about a fixed axis, as VQF, Madgwick and Fusion do. `coning`
    adds the term θ[k-1] × θ[k] / 12 of PX4, ArduPilot and pyins.
    """
    turns = increments.copy()
    if coning:
        turns[1:] += np.cross(increments[:-1], increments[1:]) / 12
    attitudes = quaternion.from_rotation_vector(turns)
    attitudes[:1] = initial
    # A prefix product by doubling: log n passes in place of a loop over the samples.
    for shift in 2 ** np.arange(len(turns).bit_length()):
        attitudes[shift:] = quaternion.multiply(attitudes[:-shift], attitudes[shift:])
    return quaternion.normalize(attitudes)
