"""A whole recording in one call."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats, as_rows, require_finite
from runge_attitude.checks.streams import as_parts
from runge_attitude.errors import AttitudeError, SettingsError
from runge_attitude.estimator.aids import with_aid_keywords
from runge_attitude.estimator.stream import Estimator, warn_if_not_compiled
from runge_attitude.faults import FAULTS, no_faults
from runge_attitude.fusion import frames
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.maths import quaternion
from runge_attitude.settings import Settings
from runge_attitude.strapdown.compiled import Integrator

# `estimate` returns no counts, so it warns of the faults that spoil a whole result.
_WARNED_OF = (
    "gyro_unit",
    "accel_unit",
    "unconverged",
    "accel_scale",
    "frozen_imu",
    "gyro_dead_band",
    "gyro_axes",
    "gyro_scale",
    "mag_axes",
    "two_sensors",
    "worse_than_stated",
)


@with_aid_keywords
def estimate(
    stamps_ns: ArrayLike,
    gyro: ArrayLike,
    accel: ArrayLike | None = None,
    mag: ArrayLike | None = None,
    smooth: bool = False,
    **settings: Any,
) -> Attitudes:
    """Estimate the attitude over a recording of (n,) stamps and (n, 3) values.

    There is one row for each sample, exact repeats aside. `mag` is used with `aiding="magnetic"`.
    Each aid has a keyword, such as `odometry`, which takes (stamps_ns, values), with variances as
    an optional third item.
    """
    aids = {aid.name: settings.pop(aid.name, None) for aid in AIDS}
    estimator = Estimator(Settings(**settings), smooth)
    for name, readings in aids.items():
        if readings is not None:
            getattr(estimator, f"push_{name}")(*as_parts(name, readings))
    estimator._feed(stamps_ns, gyro, accel, mag)
    attitudes = estimator.flush()
    if "no_time" in estimator.faults:
        raise AttitudeError(f"No sample period: {FAULTS['no_time'].message}")
    for name in _WARNED_OF:
        if name in estimator.faults:
            warnings.warn(FAULTS[name].message, RuntimeWarning, stacklevel=2)
    return attitudes


def integrate(gyro: ArrayLike, rate_hz: float, **settings: Any) -> Floats:
    """Map (n, 3) evenly sampled gyro values to (n, 4) attitudes. Row 0 is the initial attitude."""
    chosen = Settings(rate_hz=rate_hz, **settings)
    if chosen.rate_hz == 0:
        raise SettingsError("rate_hz must be above 0: there are no stamps to track it from")
    warn_if_not_compiled()
    gyro = as_rows("gyro", gyro, 3)
    require_finite("gyro", gyro)
    period_s = 1 / chosen.rate_hz
    scale = chosen.gyro_scale * (1.0 if chosen.gyro_model == "increment" else period_s)
    counts = no_faults()
    attitudes = np.empty((len(gyro), 4))
    initial, to_output = frames.initial_attitude(chosen), frames.output_rotation(chosen)
    Integrator(chosen, counts).run(
        gyro,
        scale,
        np.multiply(chosen.gyro_bias, period_s),
        quaternion.multiply(to_output, initial),
        attitudes,
    )
    if counts["unconverged"]:
        require_finite("The attitude from so large a gyro value", attitudes)
        warnings.warn(FAULTS["unconverged"].message, RuntimeWarning, stacklevel=2)
    if any(chosen.mounting_rpy):
        attitudes = quaternion.multiply(attitudes, frames.base_to_imu(chosen))
    if chosen.latitude_deg is None:
        return attitudes
    earth = quaternion.rotate(to_output, frames.earth_rate(chosen.latitude_deg))
    turned = quaternion.from_rotation_vector(np.outer(-period_s * np.arange(len(gyro)), earth))
    return quaternion.multiply(turned, attitudes)
