"""A simulated IMU: what a gyro, an accelerometer and a magnetometer read during a motion."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.checks.options import assign, option, options_of
from runge_attitude.fusion.frames import earth_rate
from runge_attitude.maths import quaternion
from runge_attitude.settings import MAX_RATE_HZ, STANDARD_GRAVITY, Numbers, Settings
from runge_attitude.simulation.motions import MOTIONS, Coning, Motion

FIELD_TESLA = (0.0, 2e-5, -4.4e-5)  # east, north, up
WHEEL_NOISE = (0.02, 0.005)  # m/s and rad/s, while they turn
GNSS_NOISE = 0.05  # m/s
FIX_NOISE = 0.02  # m
AIRSPEED_NOISE = 0.3  # m/s
ORIGIN = (47.0, 8.0, 400.0)  # degrees north, degrees east, m
METRES = (111_171.0, 76_056.0, 1.0)  # for each of those units there
_BLOCK_S = 100
# Gauss-Legendre means over one period are exact to rounding up to the Nyquist frequency.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


class Recording(NamedTuple):
    """Samples with their (n, 4) true attitudes. The stamps start at 0."""

    stamps_ns: Ints
    gyro: Floats
    accel: Floats
    mag: Floats
    truth: Floats


@dataclass(frozen=True, init=False)
class Simulation:
    """What is simulated. The names serve as keywords, ROS parameters and flags."""

    motion: str = option("coning", str, "The motion.", choices=tuple(MOTIONS))
    coning_hz: float = option(50.0, float, "Coning frequency.", unit="Hz", low=0, high=1e4)
    coning_deg: float = option(1.0, float, "Cone's half-angle.", unit="deg", low=0, high=90)
    duration_s: float = option(10.0, float, "Length.", unit="s", low=0, high=1e6)
    rate_hz: float = option(1000.0, float, "Sample rate.", unit="Hz", low=0.1, high=MAX_RATE_HZ)
    gyro_model: str = option(**vars(options_of(Settings)["gyro_model"]))
    gyro_noise: float = option(0.0, float, "Gyro noise.", unit="rad/s/√Hz", low=0, high=10)
    gyro_bias: Numbers = option((0.0, 0.0, 0.0), float, "Gyro bias.", unit="rad/s", length=3)
    accel_noise: float = option(0.0, float, "Accelerometer noise.", unit="m/s²/√Hz", low=0, high=10)
    accel_bias: Numbers = option((0.0, 0.0, 0.0), float, "Its bias.", unit="m/s²", length=3)
    latitude_deg: float | None = option(
        None, float, "When set, the gyro feels the Earth turn.", unit="deg", low=-90, high=90
    )
    odom_hz: float = option(
        0.0, float, "Rate of wheel odometry on odom. 0 gives none.", unit="Hz", low=0, high=1000
    )
    gnss_hz: float = option(
        0.0, float, "Rate of GNSS velocity on gnss/vel. 0 gives none.", unit="Hz", low=0, high=1000
    )
    fix_hz: float = option(
        0.0, float, "Rate of GNSS positions on gnss/fix. 0 gives none.", unit="Hz", low=0, high=1000
    )
    airspeed_hz: float = option(
        0.0, float, "Rate of the twist on airspeed. 0 gives none.", unit="Hz", low=0, high=1000
    )
    seed: int = option(0, int, "Seed of the noise.", low=0, high=2**32)

    def __init__(self, **settings: Any) -> None:
        assign(self, settings)

    def chunks(self, size: int = 20_000, motion: Motion | None = None) -> Iterator[Recording]:
        """Yield the recording in pieces of `size` samples, of `motion` or else the named one."""
        motion = motion or self._named_motion()
        random = np.random.default_rng(self.seed)
        count = round(self.duration_s * self.rate_hz) + 1
        for start in range(0, count, size):
            t = np.arange(start, min(start + size, count), dtype=np.longdouble) / self.rate_hz
            truth = motion.attitude(t)
            noise = random.standard_normal((len(t), 6)) * math.sqrt(self.rate_hz)
            gyro = self._gyro(motion, t) + self.gyro_bias + self.gyro_noise * noise[:, :3]
            force = motion.acceleration(t) + np.array([0.0, 0.0, STANDARD_GRAVITY])
            accel = quaternion.rotate(quaternion.conjugate(truth), force)
            yield Recording(
                np.round(t * 1e9).astype(np.int64),
                gyro / self.rate_hz if self.gyro_model == "increment" else gyro,
                accel + self.accel_bias + self.accel_noise * noise[:, 3:],
                quaternion.rotate(quaternion.conjugate(truth), FIELD_TESLA),
                truth,
            )

    def odometry(self, stamps_ns: Ints, motion: Motion | None = None) -> tuple[Ints, Floats]:
        """Return the places among a chunk's stamps at which wheels report, and (k, 6) twists."""
        rows, t, noise = self._readings(stamps_ns, self.odom_hz)
        motion = motion or self._named_motion()
        twists = np.zeros((len(t), 6))
        forward = quaternion.rotate(motion.attitude(t), (1.0, 0.0, 0.0))
        twists[:, 0] = np.sum(forward * motion.velocity(t), axis=1)
        twists[:, 5] = motion.rate(t)[:, 2]
        twists[:, ::5] += WHEEL_NOISE * noise[:, :2] * (np.abs(twists[:, :1]) > 1e-9)
        return rows, twists

    def gnss_velocity(self, stamps_ns: Ints, motion: Motion | None = None) -> tuple[Ints, Floats]:
        """Return the places at which a receiver reports, and (k, 3) velocities."""
        rows, t, noise = self._readings(stamps_ns, self.gnss_hz)
        return rows, (motion or self._named_motion()).velocity(t) + GNSS_NOISE * noise[:, 2:]

    def gnss_fix(self, stamps_ns: Ints, motion: Motion | None = None) -> tuple[Ints, Floats]:
        """Return the places at which a receiver reports, and (k, 3) positions near ORIGIN."""
        rows, t, noise = self._readings(stamps_ns, self.fix_hz)
        motion = motion or self._named_motion()
        path = np.reshape([_travelled(motion, each) for each in t], (-1, 3))
        return rows, ORIGIN + (path[:, [1, 0, 2]] + FIX_NOISE * noise[:, 2:]) / METRES

    def airspeed(self, stamps_ns: Ints, motion: Motion | None = None) -> tuple[Ints, Floats]:
        """Return the places at which a pitot tube reports, and (k,) speeds in still air."""
        rows, t, noise = self._readings(stamps_ns, self.airspeed_hz)
        velocity = (motion or self._named_motion()).velocity(t)
        return rows, np.linalg.norm(velocity, axis=1) + AIRSPEED_NOISE * noise[:, 0]

    def twists(self) -> dict[str, Callable[[Ints], tuple[Ints, Floats]]]:
        """Return what simulates each topic of twists that was asked for."""
        topics = (
            ("odom", self.odom_hz, self.odometry),
            ("gnss/vel", self.gnss_hz, self.gnss_velocity),
            ("airspeed", self.airspeed_hz, self.airspeed),
        )
        return {topic: simulate for topic, rate_hz, simulate in topics if rate_hz}

    def _readings(self, stamps_ns: Ints, rate_hz: float) -> tuple[Ints, Floats, Floats]:
        counts = np.round(stamps_ns * 1e-9 * self.rate_hz)
        every = max(round(self.rate_hz / rate_hz), 1) if rate_hz else 1
        rows = np.flatnonzero((counts % every == 0) & (rate_hz > 0))
        random = np.random.default_rng([self.seed, int(counts[0])])
        return (
            rows.astype(np.int64),
            stamps_ns[rows].astype(float) * 1e-9,
            random.standard_normal((len(rows), 5)),
        )

    def _named_motion(self) -> Motion:
        motion = MOTIONS[self.motion]
        if isinstance(motion, Coning):
            angle_rad = math.radians(self.coning_deg)
            return replace(motion, frequency_hz=self.coning_hz, angle_rad=angle_rad)
        return motion

    def _gyro(self, motion: Motion, t: np.ndarray) -> Floats:
        if self.gyro_model == "instant_rate":
            return self._rate(motion, t)
        mean = np.zeros((len(t), 3))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            mean += weight / 2 * self._rate(motion, t + (node - 1) / (2 * self.rate_hz))
        return mean

    def _rate(self, motion: Motion, t: np.ndarray) -> Floats:
        if self.latitude_deg is None:
            return motion.rate(t)
        earth = earth_rate(self.latitude_deg)
        return motion.rate(t) + quaternion.rotate(quaternion.conjugate(motion.attitude(t)), earth)


def _travelled(motion: Motion, t: float) -> Floats:
    """Return the path from the start. Whole blocks of it are remembered."""
    blocks = int(t // _BLOCK_S)
    whole = sum(_path(motion, k * _BLOCK_S, _BLOCK_S) for k in range(blocks))
    return whole + _path.__wrapped__(motion, blocks * _BLOCK_S, t % _BLOCK_S)


@functools.lru_cache(maxsize=1 << 14)
def _path(motion: Motion, start_s: float, duration_s: float) -> Floats:
    edges, step = np.linspace(start_s, start_s + duration_s, int(duration_s) + 2, retstep=True)
    t = edges[:-1, None] + step * (_NODES + 1) / 2
    return np.tile(step * _WEIGHTS / 2, len(t)) @ motion.velocity(t.ravel())


def simulate(motion: Motion, **settings: Any) -> Recording:
    """Return the whole recording of a motion. The keywords are the fields of `Simulation`."""
    parts = Simulation(**settings).chunks(motion=motion)
    return Recording(*map(np.concatenate, zip(*parts, strict=True)))
