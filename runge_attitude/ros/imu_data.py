"""Make the doubles of an imu/data message from those of the input and the live attitude."""

import math
from collections.abc import Sequence

from runge_attitude.pipeline.pipeline import LiveRow
from runge_attitude.settings import STANDARD_GRAVITY, Settings

# A vector followed by its covariance, where REP 145 marks it as not measured.
NOT_MEASURED = (0.0, 0.0, 0.0, -1.0, *[0.0] * 8)
_ABSURD = 1e12


class ImuData:
    """The input's fields go out unchanged where they are usable and in SI units already."""

    def __init__(self, settings: Settings, remove_gravity: bool) -> None:
        self._gyro_scale, self._accel_scale = settings.gyro_scale, settings.accel_scale
        self._increments = settings.gyro_model == "increment"
        up = -STANDARD_GRAVITY if settings.world_frame == "ned" else STANDARD_GRAVITY
        self._gravity = up if remove_gravity else 0.0

    def values(
        self, live: LiveRow, gyro: Sequence[float], accel: Sequence[float], period_s: float
    ) -> list[float]:
        """Return 37 finite doubles. `gyro` and `accel` are each a vector and its covariance."""
        _, attitude, covariance, _, usable_gyro = live
        to_rate = 1.0
        if self._increments:
            to_rate = 1 / period_s if period_s else 0.0
        if gyro[3] == -1 or not to_rate:
            gyro = NOT_MEASURED
        else:
            # The estimator's value is the input's in SI, or the last good one in place of a bad.
            gyro = _scaled([*usable_gyro, *gyro[3:]], to_rate, to_rate * self._gyro_scale)
        if accel[3] == -1 or not math.hypot(*accel[:3]) < _ABSURD:
            accel = NOT_MEASURED
        else:
            accel = _scaled(accel, self._accel_scale, self._accel_scale)
            if self._gravity:
                x, y, z, w = attitude
                world_z = (2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y))
                accel = [*(accel[i] - self._gravity * world_z[i] for i in range(3)), *accel[3:]]
        return [*attitude, *covariance, *gyro, *accel]


def _scaled(field: Sequence[float], vector: float, deviation: float) -> Sequence[float]:
    """Scale a vector and its covariance. One that is not finite becomes zero, for unknown."""
    if not math.hypot(*field[3:]) < _ABSURD:
        field = [*field[:3], *[0.0] * 9]
    if vector == deviation == 1:
        return field
    return [vector * value for value in field[:3]] + [deviation**2 * value for value in field[3:]]
