"""Made-up bodies on a round Earth that turns, with IMUs that are good enough to feel it."""

import numpy as np
from bodies import DEG, PERIOD_S, angles, bank_of, clock, eased, slope, total, waves
from numpy.random import Generator
from scipy.spatial.transform import Rotation
from trials import Trial

from runge_attitude.checks.arrays import Floats
from runge_attitude.settings import EARTH_RATE

EQUATOR, ECCENTRICITY = 6_378_137.0, 0.081819  # of WGS 84
FIGURES = ("gyro_noise", "gyro_bias_sigma", "accel_noise", "accel_bias_sigma")
# A ring laser gyro has some 0.02°/h and 0.003°/√h, and a tactical one 1°/h and 0.07°/√h.
NAVIGATION = dict(zip(FIGURES, (1e-6, 1e-7, 5e-4, 1e-3), strict=True))
TACTICAL = dict(zip(FIGURES, (2e-5, 5e-6, 5e-4, 5e-3), strict=True))
Path = tuple[Rotation, Floats]  # the attitudes, and the velocities in east-north-up


def parked(t: Floats, rng: Generator) -> Path:
    return angles(rng.uniform(-180, 180) + 0 * t, 2, -3), np.zeros((len(t), 3))


def moored(t: Floats, rng: Generator) -> Path:
    """A boat rolls, heaves and swings on its lines."""
    yaw = rng.uniform(-180, 180) + waves(t, rng, 2, 41, 13)
    place = np.column_stack([waves(t, rng, 0.15, 6.3, 9.7, 23) for _ in range(3)])
    return angles(yaw, waves(t, rng, 1, 5.1, 7.3), waves(t, rng, 3, 6.7, 4.3)), slope(place)


def driven(t: Floats, rng: Generator) -> Path:
    """A car is under way from the start, on hills and through bends."""
    yaw = rng.uniform(-180, 180) + total(waves(t, rng, 4, 31, 77))
    truth = angles(yaw, waves(t, rng, 1.5, 37, 11), waves(t, rng, 1, 17))
    return truth, truth.apply([1, 0, 0]) * (12 + waves(t, rng, 3, 25, 59))[:, None]


def flown(t: Floats, rng: Generator, gust: float = 0.04) -> Path:
    """An airliner cruises through a gusty wind, and turns once."""
    rate, speed = eased(t, (100, 0), (108, 1), (160, 1), (168, 0)), np.full(len(t), 230.0)
    truth = angles(rng.uniform(-180, 180) + total(rate), 0, bank_of(speed, rate))
    gusts = np.column_stack([waves(t, rng, gust, 0.7, 1.9, 4.3) for _ in range(3)])
    return truth, truth.apply([1, 0, 0]) * speed[:, None] + [15, -8, 0] + gusts


def flown_in_calm_air(t: Floats, rng: Generator) -> Path:
    """Until it turns, its readings are those of a rest."""
    return flown(t, rng, 0.0)


PATHS = {path.__name__: path for path in (parked, moored, driven, flown, flown_in_calm_air)}


def record(
    path: str, sheet: dict[str, float], duration_s: float, latitude_deg: float = 47, seed: int = 0
) -> Trial:
    """Record a path with an IMU whose errors are drawn from its figures, and with each aid."""
    rng, t = np.random.default_rng(seed), clock(duration_s + 1)
    truth, velocity = PATHS[path](t, rng)
    east, north, _ = velocity.T
    flat = 1 - (ECCENTRICITY * np.sin(latitude_deg * DEG)) ** 2
    meridian, normal = EQUATOR * (1 - ECCENTRICITY**2) / flat**1.5, EQUATOR / flat**0.5
    latitude = latitude_deg * DEG + total(north) / meridian
    earth = EARTH_RATE * np.c_[0 * t, np.cos(latitude), np.sin(latitude)]
    transport = np.c_[-north / meridian, east / normal, east * np.tan(latitude) / normal]
    frame = Rotation.from_rotvec((earth + transport)[1:] * PERIOD_S)
    rate = (truth[:-1].inv() * frame * truth[1:]).as_rotvec() / PERIOD_S
    force = slope(velocity) + np.cross(2 * earth + transport, velocity)
    force[:, 2] += 9.780 + 0.052 * np.sin(latitude) ** 2

    def spoil(values: Floats, noise: float, bias: float) -> Floats:
        return values + rng.normal(0, bias, 3) + rng.normal(0, noise / PERIOD_S**0.5, values.shape)

    rows = slice(50, -50)  # The slopes are rough at the ends.
    gyro = spoil(np.r_[rate[:1], rate], sheet["gyro_noise"], sheet["gyro_bias_sigma"])
    accel = spoil(truth.inv().apply(force), sheet["accel_noise"], sheet["accel_bias_sigma"])
    stamps_ns = 1_790_000_000 * 10**9 + np.arange(len(t)) * 10**7
    twist = np.full((len(t), 6), np.nan)
    twist[:, 0] = truth.inv().apply(velocity)[:, 0] * 1.01 + rng.normal(0, 0.02, len(t))
    longitude = 8 + total(east / np.cos(latitude)) / (normal * DEG)
    aids = {
        "odometry": twist,
        "gnss_velocity": velocity + rng.normal(0, 0.05, velocity.shape),
        "gnss_fix": np.c_[latitude / DEG, longitude, total(velocity[:, 2])].round(7),
    }
    return Trial(
        path,
        stamps_ns[rows],
        gyro[rows],
        accel[rows],
        None,
        truth.as_quat()[rows],
        sheet | {"latitude_deg": latitude_deg},
        {name: (stamps_ns[rows][::20], values[rows][::20]) for name, values in aids.items()},
    )
