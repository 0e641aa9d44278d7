"""How the IMU sits on a vehicle: rest shows up, and the start that follows shows forward."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from runge_attitude.calibration.at_rest.rests import Rest
from runge_attitude.calibration.findings import Findings, Value
from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion
from runge_attitude.settings import STANDARD_GRAVITY

G = STANDARD_GRAVITY
_START_S = 8.0  # the velocity drifts too far in longer
_STRAIGHT = 0.09  # rad of turn or tipping end the straight
_LASTING_S = 2.5  # for which a vehicle keeps going. A hand turns back sooner.
_LEAST_SPEED = 0.2  # m/s
_LEAST_DISTANCE = 0.8  # m, beyond an arm's reach
_WOBBLE = 0.1  # rad by which the direction of travel may vary
_UPRIGHT = 0.6  # rad: a body whose force strays further is not a vehicle on the ground
_RANDOM_TILT = 3e-4  # rad/√s, from a consumer gyro
_ACCEL_OFFSET = 0.05  # m/s², of an accelerometer that is not calibrated


def calibrate_mounting(
    rests: Sequence[Rest],
    motions: Sequence[tuple[Floats, Floats]],
    matrix: Floats,
    offset: Floats,
    findings: Findings,
) -> None:
    """`motions` holds the rates and attitudes of each rest's take."""
    for rest, (_, attitudes) in zip(rests, motions, strict=True):
        if found := _from_start(rest, attitudes, (rest.take.accel - offset) @ matrix.T):
            findings.values["mounting_rpy"] = found
            return
    findings.missing["mounting_rpy"] = (
        "on a vehicle, stand level for five seconds, then drive straight ahead for five"
    )


def _from_start(rest: Rest, attitudes: Floats, accel: Floats) -> Value | None:
    dt, start = rest.take.block_s, rest.blocks.stop
    still, moving = (
        rest.of(accel)[-round(_START_S / dt) :],
        slice(start, start + round(_START_S / dt)),
    )
    gravity = still.mean(axis=0)
    if not abs(np.linalg.norm(gravity) / G - 1) < 0.2 or len(accel[moving]) * dt < _LASTING_S:
        return None
    up, forces = gravity / np.linalg.norm(gravity), accel.mean(axis=1)
    if np.mean(forces @ up < np.cos(_UPRIGHT) * np.linalg.norm(forces, axis=1)) > 0.05:
        return None
    turned = attitudes[start - 1, -1].T @ attitudes[moving]
    angles = Rotation.from_matrix(turned[:, -1]).magnitude()
    count = int(np.argmax(np.append(angles > _STRAIGHT, True)))
    pushes = np.einsum("bcij,bcj->bi", turned, accel[moving])[:count] / accel.shape[1] - gravity
    # A vehicle travels along its own axis, so the velocity is taken in the body's.
    velocity = np.einsum("bij,bi->bj", turned[:count, -1], np.cumsum(pushes, axis=0) * dt)
    velocity -= np.outer(velocity @ up, up)
    speeds = np.linalg.norm(velocity, axis=1)
    if not count or not speeds.max() > _LEAST_SPEED:
        return None
    fast = speeds > 0.5 * speeds.max()
    t = dt * np.arange(1, count + 1)
    noise = np.sqrt(np.median(np.sum(np.diff(pushes, axis=0) ** 2, axis=1)) / 6) if count > 1 else 0
    lean = still.std(axis=0).max() / np.sqrt(len(still))
    sigmas = np.sqrt(noise**2 * dt * t + (lean * t) ** 2 + (G * _RANDOM_TILT) ** 2 * t**3 / 3)
    best = int(np.argmax(speeds / sigmas * fast))
    forward = velocity[best] / speeds[best]
    wobble = np.linalg.norm(velocity[fast] / speeds[fast, None] - forward, axis=1).max()
    sigma = float(np.hypot(sigmas[best] / speeds[best], _ACCEL_OFFSET / G))
    far = fast.sum() * dt >= _LASTING_S and speeds.sum() * dt > _LEAST_DISTANCE
    if not far or wobble > _WOBBLE + 3 * sigma or sigma > _WOBBLE:
        return None
    to_base = Rotation.from_matrix([forward, np.cross(up, forward), up]).as_quat()
    words = (
        f"it drove off at up to {speeds.max():.2g} m/s, straight within {np.degrees(wobble):.1f}°"
    )
    return Value(quaternion.to_roll_pitch_yaw(to_base), sigma, "rad", words)
