"""Make the doubles of an imu/data message from those of the input and the live attitude."""

import math
from collections.abc import Sequence

import numpy as np

from runge_attitude.fusion import frames
from runge_attitude.ros.sampler import LiveRow, Sampler
from runge_attitude.ros.settings import NodeSettings
from runge_attitude.settings import IDENTITY, STANDARD_GRAVITY

# A vector followed by its covariance, where REP 145 marks it as not measured.
NOT_MEASURED = (0.0, 0.0, 0.0, -1.0, *[0.0] * 8)
ACCEL_NOISE = 0.003  # m/s²/√Hz, a consumer sensor's
SLOPE_S = 0.02  # over which the angular acceleration is averaged: one sample's is mostly noise
_ABSURD = 1e12

Numbers = Sequence[float]


class ImuData:
    """The input's fields go out unchanged where they are usable and no setting asks otherwise."""

    def __init__(self, estimator: Sampler, own: NodeSettings) -> None:
        self._estimator = estimator
        self._settings = settings = estimator.settings
        self._gyro_scale = settings.gyro_scale
        self._increments = settings.gyro_model == "increment"
        self._accel_noise = settings.accel_noise or ACCEL_NOISE
        self._corrects = own.remove_gyro_bias
        up = -STANDARD_GRAVITY if settings.world_frame == "ned" else STANDARD_GRAVITY
        self._gravity = up if own.remove_gravity_vector else 0.0
        self._calibrated = any(settings.accel_offset) or settings.accel_matrix != IDENTITY
        axes = frames.base_axes(settings)
        turned = any(settings.mounting_rpy)
        self._to_base = _Turn(axes) if turned and own.base_frame else None
        self._to_imu = _Turn(axes.T) if turned and not own.base_frame else None
        self._lever = settings.mounting_xyz if own.base_frame else (0.0, 0.0, 0.0)
        changes = (
            self._corrects,
            self._gravity,
            self._calibrated,
            self._increments,
            settings.accel_increments,
            turned,
            *self._lever,
        )
        self.is_plain = not any(changes) and self._gyro_scale == 1
        self._smoothed_rate: list[float] | None = None

    def values(self, live: LiveRow, gyro: Numbers, accel: Numbers) -> list[float]:
        """Return 37 finite doubles. `gyro` and `accel` are each a vector and its covariance."""
        period_s = self._estimator.period_s
        gyro = self._rate(live, gyro, period_s)
        untimed = self._settings.accel_increments and not period_s
        if accel[3] == -1 or untimed or not math.hypot(*accel[:3]) < _ABSURD:
            accel = NOT_MEASURED
        else:
            accel = self._force(accel, period_s)
            if any(self._lever) and gyro[3] != -1 and period_s:
                accel = self._at_origin(accel, gyro, period_s)
            if self._gravity:
                x, y, z, w = live[1]
                up: Numbers = (2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y))
                up = _times(self._to_imu.matrix, up) if self._to_imu else up
                accel = [*(accel[i] - self._gravity * up[i] for i in range(3)), *accel[3:]]
        return [*live[1], *live[2], *gyro, *accel]

    def _rate(self, live: LiveRow, gyro: Numbers, period_s: float) -> Numbers:
        if gyro[3] == -1 or (self._increments and not period_s):
            return NOT_MEASURED
        to_rate = 1 / period_s if self._increments else 1.0
        # The estimator's value is the input's in SI, or the last good one in place of a bad.
        gyro = _scaled([*live[4], *gyro[3:]], 1.0, to_rate * self._gyro_scale)
        if self._corrects:
            noise = _filled(gyro[3:], self._settings.gyro_noise, period_s)
            unsure = self._estimator.bias_covariance
            gyro = [gyro[i] - live[3][i] for i in range(3)]
            gyro += [noise[i] + unsure[i] for i in range(9)]
        return self._to_base(gyro) if self._to_base else gyro

    def _force(self, accel: Numbers, period_s: float) -> Numbers:
        scale = self._estimator.accel_scale / (period_s if self._settings.accel_increments else 1)
        accel = _scaled(accel, scale, scale)
        if self._calibrated:
            centred = [accel[i] - self._settings.accel_offset[i] for i in range(3)]
            accel = [*_times(self._settings.accel_matrix, centred), *accel[3:]]
        if self._corrects:
            accel = [*accel[:3], *_filled(accel[3:], self._accel_noise, period_s)]
        return self._to_base(accel) if self._to_base else accel

    def _at_origin(self, accel: Numbers, rate: Numbers, period_s: float) -> Numbers:
        """Take out what the IMU feels from being swung round the base's origin."""
        before = self._smoothed_rate or rate
        slope = [(rate[i] - before[i]) / (SLOPE_S + period_s) for i in range(3)]
        self._smoothed_rate = [before[i] + slope[i] * period_s for i in range(3)]
        inwards, along = _cross(rate, _cross(rate, self._lever)), _cross(slope, self._lever)
        return [*(accel[i] - inwards[i] - along[i] for i in range(3)), *accel[3:]]


class _Turn:
    """Expresses a vector and its covariance in other axes."""

    def __init__(self, matrix: np.ndarray) -> None:
        self.matrix = matrix.ravel().tolist()
        self._both = np.zeros((12, 12))
        self._both[:3, :3], self._both[3:, 3:] = matrix, np.kron(matrix, matrix)

    def __call__(self, field: Numbers) -> Numbers:
        return list(self._both.dot(field).tolist())


def _times(matrix: Numbers, v: Numbers) -> Numbers:
    return [matrix[i] * v[0] + matrix[i + 1] * v[1] + matrix[i + 2] * v[2] for i in (0, 3, 6)]


def _cross(a: Numbers, b: Numbers) -> Numbers:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _filled(covariance: Numbers, density: float, period_s: float) -> Numbers:
    """All zero means unknown (REP 145), which robot_localization would take for certainty."""
    if any(covariance):
        return covariance
    variance = density * density / (period_s or 0.001)
    return (variance, 0.0, 0.0, 0.0, variance, 0.0, 0.0, 0.0, variance)


def _scaled(field: Numbers, vector: float, deviation: float) -> Numbers:
    """Scale a vector and its covariance. One that is not finite becomes zero, for unknown."""
    if not math.hypot(*field[3:]) < _ABSURD:
        field = [*field[:3], *[0.0] * 9]
    if vector == deviation == 1:
        return field
    return [vector * value for value in field[:3]] + [deviation**2 * value for value in field[3:]]
