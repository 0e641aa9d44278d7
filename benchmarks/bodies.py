"""Made-up bodies with a consumer IMU at 100 Hz. Angles are in degrees."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation
from trials import Trial

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.maths import quaternion

DEG = np.pi / 180
PERIOD_S = 0.01
UP = np.array([0, 0, 9.81])
FIELD = np.array([0, 20e-6, -44e-6])
BIAS = (0.3, -0.2, 0.25)
Corner = tuple[float, float]


def clock(duration_s: float) -> Floats:
    return np.arange(round(duration_s / PERIOD_S)) * PERIOD_S


def ramp(t: Floats, *corners: Corner) -> Floats:
    """Return straight lines through corners of time and value."""
    return np.interp(t, *zip(*corners, strict=True))


def eased(t: Floats, *corners: Corner) -> Floats:
    """Return the same, with the corners rounded over a second."""
    window = np.hanning(103)[1:-1]
    return np.convolve(np.pad(ramp(t, *corners), 50, "edge"), window / window.sum(), "valid")


def total(rate: Floats) -> Floats:
    return np.cumsum(rate, axis=0) * PERIOD_S


def slope(value: Floats) -> Floats:
    return np.gradient(value, PERIOD_S, axis=0)


def waves(t: Floats, rng: Generator, height: float, *periods_s: float) -> Floats:
    return sum(height * np.sin(2 * np.pi * t / each + rng.uniform(0, 6)) for each in periods_s)


def angles(yaw: ArrayLike, pitch: ArrayLike, roll: ArrayLike) -> Rotation:
    columns = np.column_stack(np.broadcast_arrays(roll, pitch, yaw))
    return Rotation.from_quat(quaternion.from_roll_pitch_yaw(columns * DEG))


def free(
    rng: Generator,
    truth: Rotation,
    velocity: Floats,
    shake: ArrayLike = 0.0,
    bias: ArrayLike = BIAS,
) -> Trial:
    """Record any attitude and any velocity in the world. `shake` is 1 for running motors."""
    count = len(velocity)
    shake, noise = np.broadcast_to(shake, count)[:, None], rng.standard_normal((3, count, 3))
    q = truth.as_quat()
    back = quaternion.conjugate(q)
    rate = quaternion.to_rotation_vector(quaternion.multiply(back[:-1], q[1:])) / PERIOD_S
    gyro = np.r_[rate[:1], rate] + np.multiply(bias, DEG) + (1.5e-3 + 4e-3 * shake) * noise[0]
    accel = quaternion.rotate(back, slope(velocity) + UP) + (0.02 + 0.3 * shake) * noise[1]
    mag = quaternion.rotate(back, FIELD) + 3e-7 * noise[2]
    stamps_ns = 1_790_000_000 * 10**9 + np.arange(count) * 10**7
    # The exact velocity and twist, for `wheels` and `receiver`.
    twist = np.c_[quaternion.rotate(back, velocity), np.r_[rate[:1], rate]]
    aids = {"gnss_velocity": (stamps_ns, velocity), "odometry": (stamps_ns, twist)}
    return Trial("", stamps_ns, gyro, accel, mag, q, {}, aids)


def body(
    t: Floats,
    rng: Generator,
    yaw_rate: ArrayLike = 0.0,
    speed: ArrayLike = 0.0,
    roll: ArrayLike = 0.0,
    pitch: ArrayLike = 0.0,
    **sensor: ArrayLike,
) -> Trial:
    """Record a body that moves along its x axis."""
    truth = angles(total(yaw_rate + 0 * t), pitch, roll)
    return free(rng, truth, truth.apply([1, 0, 0]) * (speed + 0 * t)[:, None], **sensor)


def roaming(
    t: Floats, rng: Generator, start_s: float, stop_s: float, speed: float = 1.0, **more: ArrayLike
) -> Trial:
    """Record a wheeled robot that wanders between two times, and is otherwise parked."""
    on = ramp(t, (start_s, 0), (start_s + 2, 1), (stop_s - 2, 1), (stop_s, 0))
    turn = 14 * np.sin(0.31 * t + rng.uniform(0, 6)) + 9 * np.sin(0.83 * t)
    return body(t, rng, on * turn, on * speed * (0.7 + 0.3 * np.sin(0.4 * t)), shake=on, **more)


def town(t: Floats, rng: Generator, top: float, start_s: float) -> Trial:
    """Record a car that sets off at a time, and drives through bends at a changing speed."""
    speed = eased(t, (start_s, 0), (start_s + 10, top)) * (0.8 + waves(t, rng, 0.2, 25))
    turn = speed / top * (waves(t, rng, 7, 31) + waves(t, rng, 4, 13))
    return body(t, rng, turn, speed, shake=1.0 * (speed > 0))


def copter(t: Floats, rng: Generator, velocity: Floats) -> Trial:
    """Record a multirotor that takes off at 5 s, in still air."""
    flying = eased(t, (5, 0), (7, 1))
    return free(rng, leaning(velocity, 0.0, 0.35 * flying), velocity, 2 * flying)


def waved(t: Floats, rng: Generator, **sensor: ArrayLike) -> Trial:
    """Record a sensor that rests for 3 s and is then turned about all its axes."""
    on = ramp(t, (3, 0), (5, 1))
    yaw_rate, roll, pitch = (on * waves(t, rng, *each) for each in ((50, 9), (50, 5.7), (35, 3.7)))
    return body(t, rng, yaw_rate, 0, roll, pitch, **sensor)


def leaning(velocity: Floats, yaw: ArrayLike, drag: Floats, wind: ArrayLike = 0.0) -> Rotation:
    """Return the attitude of a multirotor, which leans as its acceleration and its drag need."""
    thrust = slope(velocity) + UP + drag[:, None] * (velocity - wind) * [1, 1, 0]
    z = thrust / np.linalg.norm(thrust, axis=1)[:, None]
    y = np.cross(z, angles(yaw + 0 * drag, 0, 0).apply([1, 0, 0]))
    y /= np.linalg.norm(y, axis=1)[:, None]
    return Rotation.from_matrix(np.stack([np.cross(y, z), y, z], axis=2))


def bank_of(speed: Floats, yaw_rate: Floats) -> Floats:
    """Return the roll of a coordinated turn."""
    return -np.arctan(speed * yaw_rate * DEG / UP[2]) / DEG


def wheels(run: Trial, rng: Generator, scale: float = 1.0) -> tuple[Ints, Floats]:
    """Return odometry at 20 Hz: the forward speed and the yaw rate, exactly zero when parked."""
    stamps_ns, exact = (column[::5] for column in run.aids["odometry"])
    twist, moving = np.full(exact.shape, np.nan), np.abs(exact[:, 0]) > 1e-9
    noise = rng.standard_normal((2, len(twist)))
    twist[:, 0] = moving * (scale * exact[:, 0] + 0.02 * noise[0])
    twist[:, 5] = moving * (1.05 * exact[:, 5] + 0.01 * noise[1])
    return stamps_ns, twist


def receiver(run: Trial, rng: Generator) -> tuple[Ints, Floats]:
    """Return a GNSS velocity at 5 Hz."""
    stamps_ns, exact = (column[::20] for column in run.aids["gnss_velocity"])
    return stamps_ns, exact + rng.normal(0, 0.05, exact.shape)
