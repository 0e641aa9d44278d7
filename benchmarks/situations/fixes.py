"""A receiver that gives positions alone, and an antenna that is not at the IMU."""

import numpy as np
from bodies import body, clock, eased, receiver, slope, town
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation
from trials import METRES, Trial, positions

from runge_attitude.checks.arrays import Floats, Ints
from situations.judging import Situation

FAULTS = ("gnss_fix_rejected", "gnss_axes", "no_gnss_fix")
NORTH = [("tilt", 1.5, 45), ("north", 3, 45)]


def _car(rng: Generator, size: float) -> Trial:
    return town(clock(120), rng, 12 * size, 10)


def _fixes(run: Trial, rng: Generator, rate_hz: float, white: float = 0.03) -> tuple[Ints, Floats]:
    """Their error wanders by 1.5 m within minutes, and has `white` m of noise besides."""
    stamps_ns, fixes = positions(*run.aids["gnss_velocity"], rate_hz)
    kept = np.exp(-1 / (200 * rate_hz))
    wander = lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(0, 1.5, fixes.shape), axis=0)
    return stamps_ns, fixes + (wander + rng.normal(0, white, fixes.shape)) / METRES


def north_from_positions(rng: Generator, size: float) -> Situation:
    run = _car(rng, size)
    arguments = {"gnss_fix": _fixes(run, rng, rng.choice([1, 5, 10]))}
    return Situation(run, NORTH, arguments, unnamed=FAULTS, used=("gnss_fix",))


def positions_with_white_noise(rng: Generator, size: float) -> Situation:
    """A simulator's receiver has independent errors."""
    run = _car(rng, 1.0)
    arguments = {"gnss_fix": _fixes(run, rng, rng.choice([5, 10]), 0.5 * size)}
    return Situation(run, NORTH, arguments, unnamed=FAULTS, used=("gnss_fix",))


def rtk_locks(rng: Generator, size: float) -> Situation:
    """The position leaps by metres when the lock comes, and again when it goes."""
    run = _car(rng, 1.0)
    stamps_ns, fixes = _fixes(run, rng, 5)
    variances = np.full_like(fixes, 2.0**2)
    fixes[300:450] += rng.normal(0, 2 * size, 3) / METRES
    variances[300:450] = 0.02**2
    arguments = {"gnss_fix": (stamps_ns, fixes, rng.choice([0, 1]) * variances)}
    return Situation(run, NORTH, arguments, unnamed=FAULTS)


def fixes_repeated_on_the_date_line(rng: Generator, size: float) -> Situation:
    """The driver sends each fix five times, with new stamps and no height."""
    run = _car(rng, size)
    stamps_ns, fixes = _fixes(run, rng, 1)
    fixes[:, 1] = (fixes[:, 1] - fixes[60, 1]) % 360 - 180
    fixes[:, 2] = np.nan
    stamps_ns = (stamps_ns[:, None] + np.arange(5) * 200_000_000).ravel()
    arguments = {"gnss_fix": (stamps_ns, np.repeat(fixes, 5, axis=0))}
    return Situation(run, NORTH, arguments, unnamed=FAULTS)


def positions_beside_a_velocity_that_ends(rng: Generator, size: float) -> Situation:
    run = _car(rng, size)
    velocity = tuple(column[:150] for column in receiver(run, rng))
    arguments = {"gnss_fix": _fixes(run, rng, 5), "gnss_velocity": velocity}
    return Situation(run, NORTH, arguments, ("no_gnss",), FAULTS, ("gnss_fix",))


def antenna_on_the_cab(rng: Generator, size: float) -> Situation:
    """A slow tractor rocks, with its antenna ahead of the IMU and above it."""
    t, arm = clock(150), size * np.array([1.2, 0, 1.8])
    turn = sum(eased(t, (at, 0), (at + 2, 15), (at + 12, 15), (at + 14, 0)) for at in (40, 90))
    on = eased(t, (10, 0), (14, 1))
    run = body(t, rng, turn, 1.5 * on, 2 * on * np.sin(1.7 * t), shake=1.0 * (t > 10))
    stamps_ns, velocity = run.aids["gnss_velocity"]
    run.aids["gnss_velocity"] = (
        stamps_ns,
        velocity + slope(Rotation.from_quat(run.truth).apply(arm)),
    )
    aid = {"gnss_velocity": receiver(run, rng)}
    if rng.random() < 0.5:
        aid = {"gnss_fix": positions(*run.aids["gnss_velocity"])}
    arguments = {**aid, "platform": "ground", "gnss_antenna_xyz": tuple(arm)}
    return Situation(run, [("north", 4, 60), ("tilt", 1.5, 30)], arguments, unnamed=FAULTS)
