"""Take what a run has learnt, and make it the prior of the next."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from runge_attitude.errors import AttitudeError
from runge_attitude.estimator.state_file import SavedState, read_state
from runge_attitude.fusion import frames, status
from runge_attitude.fusion.compiled import Fusion
from runge_attitude.fusion.models.imu import noise_ratio
from runge_attitude.intake.samples import MAX_VARIANCE
from runge_attitude.maths import quaternion
from runge_attitude.maths.geometry import Quaternion, Vector3
from runge_attitude.pipeline.compiled import Pipeline
from runge_attitude.settings import Settings

# What is learnt comes on top of these settings, or holds only for them.
DEPENDS_ON = (
    "aiding",
    "platform",
    "gyro_model",
    "gyro_unit",
    "accel_unit",
    "gyro_bias",
    "accel_offset",
    "accel_matrix",
    "hard_iron",
    "soft_iron",
    "mounting_rpy",
    "mounting_xyz",
    "latitude_deg",
    "world_frame",
)
SHORT_PAUSE_S = 30.0  # after a longer one the heading is not used
TURN_S = 1.0  # for which a turn goes on unseen
UNSEEN_TURN = 0.4  # rad/s at which a robot may turn meanwhile
COOLING_S = 300.0  # after which a gyro has the temperature of a cold start
COOLING = 0.003  # rad/s by which that moves a consumer gyro's bias
POWER_CYCLE = 0.1  # the share of the bias that changes when the sensor is started again
BOOT_S = 10.0  # in a much shorter pause it has hardly been started again
LEAST_WEIGHT = 0.05  # of a stored motion: the robot may have been picked up


def state_path(settings: Settings) -> Path:
    """Return `state_file`, with ~ for the home folder."""
    if not settings.state_file:
        raise AttitudeError("There is nowhere to save the state. Set state_file")
    try:
        return Path(settings.state_file).expanduser()
    except RuntimeError:
        raise AttitudeError(f"{settings.state_file} names no home folder that exists") from None


def capture(pipeline: Pipeline, settings: Settings) -> SavedState | None:
    """Return what has been learnt, or None before the first sample."""
    live = pipeline.live_row(False)
    if live is None:
        return None
    stamp_ns, output, covariance, bias, rate = live
    navigator = pipeline.fusion.navigator
    in_enu = quaternion.multiply(quaternion.conjugate(frames.output_rotation(settings)), output)
    attitude = quaternion.multiply(in_enu, frames.imu_to_base(settings))
    iron = np.add(pipeline.fusion.magnetometer.stored_iron, navigator.heading.compass.iron.offset)
    return SavedState(
        settings=_dependencies(settings),
        stamp_ns=stamp_ns,
        attitude=attitude.tolist(),
        heading_variance=covariance[8],
        yaw_rate=float(quaternion.rotate(attitude, np.subtract(rate, bias))[2]),
        motion=status.motion_weights(pipeline.fusion),
        hard_iron=iron.tolist(),
        accel_bias=np.array(navigator.predictor.state.accel_bias).tolist(),
        gyro_bias=np.subtract(bias, settings.gyro_bias).tolist(),
        gyro_bias_variance=np.diag(navigator.vertical.covariance).clip(0).tolist(),
    )


def load(settings: Settings) -> SavedState | None:
    """Return the stored state, if there is one. Raise `AttitudeError` if it cannot be used."""
    path = state_path(settings)
    state = read_state(path)
    for name, value in _dependencies(settings).items():
        if state and state.settings.get(name) != value:
            stored = str(state.settings.get(name))[:80]
            raise AttitudeError(f"{path} is of other settings: {name} was {stored}, and is {value}")
    return state


def restore(state: SavedState, fusion: Fusion, first_stamp_ns: int) -> None:
    """Set the fusion's prior, with variances that have grown in the pause."""
    settings, prior = fusion.settings, fusion.prior
    pause_s = (first_stamp_ns - state.stamp_ns) / 1e9
    pause_s = pause_s if pause_s >= 0 else math.inf  # The clock has been set, so it is unknown.
    cooled = COOLING * noise_ratio(settings) * math.sqrt(-math.expm1(-pause_s / COOLING_S))
    cycled = POWER_CYCLE * math.hypot(*state.gyro_bias) / math.sqrt(3)
    cycled *= math.sqrt(-math.expm1(-pause_s / BOOT_S))
    prior.gyro_bias, prior.accel_bias = Vector3(*state.gyro_bias), Vector3(*state.accel_bias)
    prior.gyro_bias_variance = Vector3.of(np.add(state.gyro_bias_variance, cooled**2 + cycled**2))
    prior.evidence.update({key: math.log(max(w, LEAST_WEIGHT)) for key, w in state.motion.items()})
    if settings.learn_hard_iron:
        fusion.magnetometer.stored_iron = Vector3(*state.hard_iron)
    if pause_s <= SHORT_PAUSE_S and settings.initial_attitude is None:
        turned = -state.yaw_rate * TURN_S * math.expm1(-pause_s / TURN_S)
        prior.attitude = Quaternion(*state.attitude).turned_in_world(Vector3(0.0, 0.0, turned))
        unseen = (math.hypot(UNSEEN_TURN, state.yaw_rate) * pause_s) ** 2
        prior.heading_variance = min(state.heading_variance + unseen, MAX_VARIANCE)


def _dependencies(settings: Settings) -> dict[str, Any]:
    values = {name: getattr(settings, name) for name in DEPENDS_ON}
    return {name: list(each) if isinstance(each, tuple) else each for name, each in values.items()}
