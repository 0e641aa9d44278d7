"""Hold the guessed units of a table's first rows against physics."""

import math
from typing import NamedTuple

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.settings import STANDARD_GRAVITY

G = STANDARD_GRAVITY
DEGREE = math.pi / 180
_NEAR_G = 0.15
_STEADY = 0.03
_FASTEST = 40.0  # rad/s, beyond the 2000°/s of most gyros
_WIDEST_RANGE = 70.0  # rad/s, the 4000°/s of the widest
_SPIN = 6.0  # rad/s: what turns so fast for a second has a force other than gravity
_SPAN_S = 0.5  # over which gravity's turning is compared
_LEAST_SWING = 0.1  # rad in a span, by the gyro
_STILLER = 15.0  # times: a multirotor's force stays put as it tips, but not so well
_GOOD_FIT = 0.25  # of gravity's turning is left unexplained
_NEAR = 0.15  # of a scale
# Counts for each deg/s, at the ranges of common chips.
_COUNTS = (14.375, 16.4, 32.8, 65.5, 131.0)


class Reading(NamedTuple):
    """A way to read values: the factor to SI, in words."""

    factor: float
    words: str


class Undecided(Exception):
    """No reading passes, or several do. The text names the cause and the flags."""


def gravity_reading(accel: Floats, period_s: float = 0.0) -> Reading | None:
    """Return the unit in which most of (n, 3) forces have the size of gravity, if there is one."""
    sizes = _sizes(accel)
    readings = [Reading(1.0, "m/s^2"), Reading(G, "g"), Reading(G / 1000, "mg")]
    readings += [Reading(1 / period_s, "velocity increments")] if period_s else []
    readings += [Reading(G / 2**power, f"{2**power} counts for a g") for power in range(8, 16)]
    readings += [Reading(0.3048, "ft/s^2")]
    start = len(sizes) // 10
    for reading in readings:
        off = np.abs(sizes * reading.factor / G - 1)
        # A rest at the start shows a usual unit, whatever size the force has in a later spin.
        rests = reading in readings[:2] and start >= 20 and off[:start].max() < _STEADY
        if rests or 2 * np.sum(off < _NEAR_G) > len(sizes):
            return reading
    return None


def is_steady(accel: Floats) -> bool:
    """Return whether the size of (n, 3) forces is mostly as constant as gravity's."""
    sizes = _sizes(accel)
    return bool(np.median(np.abs(sizes / np.median(sizes) - 1)) < _STEADY)


def is_borne_out(gyro: Floats, accel: Floats | None, period_s: float) -> bool:
    """Return whether gravity turns as (n, 3) rates say in rad/s, slowly or in a fast spin."""
    if accel is None:
        return False
    with np.errstate(all="ignore"):
        ups = accel / np.linalg.norm(accel, axis=1, keepdims=True)
        said, seen = np.cross(ups[1:] + ups[:-1], gyro[1:]) * period_s / 2, np.diff(ups, axis=0)
        spins = np.linalg.norm(said, axis=1) > _SPIN * period_s
        spun = np.sum(spins) > 20 and np.sum((said * seen)[spins]) > 0.5 * np.sum(said[spins] ** 2)
        return bool(spun or 0.6 < (_scale_by_gravity(gyro, accel, period_s) or 0) < 1.6)


def require_force(accel: Floats) -> None:
    """Raise for values that no motion explains in m/s², though no other unit fits."""
    if len(sizes := _sizes(accel)) and (size := np.median(sizes)) > 5 * G:
        raise Undecided(
            f"the force is about {size:.4g}, which is gravity in no known unit. Pass --accel-scale "
            f"({G / size:.3g} would make it 1 g), or --accel-unit m/s^2 if it is right"
        )


def gyro_reading(
    gyro: Floats, accel: Floats | None, period_s: float, first: Reading, is_whole: bool
) -> Reading:
    """Return `first` if (n, 3) rates pass as that, or else the one other reading that does.

    `accel` is in m/s², on the same rows. Values that are all whole numbers may be counts.
    """
    degrees = Reading(DEGREE, "deg/s")
    if is_borne_out(gyro * first.factor, accel, period_s):
        return first
    scale = None if accel is None else _scale_by_gravity(gyro, accel, period_s)
    if scale:
        known = [first, degrees, Reading(1e-3, "mrad/s"), Reading(DEGREE / 1000, "mdeg/s")]
        known += [Reading(1 / period_s, "increments in rad")]
        known += [Reading(DEGREE / period_s, "increments in deg")]
        known += [Reading(DEGREE / n, f"{n:g} counts for a deg/s") for n in _COUNTS * is_whole]
        fitting = [each for each in known if abs(scale / each.factor - 1) < _NEAR]
        if 0.6 < scale / first.factor < 1.6:
            return first
        if not fitting:
            raise Undecided(
                f"gravity turns {scale / first.factor:.3g} times as far as the gyro says in "
                f"{first.words}. Pass --gyro-scale {scale:.4g} or --gyro-unit, or check --time-unit"
            )
        return min(fitting, key=lambda each: abs(scale / each.factor - 1))
    if _is_plausible(gyro * first.factor, accel, period_s):
        return first
    if first.factor == 1 and not is_whole and _is_plausible(gyro * DEGREE, accel, period_s):
        if _may_spin(gyro, accel):
            raise Undecided(
                f"rates of up to {_sizes(gyro).max():.3g} could be a fast spin in rad/s, or a turn "
                "in deg/s. Pass --gyro-unit rad/s or --gyro-unit deg/s"
            )
        return degrees
    raise Undecided(
        f"the rates are not plausible in {first.words}. Pass --gyro-unit if they are in deg/s or "
        "rad/s, or --gyro-scale if they are counts"
    )


def _sizes(values: Floats) -> Floats:
    sizes = np.linalg.norm(values.clip(-1e100, 1e100), axis=1)
    return sizes[np.isfinite(sizes)]


def _swings(gyro: Floats, accel: Floats, period_s: float) -> tuple[Floats, Floats]:
    """Return how far gravity should have turned in each span, and how far it did."""
    span = max(round(_SPAN_S / period_s), 2)
    ups = accel / np.linalg.norm(accel, axis=1, keepdims=True)
    known = np.isfinite(ups + gyro).all(axis=1)
    ups, gyro = ups[known], gyro[known]
    count = len(ups) // span * span
    summed = np.cumsum(np.cross(ups, gyro), axis=0) * period_s
    said, seen = (np.diff(x[:count].reshape(-1, span, 3).mean(1), axis=0) for x in (summed, ups))
    # A bias would pass for a steady swing.
    return (said - np.median(said, axis=0) if len(said) else said), seen


def _scale_by_gravity(gyro: Floats, accel: Floats, period_s: float) -> float | None:
    """Return the factor with which the gyro explains gravity's turning, if it does that well."""
    said, seen = _swings(gyro, accel, period_s)
    if np.sum(np.linalg.norm(seen, axis=1) > _LEAST_SWING) < 5 or not said.any():
        return None
    scale = float(np.sum(said * seen) / np.sum(said * said))
    return (
        scale
        if scale > 0 and np.sum((seen - scale * said) ** 2) < _GOOD_FIT * np.sum(seen**2)
        else None
    )


def _may_spin(gyro: Floats, accel: Floats | None) -> bool:
    """A true spin flings the accelerometer outwards, unless that sits on a slow one's axis."""
    rates = np.linalg.norm(gyro, axis=1)
    if accel is None:
        return bool(np.nanmax(rates) < _WIDEST_RANGE)
    fast = rates > max(_SPIN, 0.5 * np.nanmax(rates))
    loads = np.linalg.norm(accel[fast], axis=1) / G
    is_steady = 2 * np.sum(fast) > len(rates) and np.nanmax(rates) < _FASTEST / 2
    return bool(fast.any() and (is_steady or np.nanmedian(loads) > 1.5))


def _is_plausible(gyro: Floats, accel: Floats | None, period_s: float) -> bool:
    rates = _sizes(gyro)
    if np.sum(rates > _FASTEST) > max(3, 0.005 * len(rates)):
        return False
    if accel is None:
        return True
    calm = np.abs(np.linalg.norm(accel, axis=1) / G - 1) < 0.03
    spinning = np.linalg.norm(gyro, axis=1) > _SPIN
    # On a spinning base, the force along the axis is gravity, and the rest is centripetal.
    loads = np.linalg.norm(accel, axis=1) / G
    along = np.abs(np.sum(accel * gyro, axis=1)) / (G * np.linalg.norm(gyro, axis=1))
    gyro = np.where((spinning & (np.abs(along - 1) < 0.5 * (loads - 1)))[:, None], 0.0, gyro)
    said, seen = (
        np.sqrt(np.mean(x**2) * 3) if len(x) else 0.0 for x in _swings(gyro, accel, period_s)
    )
    steady_spin = np.sum(spinning & calm) * period_s > 1 and seen < _LEAST_SWING
    return not (steady_spin or said > max(_LEAST_SWING, _STILLER * seen))
